package io.slotwise.durability;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A move that is under way does not let a poorer copy of a shard win over a better one. */
class RankInMoveTest {
  @AutoClose
  private final TestCluster cluster =
      TestCluster.started(2, 1, Storage.SNAPSHOT.directive, "shutdown-timeout 0");

  private final TestServer source = cluster.server(0);
  private final TestServer target = cluster.server(1);
  private final TestServer replica = cluster.server(3);
  private Keys unsaved;

  @BeforeEach
  void writeKeysThatOnlyMemoryHas() {
    Keys.inSlot(0).write(source);
    Keys.inSlot(16_001).write(target);
    Replicating.awaitInSync(replica, target);
    Storage.SNAPSHOT.flush(target);
    unsaved = Keys.inSlot(16_000).write(target);
    Replicating.awaitInSync(replica, target);
  }

  @Test
  void aReplicaThatWasSavedInMidImportBeatsAnOlderFile() {
    Mover.startStalled(source, target, 0, 0);
    Replicating.awaitInSync(replica, target);

    replica.stop();
    CrashImage.crash(target);
    replica.start();
    target.start();

    unsaved.assertServed(source);
  }

  @Test
  void aKeyThatArrivesWhileTheReplicaIsAwayDoesNotOutrankIt() {
    target.call("CLUSTER", "SETSLOT", 0, "IMPORTING", TestCluster.id(source));
    source.call("CLUSTER", "SETSLOT", 0, "MIGRATING", TestCluster.id(target));
    Links.sever(replica);
    source.call("MIGRATE", "127.0.0.1", target.port(), Keys.inSlot(0).names().get(0), 0, 500);

    CrashImage.crash(target);
    Links.mend(replica);
    target.start();

    unsaved.assertServed(source);
  }

  @Test
  void aPrimaryThatWaitsForItsReplicaGivesNoSlotAway() {
    replica.stop();
    CrashImage.crash(target);
    target.start();

    assertThat(target.call("CLUSTER", "SETSLOT", 16_000, "MIGRATING", TestCluster.id(source)))
        .asString()
        .startsWith("-");

    replica.start();
    unsaved.assertServed(source);
  }
}
