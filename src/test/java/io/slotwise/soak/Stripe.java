package io.slotwise.soak;

import io.slotwise.testing.TestCluster;
import java.util.List;
import java.util.stream.IntStream;

/** Slots that move together. All keys lie in a stripe's first slot, so each move meets writers. */
record Stripe(int index) {
  static final int COUNT = 16;

  private static final int SLOTS = 16384 / COUNT;
  static final List<String> TAGS =
      IntStream.range(0, COUNT).mapToObj(index -> TestCluster.tagOf(index * SLOTS)).toList();

  int first() {
    return index * SLOTS;
  }

  int last() {
    return first() + SLOTS - 1;
  }

  String key(String name) {
    return TAGS.get(index) + name;
  }
}
