package io.slotwise.memory;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Moves;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A node with a heap of 96 MB, beside one that holds more than that. */
class SmallPeerTest {
  private static final int KEYS = 4000;
  private static final String VALUE = "v".repeat(30_000);

  @Test
  void aReplicaRefusesASnapshotAndStopsAStreamThatDoNotFit() {
    try (ServerProcess primary = ServerProcess.redis("repl-diskless-sync-delay 0");
        ServerProcess replica = SmallHeap.started(96)) {
      primary.client().fill("", KEYS, VALUE);
      replica.call("REPLICAOF", "127.0.0.1", primary.port());
      eventually().until(() -> replica.log().contains("the data does not fit in the Java heap"));
      assertThat(replica.call("DBSIZE")).isEqualTo(0L);

      primary.call("FLUSHALL");
      awaitInSync(replica, primary);
      primary.client().fill("", KEYS, VALUE);
      eventually().until(() -> replica.log().contains("does not fit in this node's Java heap"));
      awaitInfo(replica, "master_link_status", "down");
      assertThat(replica.call("GET", "0")).isEqualTo(VALUE);
      SmallHeap.assertUnharmed(replica);
    }
  }

  @Test
  void aMoveThatDoesNotFitFailsAndItsSourceKeepsTheKeys() {
    ServerProcess target = SmallHeap.started(96, "cluster-enabled yes");
    try (TestCluster cluster = TestCluster.formed(2, List.of(TestCluster.newNode(), target))) {
      TestServer source = cluster.server(0);
      source.client().fill(TestCluster.tagOf(0), KEYS, VALUE);

      Moves.start(source, target, 0, 0);

      assertThat(Moves.awaitEnd(source))
          .containsEntry("state", "failed")
          .hasEntrySatisfying(
              "message", text -> assertThat(text).asString().contains("do not fit"));
      assertThat(source.call("DBSIZE")).isEqualTo((long) KEYS);
      SmallHeap.assertUnharmed(target);
    }
  }
}
