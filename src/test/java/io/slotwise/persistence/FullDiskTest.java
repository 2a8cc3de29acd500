package io.slotwise.persistence;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.testing.Programs;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A really full disk: a small tmpfs, where the test may mount one. */
class FullDiskTest {
  private static final String VALUE = "x".repeat(50_000);

  @TempDir Path disk;
  private boolean mounted;

  @BeforeEach
  void mount() {
    mounted =
        Programs.run("sh", "-c", "mount -t tmpfs -o size=1m tmpfs \"$0\"", disk.toString())
                .exitStatus()
            == 0;
    Assumptions.assumeTrue(mounted, "skipped: cannot mount a tmpfs");
  }

  @AfterEach
  void unmount() {
    if (mounted) {
      Programs.run("umount", disk.toString()).assertSuccess();
    }
  }

  @Test
  void underAlwaysTheReplyWaitsUntilThereIsRoom() throws IOException {
    try (TestNode node = TestNode.started("dir " + disk, "appendonly yes", "appendfsync always");
        RespClient writer = node.connect()) {
      Path ballast = fillDisk();
      writer.send("SET", "a", VALUE);
      awaitInfo(node, "aof_last_write_status", "err");
      assertThat(node.call("SET", "b", "1"))
          .isEqualTo("-MISCONF Errors writing to the AOF file: No space left on device");
      assertThat(node.node().engine().clients().all())
          .anyMatch(client -> client.link().pendingOutputBytes() == "+OK\r\n".length());
      assertThat(node.client().text("SHUTDOWN")).startsWith("-ERR Errors trying to SHUTDOWN");
      node.call("BGREWRITEAOF");
      awaitInfo(node, "aof_last_bgrewrite_status", "err");

      Files.delete(ballast);
      assertThat(writer.read()).isEqualTo("+OK");
      eventually().until(() -> node.call("SET", "b", "2").equals("+OK"));
      node.stop();
      node.start();
      assertThat(node.call("MGET", "a", "b")).isEqualTo(List.of(VALUE, "2"));
    }
  }

  @Test
  void aReplicaWhoseFileLacksWritesDoesNotTakeOver() throws IOException {
    try (TestNode primary = TestNode.started();
        TestNode replica = TestNode.started("dir " + disk, "appendonly yes")) {
      Replicating.follow(replica, primary);
      Disks.awaitRewrite(replica);
      fillDisk();
      primary.call("SET", "a", VALUE);
      awaitInfo(replica, "aof_last_write_status", "err");

      assertThat(primary.call("FAILOVER")).isEqualTo("+OK");

      awaitInfo(primary, "master_failover_state", "no-failover");
      assertThat(primary.client().info("role")).isEqualTo("master");
      assertThat(replica.client().text("REPLICAOF", "NO", "ONE")).startsWith("-MISCONF");
    }
  }

  @Test
  void aSaveThatDoesNotFitLeavesTheOldFile() throws IOException {
    try (TestNode node = TestNode.started("dir " + disk)) {
      Dataset.run(node.client(), "SET a 1", "SAVE", "SET a " + VALUE);
      fillDisk();
      Map<String, String> before = Disks.contents(disk);

      assertThat(node.call("SAVE")).isEqualTo("-ERR No space left on device");
      assertThat(Disks.contents(disk)).isEqualTo(before);
    }
  }

  @Test
  void aFileThatIsSwitchedOnWithoutRoomIsMadeOnceThereIsSome() throws IOException {
    try (TestNode node = TestNode.started("dir " + disk)) {
      node.call("SET", "a", VALUE);
      Path ballast = fillDisk();
      node.call("CONFIG", "SET", "appendonly", "yes");
      eventually().until(() -> node.client().text("SET", "b", "1").startsWith("-MISCONF"));

      Files.delete(ballast);
      eventually().until(() -> node.call("SET", "b", "2").equals("+OK"));
      node.stop();
      node.configure("appendonly yes");
      node.start();
      assertThat(node.call("MGET", "a", "b")).isEqualTo(List.of(VALUE, "2"));
    }
  }

  private Path fillDisk() {
    Path ballast = disk.resolve("ballast");
    assertThatThrownBy(() -> Files.write(ballast, new byte[2 << 20]))
        .hasMessageContaining("No space");
    return ballast;
  }
}
