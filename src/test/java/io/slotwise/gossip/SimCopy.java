package io.slotwise.gossip;

import io.slotwise.log.Lineage;
import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A copy of a node's data, in memory or in a file. The lineage and the offset are what the product
 * knows of it. The versions are the truth, by which the simulation judges.
 *
 * @param log stands for the whole copy
 * @param slots the keys of each of the {@link #WATCHED} slots; never changed
 * @param otherKeys whether any other slot has keys
 * @param pieced whether it comes from a snapshot and the keys that arrived after that
 */
record SimCopy(
    Lineage lineage,
    long offset,
    Version log,
    List<Version> slots,
    boolean otherKeys,
    boolean pieced) {
  static final int[] WATCHED = {0, 3000, 6000, 9000, 12_000, 16_000};

  static SimCopy empty(String id) {
    return new SimCopy(
        Lineage.of(id), 0, null, Arrays.asList(new Version[WATCHED.length]), false, false);
  }

  static IntStream watchedOf(SlotSet slots) {
    return Arrays.stream(WATCHED).filter(slots::contains);
  }

  Version of(int slot) {
    return slots.get(Arrays.binarySearch(WATCHED, slot));
  }

  boolean holdsKeys() {
    for (Version keys : slots) {
      if (keys != null) {
        return true;
      }
    }
    return otherKeys;
  }

  Standing standing() {
    return new Standing(lineage.termAt(offset), offset);
  }

  /** After one more entry of the change log. */
  SimCopy logged() {
    return new SimCopy(lineage, offset + 1, Version.after(log), slots, otherKeys, pieced);
  }

  SimCopy with(int slot, Version keys) {
    List<Version> changed = new ArrayList<>(slots);
    changed.set(Arrays.binarySearch(WATCHED, slot), keys);
    return new SimCopy(lineage, offset, log, changed, otherKeys, pieced);
  }

  SimCopy without(SlotSet dropped) {
    SimCopy rest = this;
    for (int slot : watchedOf(dropped).toArray()) {
      rest = rest.with(slot, null);
    }
    return rest;
  }

  SimCopy withOtherKeys(boolean present) {
    return new SimCopy(lineage, offset, log, slots, present, pieced);
  }

  SimCopy in(Lineage next) {
    return new SimCopy(next, offset, log, slots, otherKeys, pieced);
  }

  /** The same keys at a place in a history that they are no exact state of. */
  SimCopy near(Lineage place, long nextOffset) {
    return new SimCopy(place, nextOffset, Version.after(null), slots, otherKeys, true);
  }
}
