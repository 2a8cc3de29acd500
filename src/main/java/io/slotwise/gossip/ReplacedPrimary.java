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
                                && (state.copy.record().replaced()
                                    || peer.configEpoch > state.myself.configEpoch))
                    .findFirst());
  }

  /**
   * The wait lets it hear of the slots that have other owners by now. A successor that has
   * restarted may need this copy.
   */
  void tick() {
    boolean serving =
        state.myself.isVoter() && state.up && !state.rejoining && state.ledger.moves().isEmpty();
    boolean settled =
        successorOf(state)
            .map(heir -> !heir.has(Trait.YIELDING))
            .orElse(state.copy.record().replaced());
    if (!serving || !settled) {
      undisputedMs = state.nowMs;
    } else if (state.since(undisputedMs) > 2 * state.nodeTimeoutMs()) {
      state.note(
          "Going on alone with slots "
              + state.myself.slots
              + ", since a replica has taken the others");
      if (state.successor != null || state.copy.record().replaced()) {
        // The successor has gone on with these. A higher epoch alone does not prove that.
        state.importing.clear();
        state.openSlotsChanged();
      }
      state.successor = null;
      state.copy.foundShard();
      state.hasNews = true;
      SlotSet kept = state.myself.slots.union(state.importingSlots());
      state.emit(new Effect.DropKeys(SlotSet.range(0, SlotSet.SLOT_COUNT - 1).minus(kept)));
    }
  }
}
