package io.slotwise.admin;

import io.slotwise.autopilot.plan.Step;
import io.slotwise.gossip.ClusterView;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Locale;

/** Plans as replies. */
final class Plans {

  private Plans() {}

  /** The warning is empty, or what an operator should know before saying yes. */
  static JsonObject toJson(ClusterView view, List<? extends Step> steps, String warning) {
    return JsonObject.of(
        "steps", Json.array(steps.stream().map(step -> toJson(view, step))), "warning", warning);
  }

  private static JsonObject toJson(ClusterView view, Step step) {
    JsonObject json =
        JsonObject.of("action", step.getClass().getSimpleName().toLowerCase(Locale.ROOT))
            .put("node", step.nodeId())
            .put("description", step.describe(id -> NodeNames.of(view, id)));
    if (step instanceof Step.Move move) {
      Json.withSlots(json.put("target", move.targetId()), move.slots());
    } else if (step instanceof Step.Assign assign) {
      Json.withSlots(json, assign.slots());
    } else if (step instanceof Step.Replicate replicate) {
      json.put("target", replicate.primaryId());
    }
    return json;
  }
}
