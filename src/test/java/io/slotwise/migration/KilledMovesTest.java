package io.slotwise.migration;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Moves.limitRate;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.NodesParser;
import io.slotwise.testing.Moves;
import io.slotwise.testing.RecordingWriter;
import io.slotwise.testing.Repeater;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import io.slotwise.testing.WriteHistory;
import io.slotwise.testing.WriteHistory.Outcome;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Real processes, killed in mid-move under a writing client. Without replicas the append-only file
 * protects each acknowledged write, and with them {@code min-replicas-to-ack} does.
 */
class KilledMovesTest {
  private static final int KEYS = 10_000;
  private static final int LIVE_KEYS = 10;

  @Test
  void restartsInTheCopyAndInTheHandOverLoseNothing() {
    try (TestCluster cluster =
        processes(2, 2, "appendonly yes", "appendfsync always", "cluster-node-timeout 15000")) {
      ServerProcess source = (ServerProcess) cluster.server(0);
      ServerProcess target = (ServerProcess) cluster.server(1);
      round(
          cluster,
          0,
          () -> {
            Fixtures.startStalled(source, target, 0, 0);
            restart(target);
            limitRate(source, 0);
          });
      round(
          cluster,
          1,
          () -> {
            Fixtures.startStalled(source, target, 1, 1);
            restart(source);
          });
      round(
          cluster,
          2,
          () -> {
            startAndAwaitDecision(source, target, 2);
            restart(source);
          });
      round(
          cluster,
          3,
          () -> {
            startAndAwaitDecision(source, target, 3);
            restart(target);
          });
    }
  }

  @Test
  @Tag("soak")
  void failoversInTheCopyAndInTheHandOverLoseNothing() {
    try (TestCluster cluster =
        processes(3, 5, "min-replicas-to-ack 1", "cluster-node-timeout 3000")) {
      Random random = new Random(1);
      for (int round = 0; round < 6; round++) {
        int slot = round;
        round(
            cluster,
            slot,
            () -> {
              ServerProcess source = (ServerProcess) cluster.ownerOf(slot);
              ServerProcess target = (ServerProcess) cluster.ownerOf(8000);
              if (slot % 3 == 0) {
                Fixtures.startStalled(source, target, slot, slot);
              } else {
                startAndAwaitDecision(source, target, slot);
                LockSupport.parkNanos(random.nextLong(10_000_000));
              }
              ServerProcess victim = slot % 2 == 0 ? source : target;
              victim.kill();
              eventually()
                  .ignoreExceptions()
                  .until(() -> cluster.ownerOf(victim == source ? 5000 : 8000) != victim);
              victim.start();
              limitRate(source, 0);
            });
      }
    }
  }

  private static TestCluster processes(int shards, int count, String... directives) {
    return TestCluster.formed(
        shards,
        IntStream.range(0, count)
            .parallel()
            .mapToObj(n -> TestCluster.newProcess(directives))
            .toList());
  }

  private static void round(TestCluster cluster, int slot, Runnable interruptedMove) {
    Fixtures.fill(cluster.ownerOf(slot), slot, KEYS);
    writeThrough(cluster, slot, interruptedMove);
    TestServer owner = cluster.ownerOf(slot);
    assertThat(owner.client().list("KEYS", TestCluster.tagOf(slot) + "[0-9]*")).hasSize(KEYS);
    String shard = TestCluster.id(owner);
    eventually()
        .untilAsserted(
            () ->
                assertThat(cluster.servers())
                    .filteredOn(
                        server ->
                            server != owner
                                && !shard.equals(TestCluster.view(server).myself().primaryId()))
                    .allMatch(server -> Fixtures.count(server, slot) == 0));
  }

  private static void writeThrough(TestCluster cluster, int slot, Runnable interruptedMove) {
    String tag = TestCluster.tagOf(slot);
    WriteHistory history = new WriteHistory();
    try (RoutingClient client = RoutingClient.of(cluster)) {
      RecordingWriter writer =
          new RecordingWriter(client, history, "writer", List.of(tag), LIVE_KEYS, slot);
      try (Repeater load = new Repeater(Duration.ofMillis(1), writer)) {
        awaitWrites(writer);
        interruptedMove.run();
        cluster.servers().forEach(Moves::awaitEnd);
        cluster.awaitAgreement();
        awaitWrites(writer);
      }
      RespClient owner = cluster.ownerOf(slot).client();
      Set<Object> present = new HashSet<>(owner.list("KEYS", tag + "*"));
      history.judge(key -> owner.text("GET", key)).assertNothingLost();
      assertThat(writer.lostFrom(present)).as("lost keys").isEmpty();
      assertThat(writer.anomaliesIn(present)).as("anomalies").isEmpty();
    }
  }

  /** Enough of them for keys to be both created and deleted. */
  private static void awaitWrites(RecordingWriter writer) {
    long wanted = writer.count(Outcome.ACKNOWLEDGED) + 10 * LIVE_KEYS;
    eventually().until(() -> writer.count(Outcome.ACKNOWLEDGED) >= wanted);
  }

  /** Returns as soon as the source has saved its decision, or has got beyond that. */
  private static void startAndAwaitDecision(ServerProcess source, ServerProcess target, int slot) {
    Path file = source.directory().resolve("nodes.conf");
    long revision = ledgerRevision(file);
    Moves.start(source, target, slot, slot);
    eventually()
        .pollInterval(Duration.ofNanos(200_000))
        .until(() -> ledgerRevision(file) > revision);
  }

  private static long ledgerRevision(Path file) {
    try {
      return NodesParser.parse(Files.readString(file)).ledger().revision();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void restart(ServerProcess server) {
    server.kill();
    server.start();
  }
}
