package io.slotwise.cli;

import static io.slotwise.cli.Text.objects;

import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.LongFunction;

/** The replies of the admin commands, as lines for people. */
final class Tables {
  private static final int SHORT_ID = 8;
  private static final int MAX_RANGES_CHARS = 40;

  private Tables() {}

  static List<String> status(JsonObject status) {
    int nodeCount = status.getJsonArray("nodes").size();
    List<String> lines = new ArrayList<>();
    lines.add(
        "The cluster is %s: %s, %s of 16,384 slots assigned."
            .formatted(
                status.getString("state"),
                nodeCount == 1 ? "1 node" : nodeCount + " nodes",
                Text.count(status.getLong("slotsAssigned"))));
    JsonObject autopilot = status.getJsonObject("autopilot");
    if (autopilot.getBoolean("managed") || autopilot.getBoolean("paused")) {
      String detail = autopilot.getString("detail");
      lines.add(
          "Autopilot: " + autopilot.getString("state") + (detail.isEmpty() ? "" : ", " + detail));
    }
    lines.add("");
    lines.addAll(nodes(status));
    List<JsonObject> moving =
        objects(status, "migrations").stream().filter(move -> !move.getBoolean("ended")).toList();
    if (!moving.isEmpty()) {
      lines.add("");
      lines.addAll(moves(moving));
    }
    if (!status.getJsonArray("problems").isEmpty()) {
      lines.add("");
      lines.addAll(check(status));
    }
    return lines;
  }

  static List<String> nodes(JsonObject reply) {
    return table(
        List.of("NODE", "ID", "ROLE", "STATE", "KEYS", "MEMORY", "OPS/S", "SLOTS", "RANGES"),
        objects(reply, "nodes"),
        node -> {
          boolean replica = node.getString("role").equals("replica");
          return List.of(
              (replica ? "  " : "") + node.getString("address"),
              shortId(node.getString("id")),
              node.getString("role"),
              stateOf(node),
              figure(node, "keys", Text::count),
              figure(node, "usedBytes", Text::bytes),
              figure(node, "opsPerSecond", Text::count),
              replica ? "" : figure(node, "slotCount", Text::count),
              shorten(node.getString("slots")));
        });
  }

  static List<String> slots(JsonObject reply) {
    return table(
        List.of("FIRST", "LAST", "OWNER", "ID"),
        objects(reply, "ranges"),
        range ->
            List.of(
                range.getLong("first").toString(),
                range.getLong("last").toString(),
                range.getString("address", "none"),
                shortId(range.getString("owner", ""))));
  }

  static List<String> migrations(JsonObject reply) {
    List<JsonObject> moves = objects(reply, "migrations");
    return moves.isEmpty() ? List.of("No slots have moved lately.") : moves(moves);
  }

  static List<String> check(JsonObject reply) {
    List<String> problems =
        reply.getJsonArray("problems").stream().map(problem -> "Problem: " + problem).toList();
    return problems.isEmpty() ? List.of("No problems found.") : problems;
  }

  static List<String> plan(JsonObject reply) {
    List<String> lines = new ArrayList<>();
    for (JsonObject step : objects(reply, "steps")) {
      lines.add("%3d. %s".formatted(lines.size() + 1, step.getString("description")));
    }
    if (lines.isEmpty()) {
      return List.of("There is nothing to do.");
    }
    if (!reply.getString("warning").isEmpty()) {
      lines.add(reply.getString("warning"));
    }
    return lines;
  }

  private static List<String> moves(List<JsonObject> moves) {
    return table(
        List.of("FROM", "TO", "SLOTS", "STATE", "KEYS", "BYTES", "PAUSE", "MESSAGE"),
        moves,
        move ->
            List.of(
                shortId(move.getString("from")),
                shortId(move.getString("to")),
                shorten(move.getString("slots")),
                move.getString("state"),
                figure(move, "keysDone", Text::count)
                    + "/"
                    + figure(move, "keysTotal", Text::count),
                figure(move, "bytesDone", Text::bytes),
                move.getLong("pauseMs") + " ms",
                move.getString("message")));
  }

  private static String stateOf(JsonObject node) {
    String health = node.getString("health");
    String duty = node.getString("duty");
    String state = health.equals("ok") && !node.getBoolean("inSync", true) ? "syncing" : health;
    return duty.equals("active") ? state : state + ", " + duty;
  }

  private static List<String> table(
      List<String> header, List<JsonObject> items, Function<JsonObject, List<String>> row) {
    List<List<String>> rows = new ArrayList<>(List.of(header));
    items.stream().map(row).forEach(rows::add);
    return Text.table(rows);
  }

  private static String figure(JsonObject item, String field, LongFunction<String> format) {
    return item.containsKey(field) ? format.apply(item.getLong(field)) : "-";
  }

  private static String shortId(String id) {
    return id.substring(0, Math.min(id.length(), SHORT_ID));
  }

  private static String shorten(String ranges) {
    return ranges.length() <= MAX_RANGES_CHARS
        ? ranges
        : ranges.substring(0, ranges.lastIndexOf(' ', MAX_RANGES_CHARS)) + " ...";
  }
}
