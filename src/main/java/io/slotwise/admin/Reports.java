package io.slotwise.admin;

import static java.util.Comparator.comparing;
import static java.util.Comparator.comparingInt;
import static java.util.Comparator.comparingLong;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.slotwise.autopilot.Autopilot;
import io.slotwise.autopilot.AutopilotStatus;
import io.slotwise.autopilot.plan.Member.Duty;
import io.slotwise.bus.ClusterBus;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.Health;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.migration.MoveStatus;
import io.slotwise.slot.SlotRange;
import io.slotwise.slot.SlotSet;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The commands that only read. Runs on the service loop. */
final class Reports {
  private static final int ENDED_MOVES_IN_STATUS = 16;
  private static final int ENDED_MOVES_LISTED = 1024;

  private static final Comparator<NodeReport> BY_FIRST_SLOT =
      Comparator.<NodeReport>comparingInt(
              report -> report.node().slots().stream().findFirst().orElse(SlotSet.SLOT_COUNT))
          .thenComparing(report -> Json.address(report.node()));

  /** The nodes' answers at one moment, in shards that each start with their primary. */
  private record Picture(ClusterView view, List<List<NodeReport>> shards, AutopilotStatus pilot) {
    List<NodeReport> reports() {
      return shards.stream().flatMap(List::stream).toList();
    }

    List<String> problems() {
      return Problems.of(view, reports(), pilot);
    }
  }

  private final ClusterBus bus;
  private final Census census;
  private final Autopilot autopilot;
  private final Operations operations;
  private @Nullable AutopilotStatus lastAutopilotStatus;

  Reports(ClusterBus bus, Census census, Autopilot autopilot, Operations operations) {
    this.bus = bus;
    this.census = census;
    this.autopilot = autopilot;
    this.operations = operations;
  }

  Future<JsonObject> status() {
    return picture().map(this::status);
  }

  Future<JsonObject> nodes() {
    return picture().map(picture -> JsonObject.of("nodes", nodes(picture)));
  }

  Future<JsonObject> slots() {
    ClusterView view = bus.view();
    List<JsonObject> ranges = new ArrayList<>();
    for (NodeInfo owner : view.nodes()) {
      for (SlotRange range : owner.slots().ranges()) {
        ranges.add(range(range).put("owner", owner.id()).put("address", Json.address(owner)));
      }
    }
    Problems.unownedSlots(view).ranges().forEach(range -> ranges.add(range(range)));
    ranges.sort(comparingInt(range -> range.getInteger("first")));
    return Future.succeededFuture(JsonObject.of("ranges", new JsonArray(ranges)));
  }

  Future<JsonObject> migrations() {
    // Read first, so that an operation that shows as ended has its last figures beside it.
    JsonArray known = operations.toJson();
    return census
        .moves()
        .map(
            moves ->
                JsonObject.of(
                    "migrations", recent(moves, ENDED_MOVES_LISTED), "operations", known));
  }

  Future<JsonObject> check() {
    return picture()
        .compose(
            picture ->
                Census.all(
                        picture.reports().stream().filter(NodeReport::hasAnswered),
                        report -> compareViews(report.node()))
                    .map(
                        found ->
                            Stream.concat(
                                picture.problems().stream(), found.stream().flatMap(List::stream))))
        .map(Json::array)
        .map(problems -> JsonObject.of("ok", problems.isEmpty(), "problems", problems));
  }

  private Future<List<String>> compareViews(NodeInfo node) {
    return census
        .viewOf(node)
        .map(theirs -> Problems.inViewOf(node, theirs, bus.view()))
        .otherwise(failure -> List.of(String.valueOf(failure.getMessage())));
  }

  private Future<Picture> picture() {
    ClusterView view = bus.view();
    Future<AutopilotStatus> pilot = autopilotStatus();
    return census
        .reports(view)
        .compose(reports -> pilot.map(status -> new Picture(view, shards(view, reports), status)));
  }

  /** A leader that hangs must not hold up the report that shows it. */
  private Future<AutopilotStatus> autopilotStatus() {
    AutopilotStatus last = lastAutopilotStatus;
    Future<AutopilotStatus> fresh =
        autopilot.status().onSuccess(status -> lastAutopilotStatus = status);
    return last == null ? fresh : fresh.timeout(Census.TIMEOUT_MS, MILLISECONDS).otherwise(last);
  }

  /** A replica whose primary is not known as one stands alone. */
  private static List<List<NodeReport>> shards(ClusterView view, List<NodeReport> reports) {
    Map<String, List<NodeReport>> byHead = new LinkedHashMap<>();
    for (NodeReport report :
        reports.stream()
            .sorted(
                comparing((NodeReport each) -> each.node().replica()).thenComparing(BY_FIRST_SLOT))
            .toList()) {
      NodeInfo head =
          view.primaryOf(report.node()).filter(NodeInfo::isPrimary).orElse(report.node());
      byHead.computeIfAbsent(head.id(), id -> new ArrayList<>()).add(report);
    }
    return List.copyOf(byHead.values());
  }

  private JsonObject status(Picture picture) {
    ClusterView view = picture.view();
    List<String> problems = picture.problems();
    List<MoveStatus> moves =
        picture.reports().stream().flatMap(report -> report.exports().stream()).toList();
    return new JsonObject()
        .put("node", view.myself().id())
        .put("state", stateOf(view.up(), problems.isEmpty()))
        .put("problems", new JsonArray(problems))
        .put("epoch", view.currentEpoch())
        .put("slotsAssigned", SlotSet.SLOT_COUNT - Problems.unownedSlots(view).size())
        .put("autopilot", describe(picture.pilot()))
        .put("shards", Json.array(picture.shards().stream().map(Reports::shard)))
        .put("nodes", nodes(picture))
        .put("migrations", recent(moves, ENDED_MOVES_IN_STATUS))
        .put("operations", operations.toJson());
  }

  private JsonArray nodes(Picture picture) {
    Map<String, String> zones = new HashMap<>();
    autopilot.membership().view().forEach(member -> zones.put(member.nodeId(), member.zone()));
    JsonArray nodes = new JsonArray();
    for (NodeReport report : picture.reports()) {
      String id = report.node().id();
      Duty duty = picture.pilot().drains().getOrDefault(id, Duty.ACTIVE);
      nodes.add(
          report
              .toJson()
              .put("duty", duty.name().toLowerCase(Locale.ROOT))
              .put("zone", zones.getOrDefault(id, "")));
    }
    return nodes;
  }

  private static JsonObject shard(List<NodeReport> members) {
    NodeInfo primary = members.get(0).node();
    boolean well = members.stream().allMatch(NodeReport::isWell);
    return new JsonObject()
        .put("primary", primary.id())
        .put("replicas", Json.array(members.stream().skip(1).map(replica -> replica.node().id())))
        .put("health", stateOf(primary.health() == Health.REACHABLE, well));
  }

  private static String stateOf(boolean up, boolean flawless) {
    if (!up) {
      return "down";
    }
    return flawless ? "ok" : "degraded";
  }

  private static JsonObject describe(AutopilotStatus status) {
    return new JsonObject()
        .put("managed", status.managed())
        .put("paused", status.paused())
        .put("leader", status.leaderId())
        .put("state", status.activity().state().label())
        .put("detail", status.activity().detail());
  }

  private static JsonObject range(SlotRange range) {
    return JsonObject.of("first", range.first(), "last", range.last());
  }

  /** The last moves that ended, the oldest first, and then all that have not. */
  private static JsonArray recent(List<MoveStatus> moves, int endedLimit) {
    List<MoveStatus> ended =
        moves.stream()
            .filter(move -> move.state().isEnd())
            .sorted(comparingLong(MoveStatus::updatedMs))
            .toList();
    return Json.array(
        Stream.concat(
                ended.stream().skip(Math.max(0, ended.size() - endedLimit)),
                moves.stream().filter(move -> !move.state().isEnd()))
            .map(Json::move));
  }
}
