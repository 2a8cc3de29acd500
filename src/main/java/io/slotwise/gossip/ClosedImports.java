package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;

/**
 * Watches over the slots that {@code SETSLOT NODE} has given this node, until every member of their
 * source's shard has stopped claiming them. Until then its epoch may pass this node's and win them
 * back, empty. Their import is then open again, and their keys stay. They are taken once more when
 * the source lets them go.
 */
final class ClosedImports {
  private final ClusterState state;
  private final Ownership ownership;

  ClosedImports(ClusterState state, Ownership ownership) {
    this.state = state;
    this.ownership = ownership;
  }

  /** Returns those of the lost slots that are being imported again. */
  SlotSet reopen(SlotSet lost, Peer winner) {
    SlotSet slots =
        SlotSet.of(
            state.taken.keySet().stream().mapToInt(slot -> slot).filter(lost::contains).toArray());
    if (!slots.isEmpty()) {
      state.note("Importing slots " + slots + " again, since " + winner + " still claims them");
      OpenSlots.open(state.importing, slots, winner);
      OpenSlots.open(state.taken, slots, winner);
      state.openSlotsChanged();
    }
    return slots;
  }

  /**
   * The other end of the same race: {@code redis-cli --cluster fix} gives a slot to the node with
   * most of its keys, and only then moves the others. Those stay here for that.
   *
   * @return those of the lost slots that are now being imported
   */
  SlotSet keepUnmoved(SlotSet lost, Peer winner) {
    if (state.yielding || state.givenUp.contains(state.myself.id)) {
      return SlotSet.EMPTY;
    }
    SlotSet slots =
        SlotSet.of(
            lost.minus(state.withheld).minus(state.ledger.slots()).stream()
                .filter(slot -> state.migrating.containsKey(slot) || state.onceOpen.get(slot))
                .filter(slot -> state.data.holdsKeysIn(SlotSet.of(slot)))
                .toArray());
    if (!slots.isEmpty()) {
      state.note(
          "Keeping the keys of slots "
              + slots
              + ", which "
              + winner
              + " has taken before they have moved");
      slots.stream().forEach(state.migrating::remove);
      OpenSlots.open(state.importing, slots, winner);
      state.openSlotsChanged();
    }
    return slots;
  }

  /** Ends the imports that a predecessor has ended while it was being replaced; returns those. */
  SlotSet inherit(SlotSet claimed) {
    SlotSet slots = state.importingSlots().intersection(claimed);
    if (!slots.isEmpty()) {
      state.note("Taking slots " + slots + ", which the last primary was given");
      slots.stream().forEach(slot -> state.taken.put(slot, state.importing.remove(slot)));
      ownership.assign(slots, state.myself);
      state.openSlotsChanged();
    }
    return slots;
  }

  void tick() {
    int before = state.taken.size();
    if (before == 0) {
      return;
    }
    OpenSlots.byNode(state.taken)
        .forEach(
            (id, slots) -> {
              Peer source = state.require(id);
              SlotSet owned = slots.intersection(state.myself.slots);
              owned.minus(claimedInShardOf(source)).stream().forEach(state.taken::remove);
              slots.minus(owned).stream().forEach(slot -> advanceReopened(slot, source));
            });
    if (state.taken.size() != before) {
      state.openSlotsChanged();
    }
  }

  /** A replica that still names a slot would claim it if it were elected. */
  private SlotSet claimedInShardOf(Peer source) {
    SlotSet claimed = SlotSet.EMPTY;
    for (Peer peer : state.peers()) {
      if ((peer == source || peer.primary == source) && peer.primary != state.myself) {
        claimed = claimed.union(peer.heardMs == 0 ? state.myself.slots : peer.lastNamed);
      }
    }
    return claimed;
  }

  private void advanceReopened(int slot, Peer source) {
    if (!state.importing.containsKey(slot) || goesElsewhere(slot, source)) {
      state.taken.remove(slot);
    } else if (state.leadsShard()
        && !state.rejoining
        && state.hasMajority(Peer::isReachable)
        && source.heardMs != 0
        && !source.lastNamed.contains(slot)) {
      state.importing.remove(slot);
      ownership.assign(SlotSet.of(slot), state.myself);

      state.openSlotsChanged();
    }
  }

  private boolean goesElsewhere(int slot, Peer source) {
    return (source.ledger != null && source.ledger.slots().contains(slot))
        || state.peers().stream()
            .anyMatch(
                peer ->
                    peer.isPrimary()
                        && peer.shardId != source.shardId
                        && peer.lastNamed.contains(slot));
  }
}
