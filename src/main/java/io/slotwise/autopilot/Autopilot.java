package io.slotwise.autopilot;

import io.slotwise.autopilot.AutopilotStatus.Activity;
import io.slotwise.autopilot.AutopilotStatus.State;
import io.slotwise.autopilot.plan.Goal;
import io.slotwise.autopilot.plan.Goal.Balancing;
import io.slotwise.autopilot.plan.Member;
import io.slotwise.autopilot.plan.Member.Duty;
import io.slotwise.autopilot.plan.Member.Kind;
import io.slotwise.autopilot.plan.Plan;
import io.slotwise.autopilot.plan.Planner;
import io.slotwise.autopilot.plan.Topology;
import io.slotwise.bus.ClusterBus;
import io.slotwise.bus.Subcommands;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.Loops;
import io.slotwise.config.BalanceBy;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.RefusedException;
import io.slotwise.membership.Membership;
import io.slotwise.migration.Migration;
import io.vertx.core.Future;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.function.UnaryOperator;

/**
 * The autopilot, as operators' tools see it. It works on any cluster node, managed or not, and
 * needs no Hazelcast. Any thread may call it, and no method waits.
 *
 * <p>An order completes once a majority of the primaries have it on disk. The leader then carries
 * it out, which {@link #status} shows. What cannot be done fails with a {@link RefusedException}.
 */
public final class Autopilot implements Feature {
  private static final long TICK_MS = 100;

  private final LocalNode local;
  private final NodeClient client;
  private final Surveyor surveyor;
  private final StepRunner runner;
  private final Departures departures;
  private final Joiner joiner;
  private final Pilot pilot;
  private volatile long timer = -1;

  public Autopilot(Engine engine, ClusterBus bus, Migration migration, Membership membership) {
    local = new LocalNode(engine, bus, migration, membership);
    client = new NodeClient(engine);
    surveyor = new Surveyor(local, client);
    runner = new StepRunner(local, client);
    departures = new Departures(local, new RemoteSaves(local, client));
    joiner = new Joiner(local, surveyor);
    pilot = new Pilot(local, surveyor, runner, joiner::expectsNodes);
    Subcommands subcommands = new Subcommands(engine, bus);
    new AutopilotCommand(this, local, departures).register(subcommands);
    new SlotStatsCommand(local.stats).register(subcommands);
  }

  @Override
  public Future<?> start() {
    if (!local.engine.isClusterEnabled()) {
      return Future.succeededFuture();
    }
    return onLoop(
        () -> {
          timer = local.engine.loops().vertx().setPeriodic(TICK_MS, id -> tick());
          return Future.succeededFuture();
        });
  }

  /** The part that loads the orders, which must be in force before the client port opens. */
  public Feature orders() {
    return departures;
  }

  @Override
  public Future<?> stop() {
    local.engine.loops().vertx().cancelTimer(timer);
    return Future.succeededFuture();
  }

  /** For sending any command to any node. */
  public NodeClient client() {
    return client;
  }

  /** For single steps, such as an operator's move or failover. */
  public StepRunner steps() {
    return runner;
  }

  /** The membership view and the clustered Vert.x. */
  public Membership membership() {
    return local.membership;
  }

  /** Every node with its role, place and limit, and every slot's memory and load. */
  public Future<Topology> topology() {
    return onLoop(() -> surveyor.survey().compose(surveyor::weigh));
  }

  /** Asks the leader. If that fails, the activity says why. */
  public Future<AutopilotStatus> status() {
    return onLoop(() -> leadersActivity().map(this::statusWith));
  }

  /** Whether this node is draining or drained. */
  public Duty ownDuty() {
    return local.book.current().markOf(local.id()).duty;
  }

  /** How many slots belong to nodes that have gone silent in the middle of a drain. */
  public int strandedSlots() {
    Orders orders = local.book.current();
    return local.view().nodes().stream()
        .skip(1)
        .filter(node -> !LocalNode.isReachable(node))
        .filter(node -> orders.markOf(node.id()).duty == Duty.DRAINING)
        .mapToInt(node -> node.slots().size())
        .sum();
  }

  /** The steps that {@link #rebalance} would lead to. Its obstacle says if they fall short. */
  public Future<Plan> planRebalance(BalanceBy measure) {
    return plan(topology -> topology, goal -> new Goal(goal.shape(), measure, Balancing.NOW));
  }

  /**
   * Makes the shards equal, empty primaries included. A managed cluster goes by this measure from
   * then on. It is finished when {@link AutopilotStatus#rebalancing} is false again.
   */
  public Future<Plan> rebalance(BalanceBy measure) {
    return order(planRebalance(measure), orders -> orders.rebalancing(measure, nowMs()));
  }

  /** The steps that {@link #drain} would lead to. Its obstacle says why it would be refused. */
  public Future<Plan> planDrain(Set<String> nodeIds) {
    return plan(topology -> requireDrainable(topology, nodeIds).draining(nodeIds), goal -> goal);
  }

  /** Takes nodes out of service. Each is done when {@link AutopilotStatus#drains} says so. */
  public Future<Plan> drain(Set<String> nodeIds) {
    return order(planDrain(nodeIds), orders -> marked(orders, nodeIds, Mark.DRAINING));
  }

  /**
   * Marks nodes that are about to be stopped whatever the answer, so nothing is checked first, and
   * a pause only delays it. A node that starts again before it was drained serves as before.
   */
  public Future<?> drainBeforeStop(Set<String> nodeIds) {
    return spread(orders -> marked(orders, nodeIds, Mark.LEAVING));
  }

  /** Reverses a drain at any point, also a complete one, for as long as the node runs. */
  public Future<?> undrain(String nodeId) {
    return onLoop(
        () -> {
          NodeInfo node = local.require(nodeId);
          String sourceId = Objects.requireNonNullElse(node.primaryId(), nodeId);
          boolean wasDraining = local.book.current().markOf(nodeId).duty == Duty.DRAINING;
          return spread(orders -> orders.marked(nodeId, Mark.NONE, nowMs()))
              .compose(
                  saved ->
                      wasDraining
                          ? runner.cancelMoves(sourceId).otherwiseEmpty().mapEmpty()
                          : Future.succeededFuture());
        });
  }

  /** Gives up a dead node and its keys. A managed cluster then serves its slots again, empty. */
  Future<?> abandon(String nodeId) {
    return onLoop(
        () -> {
          NodeInfo node = local.require(nodeId);
          if (nodeId.equals(local.id()) || LocalNode.isReachable(node)) {
            throw new RefusedException("The node is alive; drain it");
          }
          if (node.isVoter()
              && local.view().replicasOf(node).stream().anyMatch(LocalNode::isReachable)) {
            throw new RefusedException("The node has a replica; use CLUSTER FAILOVER FORCE there");
          }
          return local
              .book
              .update(orders -> orders.marked(nodeId, Mark.GONE, nowMs()))
              .compose(saved -> surveyor.survey());
        });
  }

  /** No new step is begun until {@link #resume}. Moves that are under way go on. */
  public Future<?> pause() {
    return spread(orders -> orders.paused(true, nowMs()));
  }

  public Future<?> resume() {
    return spread(orders -> orders.paused(false, nowMs()));
  }

  /** Withdraws an operator's rebalance. Moves that are under way go on. */
  public Future<?> cancelRebalance() {
    return spread(Orders::rebalanced);
  }

  private void tick() {
    local.stats.tick();
    departures.enforce();
    joiner.tick();
    pilot.tick();
  }

  private Future<Plan> plan(UnaryOperator<Topology> premise, UnaryOperator<Goal> aim) {
    Loops loops = local.engine.loops();
    return onLoop(surveyor::survey)
        .compose(
            survey ->
                onLoop(() -> surveyor.weigh(survey))
                    .map(premise)
                    .compose(
                        state ->
                            loops.offload(() -> Planner.whole(state, aim.apply(survey.goal())))));
  }

  private Future<Plan> order(Future<Plan> planned, UnaryOperator<Orders> change) {
    return planned.compose(
        plan -> {
          if (local.book.current().isPaused()) {
            throw new RefusedException("The autopilot is paused; resume it first");
          }
          if (!plan.obstacle().isEmpty()) {
            throw new RefusedException("Refused: " + plan.obstacle());
          }
          return spread(change).map(plan);
        });
  }

  /** The first survey fetches the latest versions, so that the change overrides them. */
  private Future<?> spread(UnaryOperator<Orders> change) {
    return onLoop(
        () ->
            surveyMajority("nothing was changed")
                .compose(current -> local.book.update(change))
                .compose(saved -> surveyMajority("the order takes effect once they are back")));
  }

  private Future<Survey> surveyMajority(String otherwise) {
    return surveyor
        .survey()
        .map(
            survey -> {
              if (!survey.reachedMajority()) {
                String cause =
                    survey.silent().values().stream()
                        .findFirst()
                        .map(text -> " (" + text + ")")
                        .orElse("");
                throw new RefusedException(
                    "No majority of the primaries answers" + cause + "; " + otherwise);
              }
              return survey;
            });
  }

  private Future<Activity> leadersActivity() {
    NodeInfo leader = local.leader().orElse(null);
    if (leader == null) {
      return Future.succeededFuture(
          local.isAlone()
              ? Activity.of(State.JOINING, local.activity.detail())
              : Activity.of(State.WAITING, "no majority of the primaries is in reach"));
    }
    return leader.id().equals(local.id())
        ? Future.succeededFuture(local.activity)
        : surveyor
            .askMember(leader)
            .map(Report::activity)
            .otherwise(failure -> Activity.of(State.WAITING, String.valueOf(failure.getMessage())));
  }

  private AutopilotStatus statusWith(Activity activity) {
    Orders orders = local.book.current();
    Map<String, Duty> drains = new TreeMap<>();
    local.view().nodes().forEach(node -> drains.put(node.id(), orders.markOf(node.id()).duty));
    drains.values().removeIf(duty -> duty == Duty.ACTIVE);
    return new AutopilotStatus(
        local.leader().map(NodeInfo::id).orElse(""),
        orders.isPaused() ? Activity.of(State.PAUSED, "") : activity,
        local.isManaged() || !orders.clusterId().isEmpty(),
        orders.isPaused(),
        orders.wantsRebalance(),
        drains);
  }

  private static Topology requireDrainable(Topology topology, Set<String> nodeIds) {
    for (String id : nodeIds) {
      Member node =
          topology.member(id).orElseThrow(() -> new RefusedException("Unknown node " + id));
      if (node.profile().kind() == Kind.REDIS) {
        throw new RefusedException(node.name() + " runs Redis; remove it with redis-cli");
      }
    }
    return topology;
  }

  private static Orders marked(Orders orders, Set<String> nodeIds, Mark mark) {
    Orders changed = orders;
    for (String id : nodeIds) {
      Mark present = orders.markOf(id);
      if (present == Mark.NONE || (present == Mark.LEAVING && mark == Mark.DRAINING)) {
        changed = changed.marked(id, mark, nowMs());
      }
    }
    return changed;
  }

  private <T> Future<T> onLoop(Callable<Future<T>> work) {
    return Loops.on(local.engine.loops().service(), work);
  }

  private static long nowMs() {
    return System.currentTimeMillis();
  }
}
