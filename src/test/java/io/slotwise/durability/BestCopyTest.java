package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.Moves;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** After a crash, the member with the most of the shard's own history leads. */
class BestCopyTest {
  private static final String STOP_AT_ONCE = "shutdown-timeout 0";

  @AutoClose private TestCluster cluster;
  private String[] directives;

  @ParameterizedTest(name = "the primary returns {0}")
  @ValueSource(booleans = {false, true})
  void aReplicaFromAnotherShardIsNotElectedBeforeItHasSynced(boolean primaryReturns) {
    startThreeShards("appendfsync everysec");
    TestServer busy = cluster.server(0);
    TestServer primary = cluster.server(2);
    TestServer newcomer = addReplica(busy);
    TestServer member = addReplica(primary);
    Keys moved = Keys.inSlot(0).write(busy);
    // The newcomer's offset, in the history of its old shard, is far beyond the member's.
    Keys.inSlot(1).withValue("x".repeat(2000)).write(busy);
    awaitInSync(newcomer, busy);
    Links.sever(newcomer);
    // As after a drain, it holds keys of a slot that now belongs to its new shard.
    Moves.move(busy, primary, 0, 0);
    cluster.replicate(newcomer, primary);
    Keys.inSlot(15_000).write(primary);
    Storage.APPEND_ONLY.flush(primary);
    assertThat(primary.call("CLUSTER", "SAVECONFIG")).isEqualTo("+OK");
    CrashImage lagging = CrashImage.of(primary);
    Keys keys = Keys.inSlot(16_000).write(primary);
    awaitInSync(member, primary);

    if (primaryReturns) {
      lagging.restore(primary);
      primary.start();
    } else {
      CrashImage.crash(primary);
      cluster.setNodeTimeout(1000);
    }

    eventually().until(() -> Links.isPrimary(newcomer) || Links.isPrimary(member));
    cluster.setNodeTimeout(15_000);
    assertThat(Links.isPrimary(newcomer)).as("the newcomer leads").isFalse();
    keys.assertServed(member);
    moved.assertServed(member);
    Links.mend(newcomer);
    awaitInSync(newcomer, member);
    Links.assertSameData(newcomer, member);
  }

  @ParameterizedTest(name = "{0}, newer on the replica {1}")
  @CsvSource({"APPEND_ONLY,true", "SNAPSHOT,true", "APPEND_ONLY,false", "SNAPSHOT,false"})
  void whenBothAreKilledTheNewerFilesLead(Storage storage, boolean replicaIsNewer) {
    cluster = TestCluster.started(1, 1, storage.directive, STOP_AT_ONCE);
    TestServer primary = cluster.server(0);
    TestServer replica = cluster.server(1);
    TestServer newer = replicaIsNewer ? replica : primary;
    TestServer older = replicaIsNewer ? primary : replica;
    awaitInSync(replica, primary);
    Keys early = Keys.named("early").write(primary);
    awaitInSync(replica, primary);
    storage.flush(older);
    CrashImage olderFiles = CrashImage.of(older);
    Keys late = Keys.named("late").write(primary);
    awaitInSync(replica, primary);
    storage.flush(newer);

    CrashImage.crash(newer);
    olderFiles.restore(older);
    older.start();
    newer.start();

    TestServer leader = Links.awaitPair(primary, replica);
    early.assertServed(leader);
    late.assertServed(leader);
    Links.assertSameData(older, newer);
  }

  @ParameterizedTest(name = "elected {0}")
  @ValueSource(booleans = {false, true})
  void aReplicaPromotedAndKilledBeforeItsRewriteHasEndedLosesNothing(boolean elected) {
    startThreeShards("appendfsync always");
    TestServer primary = cluster.server(0);
    TestServer replica = addReplica(primary);
    Keys early = Keys.inSlot(0).write(primary);
    awaitInSync(replica, primary);
    Storage.APPEND_ONLY.flush(replica);
    Links.sever(replica);
    Keys late = Keys.inSlot(1).write(primary);
    Links.overrunBacklog(primary, tagOf(2));

    CrashImage unfinished;
    try (StalledSave stall = new StalledSave(replica)) {
      Links.mend(replica);
      awaitInSync(replica, primary);
      assertThat(number(primary, "sync_full")).isEqualTo(2);
      promote(replica, primary, elected);
      unfinished = CrashImage.of(replica);
      if (!elected) {
        CrashImage.crash(primary);
      }
    }
    unfinished.restore(replica);
    replica.start();
    primary.start();

    TestServer leader = Links.awaitPair(primary, replica);
    early.assertServed(leader);
    late.assertServed(leader);
  }

  private void promote(TestServer replica, TestServer primary, boolean elected) {
    if (elected) {
      CrashImage.crash(primary);
      cluster.setNodeTimeout(1000);
    } else {
      assertThat(replica.call("CLUSTER", "FAILOVER")).isEqualTo("+OK");
    }
    eventually().until(() -> Links.isPrimary(replica));
    cluster.setNodeTimeout(15_000);
    cluster.awaitAgreement();
    assertThat(replica.call("CLUSTER", "SAVECONFIG")).isEqualTo("+OK");
  }

  private void startThreeShards(String syncing) {
    directives =
        new String[] {
          Storage.APPEND_ONLY.directive, syncing, STOP_AT_ONCE, "cluster-allow-replica-migration no"
        };
    cluster = TestCluster.started(3, 0, directives);
  }

  private TestServer addReplica(TestServer primary) {
    TestServer replica = cluster.add(TestCluster.newNode(directives));
    cluster.replicate(replica, primary);
    awaitInSync(replica, primary);
    return replica;
  }
}
