package io.slotwise.durability;

import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.UncheckedIOException;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A write that meets a full heap is in memory, on the replica and in the file, or in none. */
class FullHeapTest {
  private static final int HEAP_MB = 64;
  private static final int STEP_BYTES = 512 * 1024;
  private static final int LARGEST_BYTES = (HEAP_MB << 20) / 8 - STEP_BYTES;

  enum Write {
    SET,
    APPEND,
    HSET,
    RPUSH,
    MSET,
    TRANSACTION;

    /** Commands that carry about so many bytes to the keys "a", "b" and "c". */
    List<List<Object>> commands(int bytes) {
      String whole = "x".repeat(bytes);
      // A transaction may hold half as much as a single command.
      String quarter = whole.substring(0, bytes / 4);
      return switch (this) {
        case SET -> List.of(List.of("SET", "a", whole));
        case APPEND -> List.of(List.of("SET", "a", "small"), List.of("APPEND", "a", whole));
        case HSET -> List.of(List.of("HSET", "a", "small", "1", "large", whole, "last", "1"));
        case RPUSH -> List.of(List.of("RPUSH", "a", "small", whole, "last"));
        case MSET -> List.of(List.of("MSET", "c", "small", "a", whole));
        case TRANSACTION ->
            List.of(
                List.of("MULTI"),
                List.of("INCR", "b"),
                List.of("SET", "a", quarter),
                List.of("RPUSH", "c", quarter),
                List.of("INCR", "b"),
                List.of("EXEC"));
      };
    }
  }

  @AutoClose
  private final ServerProcess primary =
      SmallNode.started(HEAP_MB, "appendonly yes", "auto-aof-rewrite-percentage 0");

  @AutoClose private final TestNode replica = TestNode.started();
  @AutoClose private final TestNode reloaded = TestNode.unstarted("appendonly yes");

  @ParameterizedTest
  @EnumSource
  void memoryReplicaAndFileStayEqual(Write write) {
    Replicating.follow(replica, primary);
    if (write == Write.APPEND) {
      // A string may only grow into half of the data's free share, so the backlog fills the heap.
      assertThat(primary.call("CONFIG", "SET", "repl-backlog-size", "16mb")).isEqualTo("+OK");
    }
    SmallNode.fill(primary, replica, primary, write == Write.APPEND ? 50 : 95);

    for (int bytes = LARGEST_BYTES / 2; bytes <= LARGEST_BYTES; bytes += STEP_BYTES) {
      primary.call("DEL", "a", "b", "c");
      String outcome = attempt(write.commands(bytes));
      awaitInSync(replica, primary);
      assertThat(digests(replica))
          .as("the replica after %d bytes got %s", bytes, outcome)
          .isEqualTo(digests(primary));
    }
    assertThat(primary.call("DEL", "key0")).as("a later write").isEqualTo(1L);
    awaitInSync(replica, primary);
    Links.assertSameData(replica, primary);
    Storage.APPEND_ONLY.flush(primary);
    CrashImage.of(primary).restore(reloaded);
    reloaded.start();
    Links.assertSameData(reloaded, replica);
  }

  /** Shows in the test's report what the node made of the full heap. */
  @AfterEach
  void printLog() {
    System.out.println(primary.log());
  }

  /** The node may refuse, and may hang up on a client that asks too much. */
  private String attempt(List<List<Object>> commands) {
    try (RespClient client = primary.connect()) {
      return client.pipeline(commands.size(), commands::get).toString();
    } catch (UncheckedIOException hungUp) {
      return hungUp.toString();
    }
  }

  private static List<Object> digests(TestServer server) {
    return server.client().list("DEBUG", "DIGEST-VALUE", "a", "b", "c");
  }
}
