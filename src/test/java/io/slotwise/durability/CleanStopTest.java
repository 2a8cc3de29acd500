package io.slotwise.durability;

import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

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

  private void startShard(Storage storage) {
    cluster = TestCluster.started(1, 1, storage.directive, "shutdown-timeout 0");
    primary = cluster.server(0);
    replica = cluster.server(1);
    awaitInSync(replica, primary);
  }
}
