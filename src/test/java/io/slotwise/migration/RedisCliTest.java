package io.slotwise.migration;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.id;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.RedisCli;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RedisCliTest {
  private static final int KEYS = 3000;

  private final List<TestNode> nodes = Stream.generate(TestCluster::newNode).limit(4).toList();
  private final TestNode first = nodes.get(0);
  private final TestNode added = nodes.get(3);

  @AfterEach
  void stop() {
    nodes.forEach(TestNode::close);
  }

  @Test
  void everyClusterCommandWorks() {
    RedisCli.cluster(
        "create "
            + nodes.stream().limit(3).map(TestNode::address).collect(Collectors.joining(" ")));
    eventually().until(() -> nodes.stream().limit(3).allMatch(TestCluster::isUp));
    IntStream.range(0, 30).forEach(slot -> Fixtures.fill(first, slot, KEYS / 30));
    assertHealthy(3);

    RedisCli.cluster("add-node " + added.address() + " " + first.address());
    eventually()
        .until(() -> TestCluster.isUp(added) && nodes.stream().allMatch(node -> knows(node, 4)));
    RedisCli.reshard(first, added, 10);
    assertThat(added.call("DBSIZE")).isEqualTo(1000L);
    assertHealthy(4);

    leaveHalfMoved(10);
    assertThat(Programs.run("redis-cli", "--cluster", "check", first.address()).exitStatus())
        .isNotZero();
    RedisCli.cluster("fix " + first.address());
    assertThat(List.of(Fixtures.count(first, 10), Fixtures.count(added, 10)))
        .containsExactlyInAnyOrder(0L, 100L);
    assertHealthy(4);

    // Otherwise the emptied node turns replica, and redis-cli trips over that, as it does on Redis.
    added.call("CONFIG", "SET", "cluster-allow-replica-migration", "no");
    RedisCli.cluster(
        "rebalance "
            + first.address()
            + " --cluster-threshold 0.01 --cluster-weight "
            + id(added)
            + "=0");
    eventually()
        .until(() -> TestCluster.view(first).node(id(added)).orElseThrow().slots().isEmpty());
    RedisCli.cluster("del-node " + first.address() + " " + id(added));
    assertHealthy(3);
  }

  private void leaveHalfMoved(int slot) {
    added.call("CLUSTER", "SETSLOT", slot, "IMPORTING", id(first));
    first.call("CLUSTER", "SETSLOT", slot, "MIGRATING", id(added));
    assertThat(
            first.call(
                "MIGRATE", "127.0.0.1", added.port(), TestCluster.tagOf(slot) + 0, 0, 60_000))
        .isEqualTo("+OK");
  }

  private static boolean knows(TestNode node, int count) {
    return TestCluster.view(node).nodes().stream().filter(known -> !known.handshake()).count()
        == count;
  }

  private void assertHealthy(int primaries) {
    eventually()
        .untilAsserted(
            () ->
                assertThat(RedisCli.cluster("check " + first.address()))
                    .contains(
                        "All nodes agree about slots configuration", "All 16384 slots covered"));
    assertThat(RedisCli.cluster("info " + first.address()))
        .contains(KEYS + " keys in " + primaries + " masters");
  }
}
