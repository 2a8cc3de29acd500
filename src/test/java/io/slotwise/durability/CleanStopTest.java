package io.slotwise.durability;

import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A primary that stopped cleanly lacks nothing, and knows it until it takes another write. */
class CleanStopTest {
  @AutoClose private TestCluster cluster;
  private TestServer primary;
  private TestServer replica;

  @ParameterizedTest
  @EnumSource
  void itKeepsItsWritesAndItsRoleBesideAStaleReplica(Storage storage) {
    startShard(storage);
    Keys early = Keys.named("early").write(primary);
    awaitInSync(replica, primary);
    Links.sever(replica);
    Keys late = Keys.named("late").write(primary);

    primary.stop();
    primary.start();
    Links.mend(replica);

    TestServer leader = Links.awaitPair(primary, replica);
    early.assertServed(leader);
    late.assertServed(leader);
    assertThat(leader.port()).as("primary").isEqualTo(primary.port());
    Links.assertSameData(replica, primary);
  }

  @ParameterizedTest(name = "{0}, empty {1}")
  @CsvSource({"APPEND_ONLY,false", "APPEND_ONLY,true", "SNAPSHOT,false", "SNAPSHOT,true"})
  void itDoesNotWaitForADeadReplica(Storage storage, boolean empty) {
    startShard(storage);
    if (!empty) {
      primary.call("SET", "key", "value");
    }
    awaitInSync(replica, primary);
    replica.stop();

    primary.stop();
    // Any wait for the replica now outlasts the test.
    primary.configure("cluster-node-timeout 600000");
    primary.start();

    assertThat(Keys.ask(primary, "GET", "key")).isEqualTo(empty ? null : "value");
    assertThat(primary.call("SET", "key", "new")).isEqualTo("+OK");
  }

  @ParameterizedTest
  @EnumSource
  void anEarlierCleanStopDoesNotVouchForALaterCrash(Storage storage) {
    startShard(storage);
    Keys early = Keys.named("early").write(primary);
    primary.stop();
    primary.start();
    TestServer leader = Links.awaitPair(primary, replica);
    assertThat(leader.port()).as("primary").isEqualTo(primary.port());
    early.assertServed(primary);
    CrashImage flushed = CrashImage.of(primary);
    Keys late = Keys.named("late").write(primary);
    awaitInSync(replica, primary);

    flushed.restore(primary);
    primary.start();

    late.assertServed(Links.awaitPair(primary, replica));
  }

  @Test
  void anAppendOnlyFileThatWasSwitchedOffGivesWayToALaterSnapshot() {
    try (TestServer server = TestNode.started("appendonly yes", "save 3600 1")) {
      Keys early = Keys.named("early").write(server);
      assertThat(server.call("CONFIG", "SET", "appendonly", "no")).isEqualTo("+OK");
      Keys late = Keys.named("late").write(server);

      for (int restarts = 0; restarts < 2; restarts++) {
        server.stop();
        server.start();
        early.assertServed(server);
        late.assertServed(server);
        late = late.withValue("later").write(server);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"appendonly no", "appendfsync everysec"})
  void anAppendOnlyFileThatCouldNotRecordAChangeDoesNotVouchForItself(String change)
      throws IOException {
    cluster =
        TestCluster.started(1, 1, "appendonly yes", "appendfsync always", "shutdown-timeout 0");
    primary = cluster.server(0);
    replica = cluster.server(1);
    Keys.named("early").write(primary);
    Path increment = primary.directory().resolve("appendonlydir/appendonly.aof.1.incr.aof");
    byte[] beforeTheDiskFilled = Files.readAllBytes(increment);
    assertThat(primary.client().line("CONFIG SET " + change)).isEqualTo("+OK");
    Keys late = Keys.named("late").write(primary);
    awaitInSync(replica, primary);

    CrashImage.crash(primary);
    Files.write(increment, beforeTheDiskFilled);
    primary.start();

    late.assertServed(Links.awaitPair(primary, replica));
  }

  @Test
  void aStartDoesNotChooseBetweenFilesThatEachHaveWritesOfTheirOwn() {
    try (TestServer server = TestNode.started("appendonly yes", "save 3600 1")) {
      server.call("SET", "early", 1);
      restartWith(server, "appendonly no");
      restartWith(server, "appendonly yes");
      restartWith(server, "appendonly no");
      server.call("SET", "late", 1);

      assertThatThrownBy(() -> restartWith(server, "appendonly yes"))
          .hasMessageContaining("has writes from a run with appendonly no");

      restartWith(server, "appendonly no");
      assertThat(server.call("DBSIZE")).isEqualTo(2L);
    }
  }

  @Test
  void aSingleAppendOnlyFileOfAnOlderRedisHidesNoLaterWriteEither() throws IOException {
    try (TestServer server = TestNode.started("appendonly no", "save 3600 1")) {
      server.stop();
      Files.writeString(
          server.directory().resolve("appendonly.aof"),
          "*3\r\n$3\r\nSET\r\n$5\r\nearly\r\n$1\r\n1\r\n");
      server.start();
      server.call("SET", "late", 1);

      assertThatThrownBy(() -> restartWith(server, "appendonly yes"))
          .hasMessageContaining("has writes from a run with appendonly no");
    }
  }

  private static void restartWith(TestServer server, String directive) {
    server.stop();
    server.configure(directive);
    server.start();
  }

  private void startShard(Storage storage) {
    cluster = TestCluster.started(1, 1, storage.directive, "shutdown-timeout 0");
    primary = cluster.server(0);
    replica = cluster.server(1);
    awaitInSync(replica, primary);
  }
}
