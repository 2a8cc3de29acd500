package io.slotwise.codis;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.RespClient.encode;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Ports;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The other side is played here as codis-server 3.2 and codis-dashboard behave. */
class ReplicationWithCodisTest {
  private static final String ASYNC = "SLOTSRESTORE-ASYNC";

  @Test
  void aReplicaRunsTheSlotsCommandsOfItsPrimaryAndReplaysThemAfterARestart() throws IOException {
    try (TestNode node = TestNode.started("appendonly yes");
        ServerSocket primary = new ServerSocket(0, 8, InetAddress.getLoopbackAddress())) {
      node.call("SET", "seed", "v");
      Object payload = node.call("DUMP", "seed");
      primary.setSoTimeout(Pair.TIMEOUT_MS);
      node.call("SLAVEOF", Pair.HOST, primary.getLocalPort());
      String stream =
          "+OK\r\n+OK\r\n+FULLRESYNC %s 1\r\n$18\r\nREDIS0007\377%s"
                  .formatted("a".repeat(40), "\0".repeat(8))
              + encode("SELECT", 0)
              + encode("SLOTSRESTORE", "a", 0, payload, "b", 0, payload, "c", 0, payload)
              + encode("MULTI")
              + encode("SLOTSDEL", 579)
              + encode("EXEC")
              + encode(ASYNC, "delete", "b")
              + encode(ASYNC, "object", "object", 0, payload)
              + encode(ASYNC, "string", "string", 0, "v")
              + encode(ASYNC, "list", "list", 90_000, 2, "x")
              + encode(ASYNC, "list", "list", 90_000, 2, "y")
              + encode(ASYNC, "expire", "list", 0)
              + encode("EVAL", "redis.call('set', 'done', 1)", 0);
      try (Socket link = primary.accept()) {
        link.getOutputStream().write(stream.getBytes(ISO_8859_1));
        eventually().until(() -> "1".equals(node.call("GET", "done")));
        assertHoldsTheMovedKeys(node);
      }
      awaitInfo(node, "aof_rewrite_scheduled", 0);
      awaitInfo(node, "aof_rewrite_in_progress", 0);
      node.stop();
      node.start();
      assertHoldsTheMovedKeys(node);
    }
  }

  @Test
  void aCodisServerIsRefusedAsAReplicaSinceItWouldSkipWrites() {
    try (TestNode node = TestNode.started();
        RespClient codis = node.connect()) {
      codis.line("REPLCONF listening-port 6379");
      codis.line("REPLCONF capa eof");

      assertThat(codis.text("PSYNC", "?", -1)).isEqualTo(codis.text("SYNC")).contains("Redis 6.2");
    }
  }

  @Test
  void theDashboardsPromotionLeavesAFileThatStartsAPrimary(@TempDir Path directory)
      throws IOException {
    Path file = Files.writeString(directory.resolve("redis.conf"), "maxmemory 1gb\n");
    try (ServerProcess node =
        ServerProcess.started(ServerProcess.slotwiseCommand("server", file.toString()))) {
      changePrimary(node, Pair.HOST + " " + Ports.next());
      assertThat(file).content().contains("replicaof");
      changePrimary(node, "NO ONE");
      assertThat(file).content().doesNotContain("replicaof");
      changePrimary(node, "NO ONE");
    }
  }

  private static void changePrimary(TestServer node, String primary) {
    Stream.of(
            "MULTI",
            "CONFIG SET masterauth secret",
            "SLAVEOF " + primary,
            "CONFIG REWRITE",
            "CLIENT KILL TYPE normal")
        .forEach(node.client()::line);
    assertThat(node.client().list("EXEC")).hasSize(4).startsWith("+OK", "+OK", "+OK");
  }

  private static void assertHoldsTheMovedKeys(TestServer node) {
    assertThat(node.client().list("KEYS", "*"))
        .containsOnly("c", "object", "string", "list", "done");
    assertThat(node.call("LRANGE", "list", 0, -1)).isEqualTo(List.of("x", "y"));
    assertThat(node.call("PTTL", "list")).isEqualTo(-1L);
  }
}
