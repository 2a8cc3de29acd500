package io.slotwise.persistence;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.TestCluster.id;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ClusterFilesTest {
  /** The slot of the key "a". */
  private static final int SLOT = 15495;

  @AutoClose private final TestNode home = TestNode.started("cluster-enabled yes", "save 3600 1");

  @AutoClose
  private final TestNode away =
      TestNode.started("cluster-enabled yes", "cluster-allow-replica-migration no");

  @BeforeEach
  void saveAKeyWhoseSlotThenLeaves() {
    home.call("CLUSTER", "ADDSLOTSRANGE", 0, 16383);
    home.call("CLUSTER", "MEET", "127.0.0.1", away.port());
    for (TestNode node : List.of(home, away)) {
      eventually().until(() -> TestCluster.isUp(node));
    }
    eventually().until(() -> home.client().text("CLUSTER", "NODES").contains(id(away)));
    Dataset.run(home.client(), "SET a old", "SET b kept", "SAVE", "DEL a");
    move(home, away);
  }

  @Test
  void savedKeysOfASlotThatHasLeftDoNotComeBack() {
    restartWithoutSaving();

    assertThat(home.call("KEYS", "*")).isEqualTo(List.of("b"));
  }

  @Test
  void norDoTheyOnceTheSlotHasReturned() {
    move(away, home);
    awaitInfo(home, "rdb_saves", "2");
    awaitInfo(home, "rdb_bgsave_in_progress", "0");
    restartWithoutSaving();

    assertThat(home.call("KEYS", "*")).isEqualTo(List.of("b"));
  }

  private void restartWithoutSaving() {
    home.call("CONFIG", "SET", "save", "");
    home.stop();
    home.start();
  }

  private static void move(TestNode from, TestNode to) {
    String setSlot = "CLUSTER SETSLOT " + SLOT;
    Dataset.run(to.client(), setSlot + " IMPORTING " + id(from), setSlot + " NODE " + id(to));
    Dataset.run(from.client(), setSlot + " NODE " + id(to));
  }
}
