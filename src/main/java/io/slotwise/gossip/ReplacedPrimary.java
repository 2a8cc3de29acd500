package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.Optional;

/**
 * Settles a primary that has been replaced and still has slots, which it gained unheard. It cannot
 * become a replica, and its other keys go stale, so it founds a shard with those slots alone.
 */
final class ReplacedPrimary {
  private final ClusterState state;
  private long undisputedMs;

  ReplacedPrimary(ClusterState state) {
    this.state = state;
    undisputedMs = state.nowMs;
  }

  /** Goes by the shard's id too, which outlasts a restart here and a further failover there. */
  static Optional<Peer> successorOf(ClusterState state) {
    return Optional.ofNullable(state.successor)
        .or(
            () ->
                state.peers().stream()
                    .filter(
                        peer ->
                            state.copy.isShardOf(peer)
                                && peer.isVoter()
                                && peer.configEpoch > state.myself.configEpoch)
                    .findFirst());
  }

  /** The wait lets it hear of the slots that have other owners by now. */
  void tick() {
    boolean serving =
        state.myself.isVoter() && state.up && !state.rejoining && state.ledger.moves().isEmpty();
    if (!serving || successorOf(state).isEmpty()) {
      undisputedMs = state.nowMs;
    } else if (state.since(undisputedMs) > 2 * state.nodeTimeoutMs()) {
      state.note(
          "Going on alone with slots "
              + state.myself.slots
              + ", since a replica has taken the others");
      state.successor = null;
      state.copy.foundShard();
      // The successor has gone on with these.
      state.importing.clear();
      state.openSlotsChanged();
      state.hasNews = true;
      state.emit(
          new Effect.DropKeys(SlotSet.range(0, SlotSet.SLOT_COUNT - 1).minus(state.myself.slots)));
    }
  }
}
