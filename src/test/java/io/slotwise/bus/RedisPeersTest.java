package io.slotwise.bus;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.newNode;
import static io.slotwise.testing.TestCluster.newRedis;
import static io.slotwise.testing.TestCluster.tagOf;
import static io.slotwise.testing.TestCluster.view;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.Publication;
import io.slotwise.testing.Programs;
import io.slotwise.testing.RedisCli;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Slotwise on one bus with real Redis nodes. */
class RedisPeersTest {
  private static final String TIMEOUT = "cluster-node-timeout 2000";

  @Test
  void theyMeetBothWaysAndLearnTheRestByGossip() {
    try (TestCluster cluster =
        TestCluster.formed(1, List.of(newNode(TIMEOUT, "cluster-announce-hostname one.example")))) {
      ServerProcess inviter =
          cluster.add(newRedis(TIMEOUT, "cluster-announce-hostname two.example"));
      ServerProcess invited = newRedis(TIMEOUT);
      try (invited;
          TestNode third = newNode(TIMEOUT)) {
        third.call("CLUSTER", "MEET", "127.0.0.1", invited.port());
        third.call("CLUSTER", "MEET", "127.0.0.1", inviter.port());
        List<TestServer> all = List.of(cluster.server(0), inviter, invited, third);

        // All four start in epoch 0 or 1, so distinct epochs show that collisions are resolved.
        eventually()
            .untilAsserted(
                () ->
                    all.forEach(
                        server ->
                            assertThat(view(server).nodes())
                                .hasSize(4)
                                .noneMatch(NodeInfo::handshake)
                                .map(NodeInfo::configEpoch)
                                .doesNotHaveDuplicates()));
        eventually()
            .untilAsserted(
                () ->
                    all.forEach(
                        server ->
                            assertThat(view(server).nodes())
                                .map(node -> node.address().hostname())
                                .contains("one.example", "two.example")));
        assertThat(cluster.bus(0).view().node(id(inviter))).get().matches(node -> !node.slotwise());
        eventually().until(() -> cluster.bus(0).view().node(id(third)).orElseThrow().slotwise());
        assertThat(cluster.server(0).client().list("CLUSTER", "LINKS"))
            .hasSizeGreaterThanOrEqualTo(3);
        assertThat(inviter.log()).doesNotContain("invalid", "unknown", "Bad message");
      }
    }
  }

  @Test
  void slotsAndPublicationsCrossBothWays() {
    ServerProcess redis = newRedis(TIMEOUT);
    try (TestCluster cluster = TestCluster.formed(2, List.of(newNode(TIMEOUT), redis));
        RespClient subscriber = redis.connect()) {
      TestNode slotwise = cluster.node(0);
      slotwise.call("SET", tagOf(5), "stale once its slot has left");
      takeSlot(redis, 5, slotwise);
      cluster.awaitAgreement();
      assertThat(slotwise.call("GET", tagOf(5))).isEqualTo("-MOVED 5 " + redis.address());
      eventually().until(() -> slotwise.client().number("CLUSTER", "COUNTKEYSINSLOT", 5) == 0);

      takeSlot(slotwise, 9000, redis);
      cluster.awaitAgreement();
      assertThat(redis.call("GET", tagOf(9000))).isEqualTo("-MOVED 9000 " + slotwise.address());

      String large = "x".repeat(3 << 20);
      subscriber.call("SUBSCRIBE", "news");
      assertThat(
              cluster
                  .bus(0)
                  .publish(new Publication("news".getBytes(UTF_8), large.getBytes(UTF_8), false)))
          .isTrue();
      assertThat(subscriber.read()).isEqualTo(List.of("message", "news", large));

      List<Integer> received = new CopyOnWriteArrayList<>();
      cluster
          .bus(0)
          .publicationListeners()
          .add(publication -> received.add(publication.payload().length));
      redis.call("PUBLISH", "other", large);
      redis.call("PUBLISH", "other", "");
      eventually().until(() -> received.equals(List.of(large.length(), 0)));
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aNodeThatMissedAMoveIsCorrectedByUpdate(boolean redisIsOutdated) {
    TestServer outdated = redisIsOutdated ? newRedis() : newNode();
    TestServer witness = redisIsOutdated ? newNode() : newRedis();
    try (TestCluster cluster = TestCluster.formed(3, List.of(outdated, newNode(), witness))) {
      TestServer taker = cluster.server(1);
      String takerId = id(taker);
      outdated.stop();
      takeSlot(taker, 5, witness);
      eventually().until(() -> view(witness).ownerOf(5).orElseThrow().id().equals(takerId));
      taker.stop();

      outdated.start();

      eventually().until(() -> view(outdated).ownerOf(5).orElseThrow().id().equals(takerId));
    }
  }

  @Test
  void aRedisReplicaIsElectedByTheVotesOfSlotwise() {
    ServerProcess doomed = newRedis(TIMEOUT);
    ServerProcess heir = newRedis(TIMEOUT, "cluster-replica-validity-factor 0");
    try (TestCluster cluster =
        TestCluster.formed(3, List.of(doomed, newNode(TIMEOUT), newNode(TIMEOUT), heir))) {
      doomed.kill();

      eventually().until(() -> view(heir).myself().isVoter());
      cluster.awaitAgreement();
      assertThat(cluster.server(1).client().text("CLUSTER", "INFO")).contains("auth-ack_sent");
    }
  }

  @Test
  void aSlotwiseReplicaIsElectedByTheVotesOfRedis() {
    ServerProcess doomed = newRedis(TIMEOUT);
    TestNode heir = newNode(TIMEOUT);
    try (TestCluster cluster =
        TestCluster.formed(3, List.of(doomed, newRedis(TIMEOUT), newRedis(TIMEOUT), heir))) {
      Replicating.awaitLink(heir);
      doomed.kill();

      eventually().until(() -> "+OK".equals(heir.call("SET", tagOf(0), "mine")));
      doomed.start();
      cluster.awaitAgreement();
      assertThat(view(doomed).myself().primaryId()).isEqualTo(id(heir));
    }
  }

  @Test
  void redisCliCreatesChecksAndDescribesACluster() {
    List<TestNode> nodes = Stream.generate(TestCluster::newNode).limit(6).toList();
    try {
      String addresses = nodes.stream().map(TestNode::address).collect(Collectors.joining(" "));
      assertThat(RedisCli.cluster("create " + addresses + " --cluster-replicas 1"))
          .contains("[OK] All 16384 slots covered.");
      eventually().until(() -> nodes.stream().allMatch(TestCluster::isUp));
      assertThat(
              Programs.run("redis-cli", "-c", "-p", "" + nodes.get(0).port(), "SET", "foo", "bar")
                  .output())
          .contains("OK");

      eventually()
          .untilAsserted(
              () ->
                  assertThat(RedisCli.cluster("check " + nodes.get(4).address()))
                      .contains("[OK] All nodes agree", "1 additional replica(s)")
                      .doesNotContain("WARNING"));
      assertThat(RedisCli.cluster("info " + nodes.get(0).address()))
          .contains("[OK] 1 keys in 3 masters.");

      TestNode leaver = nodes.get(5);
      assertThat(RedisCli.cluster("del-node " + nodes.get(0).address() + " " + id(leaver)))
          .contains("RESET SOFT");
      assertThat(view(leaver).nodes()).singleElement().matches(NodeInfo::isPrimary);
      assertThat(view(nodes.get(0)).nodes()).hasSize(5);
    } finally {
      nodes.forEach(TestNode::close);
    }
  }

  private static void takeSlot(TestServer taker, int slot, TestServer namedSource) {
    assertThat(taker.call("CLUSTER", "SETSLOT", slot, "IMPORTING", id(namedSource)))
        .isEqualTo("+OK");
    assertThat(taker.call("CLUSTER", "SETSLOT", slot, "NODE", id(taker))).isEqualTo("+OK");
  }
}
