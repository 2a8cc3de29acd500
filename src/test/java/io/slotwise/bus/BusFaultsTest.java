package io.slotwise.bus;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.newNode;
import static io.slotwise.testing.TestCluster.newRedis;
import static io.slotwise.testing.TestCluster.tagOf;
import static io.slotwise.testing.TestCluster.view;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.Publication;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** Faults that only the real sockets and threads can show. */
class BusFaultsTest {
  private static final String[] QUICK = {
    "cluster-node-timeout 1000", "cluster-replica-validity-factor 0"
  };

  @Test
  void aNodeWithAStuckClientLoopIsFailedOverAndReturnsAsAReplica() {
    CompletableFuture<Void> release = new CompletableFuture<>();
    try (TestCluster cluster = TestCluster.started(3, 1, QUICK)) {
      TestNode stuck = (TestNode) cluster.ownerOf(0);
      TestServer heir = stuck == cluster.server(0) ? cluster.server(3) : cluster.server(0);
      Replicating.awaitInSync(heir, stuck);
      try {
        stuck.node().engine().loops().clients().get(0).runOnContext(ignored -> release.join());
        eventually().until(() -> "+OK".equals(heir.call("SET", tagOf(0), "new")));
        eventually().until(() -> !stuck.node().engine().slotMap().isClusterUp());
      } finally {
        release.complete(null);
      }

      cluster.awaitAgreement();
      assertThat(stuck.call("SET", tagOf(0), "old")).isEqualTo("-MOVED 0 " + heir.address());
    }
  }

  @Test
  void aPrimaryInTheMinorityStopsAndResumes() {
    try (TestCluster cluster = TestCluster.started(3, 0, QUICK)) {
      TestServer survivor = cluster.server(0);
      cluster.server(1).stop();
      cluster.server(2).stop();
      eventually()
          .until(
              () -> "-CLUSTERDOWN The cluster is down".equals(survivor.call("SET", tagOf(0), 1)));

      cluster.server(1).start();
      survivor.call("CONFIG", "SET", "cluster-require-full-coverage", "no");

      eventually()
          .until(
              () -> survivor.client().text("CLUSTER", "INFO").contains("cluster_slots_fail:5461"));
      eventually().until(() -> "+OK".equals(survivor.call("SET", tagOf(0), 1)));
    }
  }

  @Test
  void nodesThatAllReturnAtOtherIpsAreFoundByName() throws IOException {
    try (TestCluster cluster = TestCluster.started(2, 0, "cluster-announce-hostname localhost")) {
      cluster.servers().forEach(TestServer::stop);
      for (TestServer server : cluster.servers()) {
        Path file = server.directory().resolve("nodes.conf");
        Files.writeString(file, Files.readString(file).replace("127.0.0.1", "127.0.0.9"));
      }

      cluster.servers().forEach(TestServer::start);

      cluster.awaitAgreement();
      assertThat(view(cluster.server(0)).nodes())
          .allMatch(node -> node.address().ip().equals("127.0.0.1"));
    }
  }

  @Test
  void nonsenseAndOversizedFramesCloseOnlyTheirLink() {
    try (TestCluster cluster = TestCluster.started(2, 0)) {
      String hugePing = "RCmb\u0010\0\0\0\0\1\0\0\0\0";
      String hugePublicationFromAStranger = "RCmb\u0010\0\0\0\0\1\0\0\0\4";
      for (String input :
          List.of("GET / HTTP/1.1\r\n\r\n", hugePing, hugePublicationFromAStranger)) {
        try (RespClient stranger = new RespClient(cluster.server(0).port() + 10_000)) {
          assertThat(stranger.sendRaw(input).isClosedByPeer()).isTrue();
        }
      }
      cluster.awaitAgreement();
    }
  }

  @Test
  void aPeerThatStopsReadingLosesItsLinkAtTheLimit() {
    ServerProcess deaf = newRedis();
    try (TestCluster cluster =
        TestCluster.formed(2, List.of(newNode("cluster-link-sendbuf-limit 1mb"), deaf))) {
      Publication megabyte = new Publication(new byte[1], new byte[1 << 20], false);
      deaf.signal("STOP");

      eventually()
          .until(
              () -> {
                cluster.bus(0).publish(megabyte);
                return !cluster
                    .server(0)
                    .client()
                    .text("CLUSTER", "INFO")
                    .contains("limit_exceeded:0");
              });

      deaf.signal("CONT");
      cluster.awaitAgreement();
    }
  }
}
