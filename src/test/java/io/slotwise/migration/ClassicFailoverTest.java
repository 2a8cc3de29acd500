package io.slotwise.migration;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Info;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import org.junit.jupiter.api.Test;

/** A slot that is half moved by the classic protocol stays readable when either side fails over. */
class ClassicFailoverTest {
  private static final String MOVED_KEY = TestCluster.tagOf(0) + "moved";
  private static final String KEPT_KEY = TestCluster.tagOf(0) + "kept";

  @Test
  void successorsKeepTheSlotOpenAndItsKeysThroughARestart() {
    try (TestCluster cluster = TestCluster.started(2, 1, "appendonly yes")) {
      TestServer source = cluster.server(0);
      TestServer target = cluster.server(1);
      source.call("MSET", MOVED_KEY, "here", KEPT_KEY, "there");
      target.call("CLUSTER", "SETSLOT", 0, "IMPORTING", TestCluster.id(source));
      source.call("CLUSTER", "SETSLOT", 0, "MIGRATING", TestCluster.id(target));
      assertThat(source.call("MIGRATE", "127.0.0.1", target.port(), MOVED_KEY, 0, 30_000))
          .isEqualTo("+OK");

      promote(cluster, cluster.server(2), source);
      promote(cluster, cluster.server(3), target);
      cluster.server(3).stop();
      cluster.server(3).start();
      cluster.awaitAgreement();

      try (RoutingClient client = RoutingClient.of(cluster)) {
        assertThat(client.call("GET", MOVED_KEY)).isEqualTo("here");
        assertThat(client.call("GET", KEPT_KEY)).isEqualTo("there");
      }
    }
  }

  private static void promote(TestCluster cluster, TestServer replica, TestServer primary) {
    Replicating.awaitInSync(replica, primary);
    assertThat(replica.call("CLUSTER", "FAILOVER")).isEqualTo("+OK");
    Info.awaitInfo(primary, "role", "slave");
    cluster.awaitAgreement();
  }
}
