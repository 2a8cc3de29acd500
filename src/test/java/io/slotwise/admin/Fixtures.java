package io.slotwise.admin;

import static io.slotwise.testing.Conditions.eventually;

import io.slotwise.testing.Http;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.stream.IntStream;

/** What the tests of this package share. */
final class Fixtures {
  private Fixtures() {}

  static AdminTable tableOf(TestNode node) {
    return node.node().feature(Admin.class).table();
  }

  static EventBus localBus(TestNode node) {
    return node.node().engine().loops().vertx().eventBus();
  }

  static List<JsonObject> objects(JsonObject parent, String field) {
    return IntStream.range(0, parent.getJsonArray(field).size())
        .mapToObj(parent.getJsonArray(field)::getJsonObject)
        .toList();
  }

  /** Starts a change, and returns its operation once that has ended. */
  static JsonObject carryOut(Http http, String command, JsonObject fields) {
    return awaitEnd(http, http.change(command, fields));
  }

  static JsonObject awaitEnd(Http http, JsonObject started) {
    return eventually()
        .until(
            () ->
                objects(http.read("migrations"), "operations").stream()
                    .filter(each -> each.getString("id").equals(started.getString("operation")))
                    .findFirst()
                    .orElseThrow(),
            operation -> !operation.getString("state").equals("running"));
  }

  /** Puts keys of a kilobyte each into one slot. */
  static void fill(TestServer owner, int slot, int keys) {
    owner.client().fill(TestCluster.tagOf(slot), keys, "x".repeat(1000));
  }

  /** The value of one series in a scrape, or -1 if there is none. */
  static double sample(String scrape, String series) {
    return scrape
        .lines()
        .filter(line -> line.startsWith(series + " "))
        .mapToDouble(line -> Double.parseDouble(line.substring(series.length())))
        .findFirst()
        .orElse(-1);
  }
}
