package io.slotwise.autopilot;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.ManagedCluster.awaitDrained;
import static io.slotwise.testing.ManagedCluster.drain;
import static io.slotwise.testing.ManagedCluster.status;
import static io.slotwise.testing.Moves.limitRate;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.view;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.NodeInfo;
import io.slotwise.testing.ManagedCluster;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Ten real processes under a writing client. */
@Tag("soak")
class ReshapingSoakTest {
  private static final int KEYS = 5000;
  private static final long SLOW_BYTES_PER_SECOND = 30 * 1024;

  @Test
  void threeShardsBecomeFiveAndThreeAgainWithoutAClientError() {
    try (ManagedCluster managed = ManagedCluster.ofProcesses("appendonly yes")) {
      managed.add(6);
      managed.awaitShape(3, 3);
      try (CountingClient client = new CountingClient(managed.cluster(), KEYS)) {
        List<TestServer> added = managed.add(4);
        managed.awaitShape(5, 5);

        assertThat(drain(managed.server(0), added)).isEqualTo("+OK");
        awaitDrained(added);
        managed.awaitShape(3, 3);

        report(client.assertNothingLost(), client);
        assertThat(client.errors()).isEmpty();
      }
    }
  }

  /** Replication is asynchronous, so only {@code min-replicas-to-ack} makes a kill lose nothing. */
  @Test
  void soTheyDoIfTheAutopilotsNodeIsKilledDuringEachChange() {
    try (ManagedCluster managed =
        ManagedCluster.ofProcesses(
            "appendonly yes", "cluster-node-timeout 8000", "min-replicas-to-ack 1")) {
      managed.add(6);
      managed.awaitShape(3, 3);
      try (CountingClient client = new CountingClient(managed.cluster(), KEYS)) {
        assertThat(managed.server(0).call("CLUSTER", "AUTOPILOT", "PAUSE")).isEqualTo("+OK");
        List<TestServer> added = managed.add(4);
        eventually().until(() -> view(managed.server(0)).nodes().size() == 10);
        limitMoves(managed, SLOW_BYTES_PER_SECOND);
        assertThat(managed.server(0).call("CLUSTER", "AUTOPILOT", "RESUME")).isEqualTo("+OK");
        killLeaderDuringMove(managed, client);
        managed.awaitShape(5, 5);

        client.errors().clear();
        limitMoves(managed, SLOW_BYTES_PER_SECOND);
        assertThat(drain(managed.server(0), added)).isEqualTo("+OK");
        killLeaderDuringMove(managed, client);
        awaitDrained(added);
        managed.awaitShape(3, 3);

        report(client.assertNothingLost(), client);
      }
    }
  }

  /** The node is started again once its replica has taken over. */
  private static void killLeaderDuringMove(ManagedCluster managed, CountingClient client) {
    List<TestServer> servers = managed.cluster().servers();
    eventually().until(() -> servers.stream().anyMatch(ReshapingSoakTest::isCopying));
    Object leaderId = status(servers.get(0)).get("leader");
    ServerProcess leader =
        (ServerProcess)
            servers.stream()
                .filter(server -> id(server).equals(leaderId))
                .findFirst()
                .orElseThrow();
    assertThat(client.errors()).as("errors before the kill").isEmpty();
    leader.kill();
    limitMoves(managed, 0);
    TestServer witness = managed.cluster().running().get(0);
    eventually()
        .until(() -> view(witness).node(leaderId.toString()).filter(NodeInfo::isVoter).isEmpty());
    leader.start();
  }

  private static boolean isCopying(TestServer server) {
    return server.call("CLUSTER", "GETSLOTMIGRATIONS").toString().contains("copying");
  }

  private static void limitMoves(ManagedCluster managed, long bytesPerSecond) {
    managed.cluster().running().forEach(server -> limitRate(server, bytesPerSecond));
  }

  private static void report(long writes, CountingClient client) {
    System.out.println(writes + " writes, " + client.errors().size() + " errors");
  }
}
