package io.slotwise.admin;

import static io.slotwise.admin.Fixtures.carryOut;
import static io.slotwise.admin.Fixtures.objects;
import static io.slotwise.admin.Fixtures.sample;
import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.id;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.slotwise.testing.Http;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

/** The commands on clusters that have no autopilot. */
class AdminCommandsTest {
  @Test
  void anyNodeReportsTheWholeClusterOnEveryFront() {
    try (TestCluster cluster = TestCluster.started(2, 1)) {
      Fixtures.fill(cluster.server(0), 7, 10);
      Http http = Http.of(cluster.server(3));
      JsonObject status = eventually().until(() -> http.read("status"), AdminCommandsTest::isOk);
      assertThat(objects(status, "shards"))
          .extracting(
              shard -> shard.getString("primary"),
              shard -> shard.getJsonArray("replicas").getString(0))
          .containsExactly(
              tuple(id(cluster.server(0)), id(cluster.server(2))),
              tuple(id(cluster.server(1)), id(cluster.server(3))));
      assertThat(objects(status, "nodes").get(0).getMap())
          .containsEntry("address", cluster.server(0).address())
          .containsEntry("slots", "0-8191")
          .containsEntry("keys", 10);
      JsonObject slots = http.read("slots");
      assertThat(objects(slots, "ranges"))
          .extracting(range -> range.getInteger("last"))
          .containsExactly(8191, 16383);
      assertThat(new JsonObject(cluster.server(0).client().text("SLOTWISE", "slots")))
          .isEqualTo(slots);
      assertThat(
              Fixtures.localBus(cluster.node(1))
                  .request("slotwise.admin.slots", null)
                  .await()
                  .body())
          .isEqualTo(slots);
      assertThat(http.read("check").getBoolean("ok")).isTrue();
      assertThat(http.get("/readyz").status()).isEqualTo(200);

      cluster.server(0).call("CLUSTER", "SETSLOT", 5, "MIGRATING", id(cluster.server(1)));
      cluster.server(2).stop();
      assertThat(http.read("status").getString("state")).isEqualTo("degraded");
      assertThat(http.read("check").getJsonArray("problems").encode())
          .contains(cluster.server(2).address(), cluster.server(0).address() + " has slots 5 open");
    }
  }

  @Test
  void aMoveTakesSlotsFromSeveralOwnersAndIsPublishedAndCounted() {
    try (TestCluster cluster = TestCluster.started(3, 0)) {
      TestServer source = cluster.server(0);
      TestServer target = cluster.server(2);
      Fixtures.fill(source, 5000, 20);
      List<JsonObject> events = new CopyOnWriteArrayList<>();
      Fixtures.localBus(cluster.node(0))
          .<JsonObject>consumer("slotwise.events", event -> events.add(event.body()));
      Http http = Http.of(source);
      JsonObject move =
          JsonObject.of("slots", "5000-6000, 16000", "to", id(target).substring(0, 8));

      JsonObject plan = http.change("move", move.copy().put("dryRun", true));
      assertThat(objects(plan, "steps"))
          .extracting(step -> step.getString("node"))
          .containsExactlyInAnyOrder(id(source), id(cluster.server(1)));
      assertThat(http.read("migrations").getJsonArray("migrations")).isEmpty();

      assertThat(carryOut(http, "move", move).getString("state")).isEqualTo("done");
      assertThat(target.client().number("DBSIZE")).isEqualTo(20);
      eventually().until(() -> cluster.ownerOf(6000).equals(target));
      eventually()
          .untilAsserted(
              () ->
                  assertThat(events)
                      .extracting(
                          event -> event.getString("type") + " " + event.getString("state", ""))
                      .contains("move success", "operation done", "topology "));
      source.call("GET", TestCluster.tagOf(5000));
      String scrape = http.get("/metrics").body();
      assertThat(sample(scrape, "slotwise_moves_total{outcome=\"success\"}")).isEqualTo(1);
      assertThat(sample(scrape, "slotwise_move_keys_total")).isEqualTo(20);
      assertThat(sample(scrape, "slotwise_redirects_total{kind=\"moved\"}")).isEqualTo(1);
    }
  }

  @Test
  void aRedisNodeIsReportedAndTakesSlotsButCannotGiveThem() {
    try (TestCluster cluster =
        TestCluster.formed(2, List.of(TestCluster.newNode(), TestCluster.newRedis()))) {
      TestServer redis = cluster.server(1);
      Fixtures.fill(cluster.server(0), 3, 5);
      Http http = Http.of(cluster.server(0));
      JsonObject move = JsonObject.of("slots", "3", "to", redis.address());
      assertThat(carryOut(http, "move", move).getString("state")).isEqualTo("done");
      eventually().until(() -> http.read("check").getBoolean("ok"));
      JsonObject report = objects(http.read("nodes"), "nodes").get(1);
      assertThat(report.getString("version")).startsWith("Redis ");
      assertThat(report.getLong("keys")).isEqualTo(5);
      assertThat(
              http.post("/api/move", move.put("to", cluster.server(0).address()).encode()).body())
          .contains("runs Redis");
    }
  }

  @Test
  void cancelEndsAMoveFromAnyNodeAndLeavesTheSlotsWhereTheyWere() {
    try (TestCluster cluster = TestCluster.started(2, 0, "migration-max-bytes-per-second 1000")) {
      Fixtures.fill(cluster.server(0), 1, 2000);
      Http http = Http.of(cluster.server(0));
      JsonObject started =
          http.change("move", JsonObject.of("slots", "0-9", "to", cluster.server(1).address()));
      eventually().until(() -> !http.read("migrations").getJsonArray("migrations").isEmpty());
      assertThat(
              Http.of(cluster.server(1)).change("cancel", JsonObject.of()).getInteger("cancelled"))
          .isEqualTo(1);
      assertThat(Fixtures.awaitEnd(http, started).getString("state")).isEqualTo("failed");
      assertThat(cluster.ownerOf(1)).isEqualTo(cluster.server(0));
      assertThat(cluster.server(0).client().number("DBSIZE")).isEqualTo(2000);
    }
  }

  @Test
  void aFailoverPromotesTheReplicaOfANamedPrimary() {
    try (TestCluster cluster = TestCluster.started(1, 1)) {
      Http http = Http.of(cluster.server(0));
      eventually().until(() -> isOk(http.read("status")));
      JsonObject outcome =
          carryOut(http, "failover", JsonObject.of("node", cluster.server(0).address()));
      assertThat(outcome.getString("state")).isEqualTo("done");
      assertThat(cluster.server(1).client().info("role")).isEqualTo("master");
      eventually()
          .until(
              () ->
                  sample(
                          Http.of(cluster.server(1)).get("/metrics").body(),
                          "slotwise_failovers_total")
                      == 1);
    }
  }

  @Test
  void aRebalanceFillsANewPrimaryAndADrainEmptiesItAgain() {
    try (TestCluster cluster = TestCluster.started(2, 0)) {
      TestServer added = cluster.add(TestCluster.newNode());
      cluster.awaitAgreement();
      Http http = Http.of(cluster.server(0));
      assertThat(carryOut(http, "rebalance", JsonObject.of("by", "Slots")).getString("state"))
          .isEqualTo("done");
      assertThat(slotCounts(http)).allMatch(count -> Math.abs(count - 5461) <= 1).hasSize(3);
      assertThat(http.change("rebalance", JsonObject.of()).getJsonArray("steps")).isEmpty();

      assertThat(carryOut(http, "drain", JsonObject.of("node", id(added))).getString("state"))
          .isEqualTo("done");
      assertThat(slotCounts(http)).containsExactly(8192, 8192, 0);
    }
  }

  @Test
  void badRequestsGetAClearRefusalAndChangeNothing() {
    try (TestCluster cluster = TestCluster.started(1, 0)) {
      Http http = Http.of(cluster.server(0));
      String self = "\"" + cluster.server(0).address() + "\"";
      Map<String, String> refusals =
          Map.ofEntries(
              Map.entry("move {", "400 the request is not valid JSON"),
              Map.entry("move " + "[".repeat(50_000), "400 the request is not valid JSON"),
              Map.entry("move []", "400 the request must be a JSON object"),
              Map.entry("move {\"slots\":\"1\"}", "400 the field 'to' is missing"),
              Map.entry(
                  "move {\"slots\":1,\"to\":\"x\"}", "400 the field 'slots' must be a string"),
              Map.entry("move {\"slots\":\"9-1\",\"to\":" + self + "}", "400 slots must be ranges"),
              Map.entry(
                  "move {\"slots\":\"16384\",\"to\":" + self + "}", "400 slots must be ranges"),
              Map.entry("drain \uFEFF{\"node\":\"a\\r\\nb\"}\r\n", "404 no node is called 'a??b'"),
              Map.entry("drain {\"node\":\"\"}", "404 no node is called ''"),
              Map.entry("drain {\"node\":" + self + "}", "409 "),
              Map.entry("rebalance {\"dryrun\":true}", "400 unknown field 'dryrun'"),
              Map.entry(
                  "rebalance {\"dryRun\":\"yes\"}", "400 the field 'dryRun' must be true or false"),
              Map.entry("rebalance?dryRun=true {}", "400 fields belong in the JSON body"),
              Map.entry(
                  "rebalance {\"by\":\"size\"}",
                  "400 the field 'by' must be one of [slots, memory, load]"),
              Map.entry(
                  "failover {\"node\":" + self + "}",
                  "409 " + cluster.server(0).address() + " has no"),
              Map.entry("nope {}", "404 not found"));
      refusals.forEach(
          (request, expected) -> {
            String[] parts = request.split(" ", 2);
            Http.Response response = http.post("/api/" + parts[0], parts[1]);
            assertThat(response.status() + " " + response.json().getString("error"))
                .startsWith(expected);
          });
      assertThat(http.post("/api/move", " ".repeat(Arguments.MAX_BYTES + 1)).status())
          .isEqualTo(413);
      String wide = "{\"node\":\"" + "é".repeat(Arguments.MAX_BYTES / 2) + "\"}";
      assertThat(cluster.server(0).client().text("SLOTWISE", "drain", wide))
          .contains("at most " + Arguments.MAX_BYTES + " bytes");
      assertThat(http.read("migrations").getJsonArray("operations")).isEmpty();
    }
  }

  private static boolean isOk(JsonObject status) {
    return status.getString("state").equals("ok");
  }

  private static List<Integer> slotCounts(Http http) {
    return objects(http.read("nodes"), "nodes").stream()
        .map(node -> node.getInteger("slotCount"))
        .toList();
  }
}
