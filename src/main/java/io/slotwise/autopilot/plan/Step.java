package io.slotwise.autopilot.plan;

import io.slotwise.slot.SlotSet;
import java.util.Locale;
import java.util.function.UnaryOperator;

/** One change to a cluster. Doing it twice does no harm. */
public sealed interface Step {
  /** The node that is changed, or that gives the slots. */
  String nodeId();

  /** The step in one line, given the name for each node's id. */
  String describe(UnaryOperator<String> nameOf);

  /** Moves slots, with their keys, to another primary. */
  record Move(String nodeId, String targetId, SlotSet slots) implements Step {
    @Override
    public String describe(UnaryOperator<String> nameOf) {
      return "Move %s from %s to %s"
          .formatted(inWords(slots), nameOf.apply(nodeId), nameOf.apply(targetId));
    }
  }

  /** Gives a primary slots that have no owner. */
  record Assign(String nodeId, SlotSet slots) implements Step {
    @Override
    public String describe(UnaryOperator<String> nameOf) {
      return "Assign " + inWords(slots) + " to " + nameOf.apply(nodeId);
    }
  }

  /** Makes a node without slots a replica. */
  record Replicate(String nodeId, String primaryId) implements Step {
    @Override
    public String describe(UnaryOperator<String> nameOf) {
      return "Make " + nameOf.apply(nodeId) + " a replica of " + nameOf.apply(primaryId);
    }
  }

  /** Has a replica take over from its primary, without losing a write. */
  record Promote(String nodeId) implements Step {
    @Override
    public String describe(UnaryOperator<String> nameOf) {
      return "Promote " + nameOf.apply(nodeId) + " to primary of its shard";
    }
  }

  /** Turns a replica into an empty primary. */
  record Detach(String nodeId) implements Step {
    @Override
    public String describe(UnaryOperator<String> nameOf) {
      return "Make " + nameOf.apply(nodeId) + " an empty primary";
    }
  }

  /** Completes the drain of a node that has no slots left. */
  record Retire(String nodeId) implements Step {
    @Override
    public String describe(UnaryOperator<String> nameOf) {
      return "Retire " + nameOf.apply(nodeId) + ", which can then be stopped";
    }
  }

  /** Has every node forget one that is dead and has no slots. */
  record Forget(String nodeId) implements Step {
    @Override
    public String describe(UnaryOperator<String> nameOf) {
      return "Forget " + nameOf.apply(nodeId);
    }
  }

  private static String inWords(SlotSet slots) {
    int maxRangesShown = 4;
    int ranges = slots.ranges().size();
    String which = ranges > maxRangesShown ? "in " + ranges + " ranges" : slots.toString();
    return slots.size() == 1
        ? "slot " + which
        : String.format(Locale.ROOT, "%,d slots (%s)", slots.size(), which);
  }
}
