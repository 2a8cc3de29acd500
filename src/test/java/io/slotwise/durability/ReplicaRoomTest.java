package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Repeater;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.TcpProxy;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A replica whose heap holds its data once, but not twice, completes a full sync. */
class ReplicaRoomTest {
  private static final int HEAP_MB = 96;

  /** A proxy passes on at most 64 KB at a time, so these are well short of a snapshot. */
  private static final int PIECES_BEFORE_THE_BREAK = 300;

  @AutoClose private TestCluster servers = new TestCluster();
  private TestServer primary;
  private TestServer replica;
  private int keys;

  @ParameterizedTest(name = "{0}, {1}% full")
  @CsvSource({"APPEND_ONLY,75", "SNAPSHOT,95"})
  void afterARestartInACluster(Storage storage, int percent) {
    primary = TestCluster.newNode();
    replica = SmallNode.started(HEAP_MB, "cluster-enabled yes", storage.directive);
    servers = TestCluster.formed(1, List.of(primary, replica));
    fill(percent);

    replica.stop();
    Links.overrunBacklog(primary, "spare");
    replica.configure(Links.BROKEN);
    replica.start();

    assertSyncsUnderReads(() -> Links.mend(replica));
  }

  @Test
  void afterTheBacklogWasOverrunAndADownloadHasBrokenOff() {
    primary = servers.include(TestNode.started());
    replica = servers.include(SmallNode.started(HEAP_MB));
    try (TcpProxy network = new TcpProxy(primary.port())) {
      replica.call("REPLICAOF", "127.0.0.1", network.port());
      fill(90);
      Links.sever(replica);
      Links.overrunBacklog(primary, "spare");

      assertSyncsUnderReads(
          () -> {
            AtomicInteger pieces = new AtomicInteger();
            network.freeze(opening -> pieces.incrementAndGet() > PIECES_BEFORE_THE_BREAK);
            Links.mend(replica);
            eventually().until(() -> pieces.get() > PIECES_BEFORE_THE_BREAK);
            network.cut();
            awaitInfo(replica, "master_sync_in_progress", 0);
            IntStream.range(0, 100).forEach(n -> assertNotNil(replica.client(), n * keys / 100));
            network.heal();
          });
    }
  }

  private void fill(int percent) {
    awaitInSync(replica, primary);
    keys = SmallNode.fill(primary, replica, replica, percent);
  }

  private void assertSyncsUnderReads(Runnable reconnect) {
    assertThat(primary.call("SET", "meanwhile", "value")).isEqualTo("+OK");
    long fullSyncs = number(primary, "sync_full");
    Random random = new Random(1);
    try (RespClient reader = replica.connect()) {
      // Outside a cluster this is refused, and not needed.
      reader.call("READONLY");
      try (Repeater reads =
          new Repeater(Duration.ofMillis(1), () -> assertNotNil(reader, random.nextInt(keys)))) {
        reads.awaitSteps(10);
        reconnect.run();
        awaitInSync(replica, primary);
        reads.awaitSteps(10);
      }
    }
    assertThat(number(primary, "sync_full")).as("full syncs").isGreaterThan(fullSyncs);
    Links.assertSameData(replica, primary);
  }

  private static void assertNotNil(RespClient reader, int key) {
    assertThat(reader.text("GET", "key" + key))
        .as("key%d", key)
        .isNotNull()
        .matches(reply -> reply.equals(SmallNode.VALUE) || RoutingClient.isRefusal(reply));
  }
}
