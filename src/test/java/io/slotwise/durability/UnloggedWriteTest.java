package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Data that the change log does not carry still reaches the replica and the file. */
class UnloggedWriteTest {
  private static final int HEAP_MB = 64;

  /** Logs far more than a transaction may hold, and leaves little. */
  private static final String VERBOSE =
      "local filler = string.rep('x', 100000) for i = 1, 200 do redis.call('SET', KEYS[1], filler) end return redis.call('SET', KEYS[1], 'last')";

  @AutoClose private final TestNode copy = TestNode.unstarted("appendonly yes");

  @ParameterizedTest
  @ValueSource(strings = {"always", "everysec", "no"})
  void aWriteTooLargeForTheLogIsAcknowledgedOnceTheFileHasIt(String policy) {
    try (ServerProcess primary =
        SmallNode.started(HEAP_MB, "appendonly yes", "appendfsync " + policy)) {
      primary.client().fill("key", 10_000, SmallNode.VALUE);

      assertThat(primary.call("EVAL", VERBOSE, 1, "large")).isEqualTo("+OK");
      primary.kill();

      assertThat(primary.log()).contains("too large to be logged");
      CrashImage.of(primary).restore(copy);
      copy.start();
      assertThat(copy.call("GET", "large")).isEqualTo("last");
      assertThat(copy.call("DBSIZE")).isEqualTo(10_001L);
    }
  }

  @Test
  void aWriteTooLargeForTheLogReachesTheReplicaInAFullSync() {
    try (ServerProcess primary = SmallNode.started(HEAP_MB)) {
      copy.start();
      Replicating.follow(copy, primary);

      assertThat(primary.call("EVAL", VERBOSE, 1, "large")).isEqualTo("+OK");
      assertThat(primary.call("SET", "later", "value")).isEqualTo("+OK");

      eventually().until(() -> primary.call("WAIT", 1, 100), Long.valueOf(1)::equals);
      Links.assertSameData(copy, primary);
    }
  }

  @Test
  void aWritableReplicaBringsItsOwnWritesIntoItsFileWhenItIsPromoted() {
    try (TestNode primary = TestNode.started()) {
      copy.start();
      Replicating.follow(copy, primary);
      Storage.APPEND_ONLY.flush(copy);
      copy.call("CONFIG", "SET", "replica-read-only", "no");
      assertThat(copy.call("SET", "scratch", "value")).isEqualTo("+OK");

      assertThat(copy.call("REPLICAOF", "NO", "ONE")).isEqualTo("+OK");
      assertThat(copy.call("RENAME", "scratch", "kept")).isEqualTo("+OK");
      copy.stop();
      copy.start();

      assertThat(copy.call("GET", "kept")).isEqualTo("value");
    }
  }

  @ParameterizedTest(name = "through a restart: {0}")
  @ValueSource(booleans = {false, true})
  void aCopyOfAWritableReplicasDataIsNoStateOfTheStream(boolean restarts) {
    try (TestNode primary = TestNode.started();
        TestNode writable = TestNode.started("replica-read-only no", "save 3600 1")) {
      Replicating.follow(writable, primary);
      assertThat(writable.call("SET", "n", 100)).isEqualTo("+OK");
      TestServer promoted = restarts ? writable : copy;
      if (restarts) {
        writable.stop();
      } else {
        copy.configure("replicaof 127.0.0.1 " + writable.port());
      }
      promoted.start();
      eventually().until(() -> promoted.call("GET", "n"), "100"::equals);

      assertThat(promoted.call("REPLICAOF", "NO", "ONE")).isEqualTo("+OK");
      Replicating.follow(primary, promoted);

      assertThat(promoted.call("INCR", "n")).isEqualTo(101L);
      Replicating.awaitInSync(primary, promoted);
      Links.assertSameData(primary, promoted);
    }
  }
}
