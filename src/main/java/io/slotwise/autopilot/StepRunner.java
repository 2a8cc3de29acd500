package io.slotwise.autopilot;

import io.slotwise.autopilot.plan.Step;
import io.slotwise.command.Loops;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.Refusal;
import io.slotwise.slot.SlotSet;
import io.vertx.core.Future;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;
import java.util.ArrayList;
import java.util.List;

/**
 * Carries out a planner's steps, through the nodes' client ports. A step that has been done or
 * begun before, by anyone, succeeds without doing more. Any thread may call it.
 */
public final class StepRunner {
  /** A planned failover gives up after 5 s, and its primary takes writes again after 10 s. */
  private static final long FAILOVER_PATIENCE_MS = 10_000;

  private static final long POLL_MS = 20;

  private final LocalNode local;
  private final NodeClient client;
  private final RemoteSaves saves;

  StepRunner(LocalNode local, NodeClient client) {
    this.local = local;
    this.client = client;
    saves = new RemoteSaves(local, client);
  }

  /** Completes once the step is done; a move, once its source has begun it. */
  public Future<?> run(Step step) {
    return Loops.on(local.engine.loops().service(), () -> begin(step).mapEmpty());
  }

  /** Calls off the moves from a node, if it has any. */
  public Future<?> cancelMoves(String nodeId) {
    return Loops.on(
        local.engine.loops().service(),
        () -> unless(cluster(nodeId, "cancelslotmigrations"), Refusal.NO_MIGRATIONS).mapEmpty());
  }

  private Future<?> begin(Step step) {
    String id = step.nodeId();
    if (step instanceof Step.Move move) {
      return move(move);
    } else if (step instanceof Step.Assign assign) {
      return unless(
              cluster(id, withRanges(assign.slots(), "addslotsrange").toArray()), Refusal.SLOT_BUSY)
          // The last owner may return, to nodes that do not know that it has been given up.
          .compose(assigned -> cluster(id, "bumpepoch"));
    } else if (step instanceof Step.Replicate replicate) {
      return leave(id, "replicate", replicate.primaryId());
    } else if (step instanceof Step.Promote) {
      return unless(cluster(id, "failover"), Refusal.NOT_A_REPLICA)
          .compose(asked -> awaitPromotion(id, FAILOVER_PATIENCE_MS / POLL_MS));
    } else if (step instanceof Step.Detach) {
      return leave(id, "autopilot", "detach");
    } else if (step instanceof Step.Retire) {
      // A later version does this itself, and so also under an older leader.
      return client
          .version(local.addressOf(id))
          .compose(version -> version == 0 ? saves.ofOlderPrimaries() : Future.succeededFuture())
          .compose(saved -> leave(id, "autopilot", "retire"));
    }
    return local.book.update(orders -> orders.marked(id, Mark.GONE, System.currentTimeMillis()));
  }

  /** Sends a command that takes a node out of its shard, if it is in one. */
  private Future<?> leave(String id, Object... words) {
    return saves.beforeLeaving(local.require(id)).compose(saved -> cluster(id, words));
  }

  private Future<?> move(Step.Move move) {
    NodeInfo target = local.require(move.targetId());
    SlotSet left = move.slots().minus(target.slots());
    if (left.isEmpty()) {
      return Future.succeededFuture();
    }
    List<Object> words = withRanges(left, "migrateslots", "slotsrange");
    words.addAll(List.of("node", move.targetId()));
    Future<?> prepared =
        target.isVoter()
            ? Future.succeededFuture()
            : copyFunctions(local.require(move.nodeId()), target);
    return prepared.compose(
        ready -> unless(cluster(move.nodeId(), words.toArray()), Refusal.ALREADY_MIGRATING));
  }

  /** Libraries belong to no slot, and a new shard must know those that clients call. */
  private Future<?> copyFunctions(NodeInfo source, NodeInfo target) {
    return client
        .send(local.addressOf(source.id()), Request.cmd(Command.FUNCTION).arg("dump"))
        .compose(
            dump ->
                client.send(
                    local.addressOf(target.id()),
                    Request.cmd(Command.FUNCTION)
                        .arg("restore")
                        .arg(dump.toBytes())
                        .arg("replace")));
  }

  private Future<?> awaitPromotion(String id, long pollsLeft) {
    NodeInfo node = local.require(id);
    if (node.isPrimary()) {
      return Future.succeededFuture();
    }
    if (pollsLeft == 0) {
      return Future.failedFuture(
          NodeClient.addressOf(node) + " did not take over from its primary");
    }
    return local
        .engine
        .loops()
        .vertx()
        .timer(POLL_MS)
        .compose(fired -> awaitPromotion(id, pollsLeft - 1));
  }

  private Future<?> cluster(String nodeId, Object... words) {
    return client.cluster(local.addressOf(nodeId), words);
  }

  private static List<Object> withRanges(SlotSet slots, String... first) {
    List<Object> words = new ArrayList<>(List.of(first));
    slots.ranges().forEach(range -> words.addAll(List.of(range.first(), range.last())));
    return words;
  }

  private static Future<?> unless(Future<?> command, Refusal harmless) {
    return command.recover(
        failure ->
            NodeClient.isRefusal(failure, harmless)
                ? Future.succeededFuture()
                : Future.failedFuture(failure));
  }
}
