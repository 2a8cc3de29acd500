package io.slotwise.soak;

import io.slotwise.slot.SlotSet;
import io.slotwise.testing.TestCluster;
import java.util.List;
import java.util.stream.IntStream;

/**
 * A few slots whose keys all lie in the middle one. Bands are so narrow that shards with equally
 * many slots are about equally full.
 */
record Band(int index) {
  private static final int SLOTS = 64;

  static final List<Band> ALL =
      IntStream.range(0, SlotSet.SLOT_COUNT / SLOTS).mapToObj(Band::new).toList();

  private static final List<String> TAGS =
      ALL.stream().map(band -> TestCluster.tagOf(band.slot())).toList();

  int first() {
    return index * SLOTS;
  }

  int last() {
    return first() + SLOTS - 1;
  }

  int slot() {
    return first() + SLOTS / 2;
  }

  String key(String name) {
    return TAGS.get(index) + name;
  }

  Band plus(int bands) {
    return ALL.get(Math.floorMod(index + bands, ALL.size()));
  }

  static List<Band> withKeysIn(SlotSet slots) {
    return ALL.stream().filter(band -> slots.contains(band.slot())).toList();
  }

  /** Those of which it has every slot. */
  static List<Band> ownedBy(Member primary) {
    SlotSet slots = primary.view().myself().slots();
    return ALL.stream()
        .filter(band -> IntStream.rangeClosed(band.first(), band.last()).allMatch(slots::contains))
        .toList();
  }
}
