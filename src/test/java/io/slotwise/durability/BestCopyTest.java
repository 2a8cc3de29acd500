package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.Moves;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** After a crash, the member with the most of the shard's own history leads. */
class BestCopyTest {
  private static final String STOP_AT_ONCE = "shutdown-timeout 0";

  /** Far more than an election or a manual failover takes. */
  private static final int MESSAGES_TO_DECIDE = 15;

  enum Promotion {
    ELECTION,
    FAILOVER,
    TAKEOVER
  }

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

  @Test
  void aReplicaThatMissedAFailoverToRedisDoesNotOutrankTheOthersByItsTerm() {
    startThreeShards("appendfsync everysec");
    TestServer first = cluster.server(0);
    TestServer stale = addReplica(first);
    ServerProcess redis = cluster.add(TestCluster.newRedis("repl-diskless-sync-delay 0"));
    cluster.replicate(redis, first);
    Keys.inSlot(0).write(first);
    awaitInSync(stale, first);
    awaitInSync(redis, first);
    Links.sever(stale);
    assertThat(redis.call("CLUSTER", "FAILOVER")).isEqualTo("+OK");
    eventually().until(() -> Links.isPrimary(redis));
    cluster.awaitAgreement();
    Keys late = Keys.inSlot(1).write(redis);
    awaitInSync(first, redis);
    long enough = messagesReceived(stale) + MESSAGES_TO_DECIDE;
    eventually().until(() -> messagesReceived(stale) > enough);

    redis.kill();
    cluster.setNodeTimeout(2000);

    eventually().until(() -> Links.isPrimary(stale) || Links.isPrimary(first));
    late.assertServed(first);
  }

  @ParameterizedTest
  @EnumSource
  void aReplicaPromotedAndKilledBeforeItsRewriteHasEndedLosesNothing(Promotion promotion)
      throws IOException {
    startThreeShards("appendfsync always");
    TestServer primary = cluster.server(0);
    TestServer replica = addReplica(primary);
    Keys early = Keys.inSlot(0).withValue("x".repeat(20_000)).write(primary);
    awaitInSync(replica, primary);
    Storage.APPEND_ONLY.flush(replica);
    Links.sever(replica);
    long fullSyncs = number(primary, "sync_full");
    Keys late = Keys.inSlot(1).write(primary);
    Links.overrunBacklog(primary, tagOf(2));

    try (StalledSave stall = new StalledSave(replica)) {
      Links.mend(replica);
      awaitInSync(replica, primary);
      assertThat(number(primary, "sync_full")).isEqualTo(fullSyncs + 1);
      promote(replica, primary, promotion);
      assertThat(number(replica, "aof_rewrite_scheduled")).as("rewrites that wait").isOne();
      CrashImage.crash(List.of(replica, primary));
    }
    replica.start();
    primary.start();
    // A failed primary that nobody has replaced stays failed for two timeouts.
    cluster.setNodeTimeout(2000);

    TestServer leader = Links.awaitPair(primary, replica);
    early.assertServed(leader);
    late.assertServed(leader);
  }

  /** A replica may keep its promise by not standing, so it only gets every chance to lead. */
  private void promote(TestServer replica, TestServer primary, Promotion promotion) {
    String primaryId = id(primary);
    if (promotion != Promotion.FAILOVER) {
      CrashImage.crash(primary);
    }
    cluster.setNodeTimeout(1000);
    switch (promotion) {
      case ELECTION -> eventually().until(() -> seesAsFailed(replica, primaryId));
      case FAILOVER -> replica.call("CLUSTER", "FAILOVER");
      case TAKEOVER -> replica.call("CLUSTER", "FAILOVER", "TAKEOVER");
    }
    long enough = messagesReceived(replica) + MESSAGES_TO_DECIDE;
    eventually().until(() -> Links.isPrimary(replica) || messagesReceived(replica) > enough);
    cluster.setNodeTimeout(15_000);
    if (Links.isPrimary(replica)) {
      cluster.awaitAgreement();
    }
    assertThat(replica.call("CLUSTER", "SAVECONFIG")).isEqualTo("+OK");
  }

  private static boolean seesAsFailed(TestServer server, String nodeId) {
    return server
        .client()
        .text("CLUSTER", "NODES")
        .lines()
        .anyMatch(line -> line.startsWith(nodeId) && line.contains(",fail "));
  }

  private static long messagesReceived(TestServer server) {
    return Long.parseLong(
        server
            .client()
            .text("CLUSTER", "INFO")
            .replaceAll("(?s).*cluster_stats_messages_received:(\\d+).*", "$1"));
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
