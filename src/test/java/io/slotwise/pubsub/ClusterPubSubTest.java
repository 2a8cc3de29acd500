package io.slotwise.pubsub;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Two Slotwise primaries and a Redis primary, with a Redis replica of the first. */
class ClusterPubSubTest {
  @AutoClose private static TestCluster cluster;

  @BeforeAll
  static void start() {
    cluster =
        TestCluster.formed(
            3, List.of(TestCluster.newNode(), TestCluster.newNode(), TestCluster.newRedis()));
    cluster.replicate(cluster.add(TestCluster.newRedis()), cluster.server(0));
    cluster.awaitAgreement();
  }

  @Test
  void aPublishOnAnyNodeReachesEveryNodeOnce() {
    List<RespClient> listeners = cluster.servers().stream().map(TestServer::connect).toList();
    listeners.forEach(listener -> listener.call("PSUBSCRIBE", "n*"));
    for (TestServer origin : cluster.servers()) {
      assertThat(origin.call("PUBLISH", "news", origin.address())).isEqualTo(1L);
      for (RespClient listener : listeners) {
        assertThat(listener.read()).isEqualTo(List.of("pmessage", "n*", "news", origin.address()));
      }
    }
    listeners.forEach(RespClient::close);
  }

  @Test
  void aShardChannelLivesInItsSlotsShard() {
    String channel = TestCluster.tagOf(0);
    assertThat(cluster.server(1).call("SSUBSCRIBE", channel))
        .isEqualTo("-MOVED 0 " + cluster.server(0).address());
    try (RespClient onPrimary = cluster.server(0).connect();
        RespClient onReplica = cluster.server(3).connect()) {
      onPrimary.call("SSUBSCRIBE", channel);
      onReplica.call("SSUBSCRIBE", channel);
      cluster.server(0).call("SPUBLISH", channel, "m");
      assertThat(onPrimary.read()).isEqualTo(List.of("smessage", channel, "m"));
      assertThat(onReplica.read()).isEqualTo(List.of("smessage", channel, "m"));
    }
  }

  @Test
  void subscribersAndCachesAreToldWhenASlotLeaves() {
    String leaving = TestCluster.tagOf(1);
    String staying = TestCluster.tagOf(2);
    TestServer source = cluster.server(0);
    try (RespClient subscriber = source.connect();
        RespClient cache = source.connect();
        RespClient broadcast = source.connect()) {
      subscriber.call("SSUBSCRIBE", leaving);
      subscriber.call("SSUBSCRIBE", staying);
      List.of(cache, broadcast).forEach(each -> each.call("HELLO", 3));
      broadcast.call("CLIENT", "TRACKING", "ON", "BCAST");
      cache.call("CLIENT", "TRACKING", "ON");
      cache.call("GET", leaving);
      cache.call("GET", staying);

      String targetId = TestCluster.id(cluster.server(1));
      cluster.server(1).call("CLUSTER", "SETSLOT", 1, "IMPORTING", TestCluster.id(source));
      cluster.server(1).call("CLUSTER", "SETSLOT", 1, "NODE", targetId);
      source.call("CLUSTER", "SETSLOT", 1, "NODE", targetId);

      assertThat(subscriber.read()).isEqualTo(List.of("sunsubscribe", leaving, 1L));
      assertThat(cache.read()).isEqualTo(List.of("invalidate", List.of(leaving)));
      assertThat(broadcast.read()).isEqualTo(Arrays.asList("invalidate", null));
      assertThat(source.call("PUBSUB", "SHARDCHANNELS", leaving)).isEqualTo(List.of());
      assertThat(source.client().info("tracking_total_keys")).isEqualTo("1");
    }
  }
}
