package io.slotwise.durability;

import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestServer;
import java.util.List;

/** A process with a small heap, and the collector that a server gets by default. */
final class SmallNode {
  private static final int BATCH = 250;

  static final String VALUE = "v".repeat(900);

  private SmallNode() {}

  static ServerProcess started(int heapMb, String... directives) {
    List<String> command =
        ServerProcess.slotwiseCommand(heapMb, "server", "--event-loops", "1").stream()
            .map(word -> word.replace("UseSerialGC", "UseG1GC"))
            .toList();
    return ServerProcess.started(command, directives);
  }

  /** Writes "key0" and on until the small one of the two is that full, and returns how many. */
  static int fill(TestServer primary, TestServer replica, TestServer small, int percent) {
    long wantedBytes = number(small, "heap_data_limit") * percent / 100;
    int keys = 0;
    while (number(small, "used_memory") < wantedBytes) {
      int first = keys;
      assertThat(primary.client().pipeline(BATCH, n -> List.of("SET", "key" + (first + n), VALUE)))
          .containsOnly("+OK");
      assertThat(primary.call("WAIT", 1, 50_000)).as("replicas that keep up").isEqualTo(1L);
      keys += BATCH;
    }
    awaitInSync(replica, primary);
    return keys;
  }
}
