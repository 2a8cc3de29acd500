package io.slotwise.replication;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.command.WritePause;
import io.slotwise.testing.ClusterNetwork;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import io.slotwise.testing.WriteHistory;
import io.slotwise.testing.WritingClient;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Planned failovers, partitions and replica migration, with data and under a writing client. */
class ClusterFailoverTest {
  private static final String FIRST_SHARD = TestCluster.tagOf(0);

  @RegisterExtension final Servers servers = new Servers();

  private TestCluster cluster;
  private TestServer first;
  private TestServer second;

  @ParameterizedTest
  @CsvSource({"CLUSTER FAILOVER, 0", "CLUSTER FAILOVER FORCE, 1", "CLUSTER FAILOVER TAKEOVER, 1"})
  void aFailoverThereAndBackLosesNothing(String command, int minReplicasToAck) {
    form(1, "min-replicas-to-ack " + minReplicasToAck);
    WritingClient writer = servers.closing(WritingClient.started(cluster, FIRST_SHARD));

    assertThat(second.client().line(command)).isEqualTo("+OK");
    awaitInSync(first, second);
    cluster.awaitAgreement();
    writer.awaitProgress();
    assertThat(first.client().line(command)).isEqualTo("+OK");
    awaitInSync(second, first);
    writer.awaitProgress();

    writer.finish().assertNothingLost();
    if (minReplicasToAck == 0) {
      assertThat(number(first, "sync_full") + number(second, "sync_full")).isOne();
    }
  }

  @Test
  void aPlainFailoverWaitsForTheFirstSyncEvenIfTheOffsetsAgree() {
    form(0, "repl-ping-replica-period 3600");
    first.call("SET", FIRST_SHARD, "precious");
    first.call("CONFIG", "SET", "requirepass", "secret");
    second = cluster.add(TestCluster.newNode());
    cluster.replicate(second, first);

    second.call("CLUSTER", "FAILOVER");
    eventually().until(() -> WritePause.isInForce(cluster.node(0).node().engine()));
    long pings = pingsReceived(second);
    eventually().until(() -> pingsReceived(second) > pings + 5);
    second.call("CONFIG", "SET", "masterauth", "secret");

    awaitInfo(first, "sync_full", 1);
    eventually().until(() -> second.client().number("DBSIZE") == 1);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void aPrimaryInTheMinorityStopsAndOnlyWritesThatNoReplicaHadAreLost(int minReplicasToAck) {
    form(1, "min-replicas-to-ack " + minReplicasToAck);
    ClusterNetwork network = servers.closing(new ClusterNetwork(cluster));
    awaitInfo(second, "master_port", network.announcedPort(first));
    awaitInSync(second, first);
    WritingClient writer = servers.closing(WritingClient.started(cluster, FIRST_SHARD));

    network.isolate(first);
    RespClient stranded = servers.connect(first).send("SET", FIRST_SHARD, "stranded");
    eventually().until(() -> first.call("GET", FIRST_SHARD) != null);
    cluster.setNodeTimeout(1000);
    eventually().until(() -> !TestCluster.isUp(first));
    assertThat(first.client().text("SET", FIRST_SHARD, "late")).startsWith("-CLUSTERDOWN");
    awaitInfo(second, "role", "master");
    cluster.setNodeTimeout(15_000);
    network.heal();
    awaitInSync(first, second);
    writer.awaitProgress();

    WriteHistory.Verdict verdict = writer.finish();
    assertThat(second.call("GET", FIRST_SHARD)).isNull();
    if (minReplicasToAck == 0) {
      assertThat(stranded.read()).isEqualTo("+OK");
      assertThat(verdict.anomalies()).isEmpty();
    } else {
      assertThat(stranded.isClosedByPeer()).isTrue();
      verdict.assertNothingLost();
    }
  }

  @Test
  void aSpareReplicaMovesToAnOrphanedPrimaryAndTakesItsData() {
    form(3);
    TestServer orphan = cluster.server(1);
    String orphansKey = TestCluster.tagOf(8000);
    first.call("SET", FIRST_SHARD, "1");
    orphan.call("SET", orphansKey, "2");
    TestServer spare = cluster.add(TestCluster.newNode());
    cluster.replicate(spare, first);
    awaitInSync(spare, first);

    cluster.server(4).stop();
    cluster.setNodeTimeout(2000);

    TestServer moved =
        eventually()
            .until(
                () ->
                    Stream.of(second, spare)
                        .filter(each -> number(each, "master_port") == orphan.port())
                        .findAny(),
                Optional::isPresent)
            .orElseThrow();
    awaitInSync(moved, orphan);
    assertThat(moved.call("KEYS", "*")).isEqualTo(List.of(orphansKey));
  }

  /** Three shards, of which the first ones have a replica. */
  private void form(int replicas, String... directives) {
    List<TestNode> members =
        Stream.generate(() -> TestCluster.newNode(directives)).limit(3 + replicas).toList();
    cluster = servers.closing(TestCluster.formed(3, members));
    first = cluster.server(0);
    if (replicas > 0) {
      second = cluster.server(3);
      awaitInSync(second, first);
    }
  }

  private static long pingsReceived(TestServer server) {
    String info = server.client().text("CLUSTER", "INFO");
    return Long.parseLong(info.replaceAll("(?s).*messages_ping_received:(\\d+).*", "$1"));
  }
}
