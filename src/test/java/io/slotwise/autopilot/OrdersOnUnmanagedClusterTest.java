package io.slotwise.autopilot;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.ManagedCluster.awaitDrained;
import static io.slotwise.testing.ManagedCluster.drain;
import static io.slotwise.testing.ManagedCluster.status;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.view;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.autopilot.plan.Plan;
import io.slotwise.autopilot.plan.Topology;
import io.slotwise.command.CommandException;
import io.slotwise.command.Guard;
import io.slotwise.config.BalanceBy;
import io.slotwise.slot.SlotSet;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OrdersOnUnmanagedClusterTest {
  private static final String KILOBYTE = "x".repeat(1000);

  @Test
  void aRebalanceByMemoryEvensOutSkewedDataAndUsesAnEmptyPrimary() {
    try (TestCluster cluster = TestCluster.started(2, 0)) {
      fill(cluster.server(0), 2000);
      TestNode empty = cluster.add(TestCluster.newNode());

      assertThat(empty.call("CLUSTER", "AUTOPILOT", "REBALANCE", "memory")).isEqualTo("+OK");
      eventually().until(() -> status(empty).get("rebalancing").equals(0L));

      Topology topology = autopilot(empty).topology().await();
      List<Long> bytes =
          topology.members().stream().map(node -> topology.weights().bytes(node.slots())).toList();
      assertThat((double) Collections.max(bytes)).isLessThan(1.1 * Collections.min(bytes));
      assertThat(autopilot(empty).planRebalance(BalanceBy.MEMORY).await().steps()).isEmpty();
    }
  }

  @Test
  void aRebalanceGoesByTheConfiguredMeasureUnlessItNamesOne() {
    try (TestCluster cluster = TestCluster.started(2, 0, "cluster-balance-by memory")) {
      TestServer empty = cluster.server(1);
      fill(cluster.server(0), 2000);

      assertThat(empty.call("CLUSTER", "AUTOPILOT", "REBALANCE")).isEqualTo("+OK");
      eventually().until(() -> status(empty).get("rebalancing").equals(0L));

      assertThat(empty.client().number("DBSIZE")).isBetween(900L, 1100L);
    }
  }

  @Test
  void aRebalanceByLoadPartsTwoBusySlotsWithTheirKeys() {
    try (TestCluster cluster = TestCluster.started(2, 0);
        RoutingClient client = RoutingClient.of(cluster)) {
      List<String> keys = List.of(TestCluster.tagOf(1), TestCluster.tagOf(2));
      keys.forEach(key -> client.call("SET", key, "kept"));
      Runnable load =
          () ->
              IntStream.range(0, 1000)
                  .forEach(n -> assertThat(client.call("GET", keys.get(n % 2))).isEqualTo("kept"));
      eventually()
          .untilAsserted(
              () -> {
                load.run();
                Plan plan = autopilot(cluster.node(1)).planRebalance(BalanceBy.LOAD).await();
                assertThat(plan.moves())
                    .anyMatch(move -> move.slots().contains(1) != move.slots().contains(2));
              });

      assertThat(cluster.server(1).call("CLUSTER", "AUTOPILOT", "REBALANCE", "load"))
          .isEqualTo("+OK");

      eventually()
          .untilAsserted(
              () -> {
                load.run();
                assertThat(cluster.servers())
                    .allMatch(server -> server.client().number("DBSIZE") == 1);
                assertThat(status(cluster.server(1))).containsEntry("detail", "measuring the load");
              });
      SlotSet kept = view(cluster.server(0)).myself().slots();
      assertThat(kept.contains(1)).isNotEqualTo(kept.contains(2));
    }
  }

  @Test
  void aDrainIsRefusedIfItCannotFitAndBacksOffWithItsReasonIfAMoveFails() {
    try (TestCluster cluster = TestCluster.started(2, 0)) {
      TestServer leaving = cluster.server(0);
      TestServer taker = cluster.server(1);
      fill(leaving, 2000);
      taker.call("CONFIG", "SET", "maxmemory", "1mb");
      assertThat(drain(taker, List.of(leaving)).toString()).contains("would not fit");
      assertThat(drain(taker, cluster.servers()).toString()).contains("no primary would be left");
      assertThat(taker.call("CLUSTER", "AUTOPILOT", "DRAIN", "nobody"))
          .isEqualTo("-ERR Unknown node nobody");
      assertThat(status(leaving)).containsEntry("draining", List.of());

      taker.call("CONFIG", "SET", "maxmemory", "0");
      Guard outOfOrder =
          call -> {
            if (call.command().name().startsWith("slotsimport")) {
              throw CommandException.error("out of order");
            }
          };
      cluster.node(1).node().engine().guards().add(outOfOrder);
      assertThat(drain(taker, List.of(leaving))).isEqualTo("+OK");
      eventually()
          .untilAsserted(
              () ->
                  assertThat(status(leaving))
                      .containsEntry("state", "backing-off")
                      .extractingByKey("detail")
                      .asString()
                      .contains("out of order"));

      cluster.node(1).node().engine().guards().remove(outOfOrder);
      awaitDrained(List.of(leaving));
      assertThat(taker.call("DBSIZE")).isEqualTo(2000L);
      assertThat(view(leaving).myself().replica()).isFalse();
    }
  }

  @Test
  void marksOutlastEveryNodeExceptThatOfANodeWhichOnlyMeantToStop() {
    try (TestCluster cluster = TestCluster.started(3, 0, "appendonly yes")) {
      TestServer cutShort = cluster.server(0);
      TestServer drained = cluster.server(1);
      fill(cutShort, 10);
      SlotSet slots = view(cutShort).myself().slots();
      assertThat(cutShort.call("CLUSTER", "AUTOPILOT", "PAUSE")).isEqualTo("+OK");
      assertThat(drain(cutShort, List.of(drained)).toString()).contains("paused");
      autopilot(cluster.node(0)).drainBeforeStop(Set.of(id(cutShort))).await();
      assertThat(status(drained)).containsEntry("draining", List.of(id(cutShort)));

      cluster.servers().forEach(TestServer::stop);
      cluster.servers().forEach(TestServer::start);
      cluster.awaitAgreement();
      eventually()
          .untilAsserted(
              () ->
                  assertThat(status(drained))
                      .containsEntry("state", "paused")
                      .containsEntry("draining", List.of()));
      assertThat(view(cutShort).myself().slots()).isEqualTo(slots);
      assertThat(cutShort.call("DBSIZE")).isEqualTo(10L);

      assertThat(drained.call("CLUSTER", "AUTOPILOT", "RESUME")).isEqualTo("+OK");
      assertThat(drain(cutShort, List.of(drained))).isEqualTo("+OK");
      cluster.servers().forEach(TestServer::stop);
      cluster.servers().forEach(TestServer::start);
      awaitDrained(List.of(drained));
      assertThat(view(cutShort).myself().slots().size()).isEqualTo(SlotSet.SLOT_COUNT / 2);
    }
  }

  @Test
  void slotStatsGiveKeysMemoryAndOperationsInValkeysSyntax() {
    try (TestCluster cluster = TestCluster.started(2, 0)) {
      RespClient client = cluster.server(0).client();
      client.call("MSET", TestCluster.tagOf(7) + "a", 1, TestCluster.tagOf(7) + "b", 2);
      client.call("SET", TestCluster.tagOf(9), KILOBYTE.repeat(50));
      IntStream.range(0, 50).forEach(n -> client.call("GET", TestCluster.tagOf(3)));

      assertThat(client.line("CLUSTER SLOT-STATS SLOTSRANGE 8191 9000"))
          .isEqualTo(
              List.of(
                  List.of(
                      8191L,
                      List.of("key-count", 0L, "memory-bytes", 0L, "ops", 0L, "ops-per-sec", 0L))));
      assertThat(client.line("CLUSTER SLOT-STATS ORDERBY key-count LIMIT 2").toString())
          .matches("\\[\\[7, \\[key-count, 2, .*\\[9, \\[key-count, 1, .*");
      assertThat(client.line("CLUSTER SLOT-STATS ORDERBY memory-bytes").toString())
          .startsWith("[[9, ");
      assertThat(client.line("CLUSTER SLOT-STATS ORDERBY ops DESC LIMIT 1").toString())
          .startsWith("[[3, ")
          .contains("ops, 50,");
      assertThat(client.list("CLUSTER", "SLOT-STATS", "ORDERBY", "ops", "ASC")).hasSize(16);
      eventually()
          .until(
              () ->
                  client
                      .line("CLUSTER SLOT-STATS ORDERBY ops-per-sec LIMIT 1")
                      .toString()
                      .startsWith("[[3, "));
      assertThat(
              Stream.of(
                  "SLOTSRANGE 5 4",
                  "SLOTSRANGE 0 16384",
                  "ORDERBY size",
                  "ORDERBY cpu-usec",
                  "ORDERBY ops LIMIT 0",
                  "ORDERBY ops ASC DESC",
                  "ORDERBY ops LIMIT",
                  "OTHER 1 2"))
          .allMatch(
              words -> client.line("CLUSTER SLOT-STATS " + words).toString().startsWith("-ERR"));
      assertThat(client.call("CLUSTER", "AUTOPILOT", "REPORT", "id", "{"))
          .isEqualTo("-ERR Invalid orders");
    }
  }

  private static Autopilot autopilot(TestNode node) {
    return node.node().feature(Autopilot.class);
  }

  /** Writes keys into the lowest slots, which are the first server's. */
  private static void fill(TestServer server, int keys) {
    IntStream.iterate(0, n -> n + 1)
        .mapToObj(n -> "key" + n)
        .filter(key -> TestCluster.slotOf(key) < 1000)
        .limit(keys)
        .forEach(key -> assertThat(server.call("SET", key, KILOBYTE)).isEqualTo("+OK"));
  }
}
