package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** Converts between the protocol's mutable state and its immutable {@link ClusterView}. */
final class Views {
  private Views() {}

  static ClusterView of(ClusterState state) {
    return new ClusterView(
        state.nodes().stream().map(node -> describe(state, node)).toList(),
        state.currentEpoch,
        state.lastVoteEpoch,
        ids(state.migrating),
        ids(state.importing),
        state.withheld,
        state.ledger,
        state.copy.record(),
        caveats(state),
        state.up,
        state.yielding);
  }

  /** Fills a new state from a saved view. Of the peers' health, only an agreed failure is kept. */
  static void restore(ClusterState state, ClusterView saved) {
    List<NodeInfo> nodes = saved.nodes().stream().filter(node -> !node.handshake()).toList();
    nodes.stream().skip(1).forEach(node -> state.add(node.id(), node.address()));
    for (NodeInfo info : nodes) {
      Peer node = state.require(info.id());
      node.address = info.address();
      node.replica = info.replica();
      node.configEpoch = info.replica() ? 0 : info.configEpoch();
      node.slots = info.slots();
      node.unclaimed = info.slots().intersection(saved.caveats().unclaimed());
      node.epochIsHearsay = saved.caveats().hearsay().contains(info.id());
      node.noFailover = info.noFailover();
      if (info.health() == Health.FAILED && node != state.myself) {
        node.health = Health.FAILED;
      }
      String primaryId = info.primaryId();
      if (primaryId != null) {
        node.primary = state.require(primaryId);
        node.primary.wantsReplicas = true;
      }
    }
    saved.migrating().forEach((slot, id) -> state.migrating.put(slot, state.require(id)));
    saved.importing().forEach((slot, id) -> state.importing.put(slot, state.require(id)));
    OpenSlots open = saved.caveats().open();
    if (state.myself.primary == null) {
      open.taken().forEach((id, slots) -> OpenSlots.open(state.taken, slots, state.find(id)));
    } else if (!open.equals(OpenSlots.NONE)) {
      state.myself.primary.openSlots = open;
    }
    saved.caveats().votes().adopt(state);
    state.currentEpoch = saved.currentEpoch();
    state.lastVoteEpoch = saved.lastVoteEpoch();
    state.withheld = saved.withheld();
    state.ledger = saved.ledger();
  }

  private static Caveats caveats(ClusterState state) {
    SlotSet unclaimed = SlotSet.EMPTY;
    Set<String> hearsay = new HashSet<>();

    for (Peer peer : state.peers()) {
      if (!peer.unclaimed.isEmpty()) {
        unclaimed = unclaimed.union(peer.unclaimed.minus(SlotClaims.claimOf(state, peer)));
      }
      if (peer.epochIsHearsay && peer.isPrimary()) {
        hearsay.add(peer.id);
      }
    }
    Peer primary = state.myself.primary;
    OpenSlots open =
        primary == null
            ? new OpenSlots(Map.of(), Map.of(), OpenSlots.byNode(state.taken))
            : primary.openSlots;
    return new Caveats(
        unclaimed, Set.copyOf(hearsay), open == null ? OpenSlots.NONE : open, OpenVotes.of(state));
  }

  private static NodeInfo describe(ClusterState state, Peer node) {
    boolean myself = node == state.myself;
    long offset = (myself ? state.copy.standing() : node.standing).offset();
    boolean synced = myself ? state.copy.isSynced() : node.has(Trait.SYNCED);
    return new NodeInfo(
        node.id,
        node.address,
        node.replica,
        node.primary == null ? null : node.primary.id,
        node.configEpoch,
        node.slots,
        node.health,
        node.handshake,
        node.noFailover,
        myself || node.has(Trait.SLOTWISE),
        node.replica && (synced || offset > 0),
        myself || (node.outbound != null && node.outbound.connected),
        offset,
        node.pingSentMs,
        node.pongReceivedMs);
  }

  private static Map<Integer, String> ids(Map<Integer, Peer> bySlot) {
    return bySlot.entrySet().stream()
        .collect(Collectors.toUnmodifiableMap(Map.Entry::getKey, entry -> entry.getValue().id));
  }
}
