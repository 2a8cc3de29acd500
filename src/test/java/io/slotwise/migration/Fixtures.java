package io.slotwise.migration;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Moves.limitRate;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.store.KeyTable;
import io.slotwise.testing.Moves;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;

/** Data for moves, and ways to look at it. */
final class Fixtures {
  private static final int BATCH = 1000;

  private Fixtures() {}

  /** Stores {@code count} strings in a slot. */
  static void fill(TestServer server, int slot, int count) {
    String tag = TestCluster.tagOf(slot);
    inBatches(server, count, List.of("MSET"), n -> tag + n);
  }

  static void fillHash(TestServer server, String key, int fields) {
    inBatches(server, fields, List.of("HSET", key), n -> "field" + n);
  }

  static long count(TestServer server, int slot) {
    return server.client().number("CLUSTER", "COUNTKEYSINSLOT", slot);
  }

  /** The keys that a node holds in a slot, hidden ones included. */
  static int held(TestServer server, int slot) {
    KeyTable table = ((TestNode) server).node().engine().keyspace().table(0, slot);
    return table == null ? 0 : table.size();
  }

  /** Starts a move that stays in its copy, with its first batch sent, until the limit is lifted. */
  static void startStalled(TestServer source, TestServer target, int first, int last) {
    limitRate(source, 1);
    int before = Moves.all(target).size();
    Moves.start(source, target, first, last);
    eventually()
        .until(
            () ->
                Moves.all(target).size() > before
                    && (Long) Moves.latest(target).get("bytes_done") > 0);
  }

  private static void inBatches(
      TestServer server, int count, List<String> head, IntFunction<String> name) {
    for (int from = 0; from < count; from += BATCH) {
      List<String> args = new ArrayList<>(head);
      for (int n = from; n < Math.min(count, from + BATCH); n++) {
        args.add(name.apply(n));
        args.add("value" + n);
      }
      assertThat(server.call(args.toArray()).toString()).doesNotStartWith("-");
    }
  }
}
