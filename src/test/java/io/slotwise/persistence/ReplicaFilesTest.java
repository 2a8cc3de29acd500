package io.slotwise.persistence;

import static io.slotwise.testing.Replicating.awaitLink;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestNode;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ReplicaFilesTest {
  @AutoClose
  private final ServerProcess primary =
      ServerProcess.redis("repl-diskless-sync-delay 0", "repl-ping-replica-period 1");

  @AutoClose
  private final TestNode replica = TestNode.started("appendonly yes", "appendfsync always");

  @Test
  void theFileFollowsAFullSyncTheStreamAndAPromotion() {
    replica.call("SET", "replaced", "x".repeat(100_000));
    Dataset.fill(primary.client());
    replica.call("REPLICAOF", "127.0.0.1", primary.port());
    awaitLink(replica);
    writeAndWait("SELECT 4", "INCR n");
    Disks.awaitRewrite(replica);

    // The stream stays in database 4 without saying so again.
    Disks.rewrite(replica);
    writeAndWait("INCR n", "PUBLISH channel message", "MULTI", "INCR n", "INCR m", "EXEC");
    Dataset.run(replica.client(), "REPLICAOF NO ONE", "SET promoted 1");
    Dataset.run(primary.client(), "SELECT 0", "SET promoted 1");
    replica.stop();
    replica.start();

    assertThat(Dataset.of(replica)).isEqualTo(Dataset.of(primary));
  }

  private void writeAndWait(String... lines) {
    Dataset.run(primary.client(), lines);
    assertThat(primary.call("WAIT", 1, 60_000)).isEqualTo(1L);
  }
}
