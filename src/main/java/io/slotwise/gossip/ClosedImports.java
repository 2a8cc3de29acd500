package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.List;

/**
 * Watches over the slots that {@code SETSLOT NODE} has given this node, until their source has
 * stopped claiming them. The epoch that came with them was confirmed by nobody, so the source may
 * pass it and win them back, empty. Their import is then open again, and their keys stay.
 */
final class ClosedImports {
  private final ClusterState state;
  private final Ownership ownership;
  private long reopenedMs;

  ClosedImports(ClusterState state, Ownership ownership) {
    this.state = state;
    this.ownership = ownership;
  }

  /** Returns those of the lost slots that are being imported again. */
  SlotSet reopen(SlotSet lost, Peer winner) {
    SlotSet slots =
        SlotSet.of(
                state.taken.keySet().stream()
                    .mapToInt(slot -> slot)
                    .filter(slot -> lost.contains(slot) && !state.migrating.containsKey(slot))
                    .toArray())
            .minus(state.withheld);
    if (!slots.isEmpty()) {
      state.note("Importing slots " + slots + " again, since " + winner + " still claims them");
      slots.stream().forEach(slot -> state.importing.put(slot, winner));
      reopenedMs = state.nowMs;
      state.openSlotsChanged();
    }
    return slots;
  }

  void onHeader(Peer sender, Header header) {
    if (state.taken.isEmpty()) {
      return;
    }
    boolean joinedThisShard = sender.primary == state.myself;
    for (int slot : List.copyOf(state.taken.keySet())) {
      if (state.taken.get(slot) == sender && (joinedThisShard || !header.slots().contains(slot))) {
        state.taken.remove(slot);
        takeAgain(slot, sender);
      }
    }
  }

  /** The operator's next step was on its way. Much later, the slot may be going somewhere else. */
  private void takeAgain(int slot, Peer source) {
    if (state.since(reopenedMs) <= state.nodeTimeoutMs() && state.importing.remove(slot, source)) {
      ownership.assign(SlotSet.of(slot), state.myself);
      ownership.bumpEpoch();
    }
  }
}
