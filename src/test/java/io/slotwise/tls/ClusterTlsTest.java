package io.slotwise.tls;

import static io.slotwise.testing.Certificates.file;
import static io.slotwise.testing.Certificates.tlsOnly;
import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Certificates;
import io.slotwise.testing.Moves;
import io.slotwise.testing.Ports;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** A cluster of two nodes and a real Redis as primaries, in which every link is TLS. */
class ClusterTlsTest {
  private static final int[] PLAIN_PORTS = {Ports.next(), Ports.next(), Ports.next()};
  @AutoClose private static TestCluster cluster;

  @BeforeAll
  static void start() {
    cluster =
        TestCluster.formed(
            3,
            List.of(
                TestCluster.newNode(tlsOnly("port " + PLAIN_PORTS[0])),
                TestCluster.newNode(
                    tlsOnly(
                        "port " + PLAIN_PORTS[1],
                        "tls-auth-clients no",
                        "tls-cert-file " + file("server.crt"),
                        "tls-key-file " + file("server.key"),
                        "tls-client-cert-file " + file("client.crt"),
                        "tls-client-key-file " + file("client.key"))),
                TestCluster.newRedis(tlsOnly("port " + PLAIN_PORTS[2])),
                TestCluster.newRedis(tlsOnly()),
                TestCluster.newNode(tlsOnly()),
                TestCluster.newNode(tlsOnly())));
  }

  @Test
  void eachKindOfServerReplicatesTheOther() {
    for (int shard = 0; shard < 3; shard++) {
      TestServer replica = cluster.server(3 + shard);
      String key = TestCluster.tagOf(shard * 6000);
      assertThat(cluster.server(shard).call("SET", key, "v")).isEqualTo("+OK");
      replica.call("READONLY");
      eventually().until(() -> "v".equals(replica.call("GET", key)));
      assertThat(cluster.server(shard).client().info("slave0")).contains("port=" + replica.port());
    }
  }

  @Test
  void slotsMoveBetweenNodesAndKeysToRedis() {
    String key = TestCluster.tagOf(6001);
    cluster.server(1).call("SET", key, "v");
    TestNode newcomer = cluster.add(TestCluster.newNode(tlsOnly()));
    Moves.move(cluster.server(1), newcomer, 6001, 6001);
    assertThat(newcomer.call("GET", key)).isEqualTo("v");
    Moves.move(newcomer, cluster.server(2), 6001, 6001);
    assertThat(cluster.server(2).call("GET", key)).isEqualTo("v");
    cluster.awaitAgreement();
  }

  @Test
  void clientsAreSentToPortsOfTheirOwnKindAsByRedis() {
    String key = TestCluster.tagOf(7000);
    cluster.awaitAgreement();
    try (RespClient ours = new RespClient(PLAIN_PORTS[0]);
        RespClient theirs = new RespClient(PLAIN_PORTS[2])) {
      assertThat(ours.call("GET", key))
          .isEqualTo("-MOVED 7000 127.0.0.1:" + PLAIN_PORTS[1])
          .isEqualTo(theirs.call("GET", key));
      assertThat(ours.text("CLUSTER", "NODES")).contains(":" + PLAIN_PORTS[2] + "@");
      for (String query : List.of("SLOTS", "SHARDS")) {
        eventually()
            .untilAsserted(
                () -> {
                  assertThat(ports(ours, query)).isEqualTo(ports(theirs, query));
                  assertThat(ports(cluster.server(0).client(), query))
                      .isEqualTo(ports(cluster.server(2).client(), query));
                });
      }
    }
    assertThat(cluster.server(0).call("GET", key))
        .isEqualTo("-MOVED 7000 " + cluster.server(1).address());
  }

  @Test
  void theBusNeedsACertificateEvenWhereClientsDoNot() throws IOException {
    Certificates.assertRefusesStrangers(cluster.server(1).port() + 10_000);
  }

  /** Each port of a topology reply, with what stands before it. */
  private static Set<String> ports(RespClient client, String query) {
    return Pattern.compile("(port|127\\.0\\.0\\.1|tls-port), \\d+")
        .matcher(client.call("CLUSTER", query).toString())
        .results()
        .map(MatchResult::group)
        .collect(Collectors.toSet());
  }
}
