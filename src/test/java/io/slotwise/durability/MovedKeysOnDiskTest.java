package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.ManagedCluster;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** What was in the source's snapshot is in the target's files by the time that it has moved. */
class MovedKeysOnDiskTest {
  private static final int MANY_SLOTS = 40;

  @AutoClose private TestCluster cluster;
  private TestServer source;
  private TestServer target;

  @ParameterizedTest(name = "{0}, {1} replicas")
  @CsvSource({"ATOMIC,0", "CLASSIC,0", "ATOMIC,1", "CLASSIC,1"})
  void savedKeysSurviveAKillOfAllNodesRightAfterTheirMove(Mover mover, int replicas) {
    start(2, replicas);
    Keys moved = Keys.inSlot(0).write(source);
    Keys resident = Keys.inSlot(16_000).write(target);
    saveAll();

    mover.moveFirstSlots(source, target, 1);

    // The second time, the keys come from whatever the first start has left on the disk.
    for (int round = 0; round < 2; round++) {
      crashAndStartAll();
      moved.assertServed(source);
      resident.assertServed(source);
    }
  }

  @ParameterizedTest
  @EnumSource
  void aLaterSaveOverrulesTheKeysAsTheyArrived(Mover mover) {
    start(2, 0);
    Keys keys = Keys.inSlot(0).write(source);
    source.call("SET", tagOf(0), "deleted later");
    saveAll();
    mover.moveFirstSlots(source, target, 1);
    Keys changed = keys.withValue("changed").write(target);
    assertThat(target.call("DEL", tagOf(0))).isEqualTo(1L);
    Storage.SNAPSHOT.flush(target);

    crashAndStartAll();

    changed.assertServed(target);
    assertThat(Keys.ask(target, "GET", tagOf(0))).isNull();
  }

  @ParameterizedTest
  @EnumSource
  void fortySlotsGoAndReturnWithAtMostTwoSavesEachWay(Mover mover) {
    start(2, 0);
    Keys keys = Keys.inFirstSlots(MANY_SLOTS).write(source);
    String deleted = tagOf(MANY_SLOTS - 1) + "deleted";
    source.call("SET", deleted, "value");
    saveAll();

    assertThat(savesToMove(mover, source, target)).as("saves").isLessThanOrEqualTo(2);
    Keys changed = keys.withValue("changed").write(target);
    assertThat(target.call("DEL", deleted)).isEqualTo(1L);
    Storage.SNAPSHOT.flush(target);
    cluster.awaitAgreement();
    assertThat(savesToMove(mover, target, source)).as("saves").isLessThanOrEqualTo(2);

    crashAndStartAll();
    changed.assertServed(source);
    assertThat(Keys.ask(source, "GET", deleted)).isNull();
  }

  @ParameterizedTest(name = "{0} shards, {1} replicas")
  @CsvSource({"3,0", "1,1"})
  void aNodeCountsAsDrainedOnlyOnceItsKeysAreInTheFilesOfOthers(int shards, int replicas) {
    start(shards, replicas);
    Keys keys = Keys.named("key").write(source);
    cluster.servers().stream().filter(Links::isPrimary).forEach(Storage.SNAPSHOT::flush);

    eventually()
        .untilAsserted(
            () -> assertThat(ManagedCluster.drain(target, List.of(source))).isEqualTo("+OK"));
    ManagedCluster.awaitDrained(List.of(source));
    CrashImage.crash(cluster.servers());
    cluster.servers().stream().filter(server -> server != source).forEach(TestServer::start);

    keys.assertServed(target);
  }

  @Test
  void aPrimarySavesBeforeItsReplicasAreDrained() {
    start(1, 2);
    List<TestServer> replicas = List.of(cluster.server(1), cluster.server(2));
    Keys keys = Keys.named("key").write(source);

    eventually()
        .untilAsserted(() -> assertThat(ManagedCluster.drain(source, replicas)).isEqualTo("+OK"));
    ManagedCluster.awaitDrained(replicas);
    CrashImage.crash(source);
    source.start();

    keys.assertServed(source);
  }

  private void start(int shards, int replicas) {
    cluster =
        TestCluster.started(
            shards,
            replicas,
            Storage.SNAPSHOT.directive,
            "shutdown-timeout 0",
            "cluster-shards-min 1");
    source = cluster.server(0);
    target = cluster.server(1);
    awaitReplicas(shards);
  }

  private void awaitReplicas(int shards) {
    for (int index = shards; index < cluster.servers().size(); index++) {
      awaitInSync(cluster.server(index), cluster.server(index % shards));
    }
  }

  private void saveAll() {
    awaitReplicas(2);
    cluster.servers().forEach(Storage.SNAPSHOT::flush);
  }

  private long savesToMove(Mover mover, TestServer from, TestServer to) {
    long before = number(from, "rdb_saves") + number(to, "rdb_saves");
    mover.moveFirstSlots(from, to, MANY_SLOTS);
    return number(from, "rdb_saves") + number(to, "rdb_saves") - before;
  }

  private void crashAndStartAll() {
    CrashImage.crash(cluster.servers());
    cluster.servers().forEach(TestServer::start);
    cluster.awaitAgreement();
  }
}
