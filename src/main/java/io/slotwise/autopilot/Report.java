package io.slotwise.autopilot;

import io.slotwise.autopilot.AutopilotStatus.Activity;
import io.slotwise.autopilot.plan.Goal.Shape;
import io.slotwise.autopilot.plan.Member.Kind;
import io.slotwise.autopilot.plan.Member.Profile;
import io.slotwise.bus.PeerVersion;
import io.slotwise.config.BalanceBy;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.List;

/**
 * What a node says about itself, in answer to {@code CLUSTER AUTOPILOT REPORT}.
 *
 * @param fresh it has no slots, knows no other node and belongs to no cluster
 * @param membershipAddress where its Hazelcast member listens, or empty until that has started
 * @param filesCaughtUp see {@link io.slotwise.command.Storage#hasCaughtUp}; version 0 does not say
 * @param layout equal on nodes that agree on every role and slot
 */
record Report(
    String id,
    Profile profile,
    Shape shape,
    BalanceBy measure,
    boolean fresh,
    int busPort,
    boolean membershipBegun,
    String membershipAddress,
    long layout,
    boolean synced,
    boolean filesCaughtUp,
    Moves moves,
    Activity activity,
    Orders orders) {

  /**
   * A node's slot moves.
   *
   * @param targetIds one for each move under way, this node's own id for an import
   * @param failure the name and the reason of the last export that did not succeed, or empty
   * @param quietMs the time since a move last changed
   */
  record Moves(List<String> targetIds, String failure, long quietMs) {}

  JsonObject toJson() {
    return new JsonObject()
        .put("version", PeerVersion.LATEST)
        .put("id", id)
        .put("name", profile.name())
        .put("host", profile.host())
        .put("zone", profile.zone())
        .put("memoryLimitBytes", profile.memoryLimitBytes())
        .put("kind", profile.kind().name())
        .put("survivesAlone", profile.survivesAlone())
        .put("shardsMin", shape.shardsMin())
        .put("replicas", shape.replicas())
        .put("measure", measure.name())
        .put("fresh", fresh)
        .put("busPort", busPort)
        .put("membershipBegun", membershipBegun)
        .put("membershipAddress", membershipAddress)
        .put("layout", layout)
        .put("synced", synced)
        .put("filesCaughtUp", filesCaughtUp)
        .put("moveTargets", new JsonArray(moves.targetIds()))
        .put("moveFailure", moves.failure())
        .put("quietMs", moves.quietMs())
        .put("activity", activity.toJson())
        .put("orders", orders.toJson());
  }

  static Report fromJson(JsonObject json) {
    return new Report(
        json.getString("id"),
        new Profile(
            json.getString("name"),
            json.getString("host"),
            json.getString("zone"),
            json.getLong("memoryLimitBytes"),
            Kind.valueOf(json.getString("kind")),
            json.getBoolean("survivesAlone", false)),
        new Shape(json.getInteger("shardsMin"), json.getInteger("replicas")),
        BalanceBy.valueOf(json.getString("measure")),
        json.getBoolean("fresh"),
        json.getInteger("busPort"),
        json.getBoolean("membershipBegun"),
        json.getString("membershipAddress"),
        json.getLong("layout"),
        json.getBoolean("synced"),
        json.getBoolean("filesCaughtUp", true),
        new Moves(
            json.getJsonArray("moveTargets").stream().map(String::valueOf).toList(),
            json.getString("moveFailure"),
            json.getLong("quietMs")),
        Activity.fromJson(json.getJsonObject("activity")),
        Orders.fromJson(json.getJsonObject("orders")));
  }
}
