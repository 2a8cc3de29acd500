package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;

import io.slotwise.testing.Moves;
import io.slotwise.testing.RedisCli;
import io.slotwise.testing.TestServer;
import java.util.stream.IntStream;

/** The two ways in which slots change hands. */
enum Mover {
  ATOMIC,
  CLASSIC;

  /** Moves the slots from 0 on, one after another, and returns as the last is reported done. */
  void moveFirstSlots(TestServer from, TestServer to, int slots) {
    if (this == CLASSIC) {
      RedisCli.reshard(from, to, slots);
    } else {
      IntStream.range(0, slots).forEach(slot -> Moves.move(from, to, slot, slot));
    }
  }

  /** Starts an atomic move that stays in its copy until the source's rate limit is lifted. */
  static void startStalled(TestServer from, TestServer to, int first, int last) {
    Moves.limitRate(from, 1);
    Moves.start(from, to, first, last);
    eventually().until(() -> (Long) Moves.latest(to).getOrDefault("bytes_done", 0L) > 0);
  }
}
