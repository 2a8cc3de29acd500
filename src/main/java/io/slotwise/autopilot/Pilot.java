package io.slotwise.autopilot;

import io.slotwise.autopilot.AutopilotStatus.Activity;
import io.slotwise.autopilot.AutopilotStatus.State;
import io.slotwise.autopilot.plan.Goal;
import io.slotwise.autopilot.plan.Goal.Balancing;
import io.slotwise.autopilot.plan.Planner;
import io.slotwise.autopilot.plan.Step;
import io.slotwise.autopilot.plan.Topology;
import io.slotwise.config.BalanceBy;
import io.slotwise.gossip.NodeInfo;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The autopilot's loop. On the leader a round surveys the cluster, plans, and runs the steps; any
 * other node only makes sure that the leader has its orders. A cluster that is not managed and has
 * no orders is left alone. Owned by the service loop.
 */
final class Pilot {
  private static final Logger LOG = LoggerFactory.getLogger(Pilot.class);

  private static final long BUSY_MS = 100;
  private static final long WAITING_MS = 500;
  private static final long RESTING_MS = 5000;
  private static final long FIRST_BACKOFF_MS = 1000;
  private static final long MAX_BACKOFF_MS = 60_000;

  /** A slot's load is measured afresh by its new owner. */
  private static final long LOAD_SETTLING_MS = 4 * SlotStats.RATE_WINDOW_MS;

  /** What a round was started for; a change in it calls for the next at once. */
  private record Occasion(String leaderId, long layout, Orders orders) {}

  private final LocalNode local;
  private final Surveyor surveyor;
  private final StepRunner runner;
  private final BooleanSupplier expectsNodes;
  private final Map<String, String> knownMoveFailures = new HashMap<>();
  private Occasion last = new Occasion("", 0, Orders.NONE);
  private boolean running;
  private long dueNanos = System.nanoTime();
  private long backoffMs;

  Pilot(LocalNode local, Surveyor surveyor, StepRunner runner, BooleanSupplier expectsNodes) {
    this.local = local;
    this.surveyor = surveyor;
    this.runner = runner;
    this.expectsNodes = expectsNodes;
  }

  void tick() {
    Orders orders = local.book.current();
    NodeInfo leader = orders.equals(Orders.NONE) || running ? null : local.leader().orElse(null);
    if (leader == null) {
      return;
    }
    boolean leading = leader.id().equals(local.id());
    Occasion now =
        new Occasion(leader.id(), leading ? LocalNode.layoutOf(local.view()) : 0, orders);
    if (!now.equals(last) || System.nanoTime() - dueNanos >= 0) {
      last = now;
      running = true;
      Future.succeededFuture()
          .compose(begun -> leading ? round().otherwise(this::backOff) : inform(leader))
          .onComplete(
              delayMs -> {
                running = false;
                dueNanos = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(delayMs.result());
              });
    }
  }

  /** Like every part of a round, this gives the milliseconds until the next. */
  private Future<Long> inform(NodeInfo leader) {
    local.activity = Activity.of(State.WAITING, "the lead is changing hands");
    return surveyor.askMember(leader).map(MAX_BACKOFF_MS).otherwise(FIRST_BACKOFF_MS);
  }

  private Future<Long> round() {
    return surveyor.survey().compose(this::decide);
  }

  private Future<Long> decide(Survey survey) {
    Optional<Report> behind =
        survey.reports().values().stream()
            .filter(r -> !r.orders().equals(survey.orders()))
            .findFirst();
    if (behind.isPresent()) {
      // No step before every node has the orders that it follows from.
      return show(
          State.WAITING, behind.get().profile().name() + " lacks the latest orders", 2 * BUSY_MS);
    }
    if (survey.orders().isPaused()) {
      return show(State.PAUSED, "", RESTING_MS);
    }
    if (survey.hasMovesUnderWay()) {
      return cancelMovesToLeavers(survey)
          .compose(done -> show(State.WORKING, "moving slots", 2 * BUSY_MS));
    }
    Optional<String> failure = newMoveFailure(survey);
    if (failure.isPresent()) {
      return Future.failedFuture(failure.get());
    }
    Optional<String> doubt = survey.doubt();
    if (doubt.isPresent()) {
      return show(State.WAITING, doubt.get(), WAITING_MS);
    }
    if (expectsNodes.getAsBoolean()) {
      return show(State.WAITING, "nodes are joining", BUSY_MS);
    }
    return surveyor.weigh(survey).compose(topology -> plan(survey, topology));
  }

  private Future<Long> plan(Survey survey, Topology topology) {
    Goal wanted = survey.goal();
    boolean measuring =
        wanted.measure() == BalanceBy.LOAD
            && wanted.balancing() != Balancing.NEVER
            && survey.reports().values().stream()
                .anyMatch(r -> r.moves().quietMs() < LOAD_SETTLING_MS);
    Goal goal = measuring ? wanted.with(Balancing.NEVER) : wanted;
    return local
        .engine
        .loops()
        .offload(() -> Planner.next(topology, goal))
        .compose(
            plan -> {
              Optional<String> unsaved =
                  plan.steps().stream()
                      .filter(Step.Retire.class::isInstance)
                      .flatMap(step -> survey.obstacleToRetiring(step.nodeId()).stream())
                      .findFirst();
              if (unsaved.isPresent()) {
                return show(State.WAITING, unsaved.get(), WAITING_MS);
              }
              if (!plan.steps().isEmpty()) {
                return carryOut(plan.steps(), topology);
              }
              if (!plan.isAtRest() || measuring) {
                String reason = plan.isAtRest() ? "measuring the load" : plan.obstacle();
                return show(State.WAITING, reason, WAITING_MS);
              }
              return rest(survey.orders());
            });
  }

  private Future<Long> carryOut(List<Step> steps, Topology topology) {
    List<String> lines = steps.stream().map(step -> step.describe(topology::nameOf)).toList();
    lines.forEach(line -> LOG.info("Autopilot: {}", line));
    local.activity = Activity.of(State.WORKING, lines.get(0));
    return Future.join(steps.stream().map(runner::run).toList()).map(BUSY_MS);
  }

  private Future<Long> rest(Orders planned) {
    backoffMs = 0;
    return local
        .book
        .update(orders -> orders.merged(planned.rebalanced()))
        .compose(saved -> show(State.IDLE, "", RESTING_MS));
  }

  /** A node may have been marked after a move to it had begun. */
  private Future<?> cancelMovesToLeavers(Survey survey) {
    List<Future<?>> cancelled = new ArrayList<>();
    for (Report report : survey.reports().values()) {
      if (report.moves().targetIds().stream()
          .anyMatch(id -> !id.equals(report.id()) && survey.orders().markOf(id) != Mark.NONE)) {
        cancelled.add(runner.cancelMoves(report.id()));
      }
    }
    return Future.join(cancelled);
  }

  private Optional<String> newMoveFailure(Survey survey) {
    Optional<String> found = Optional.empty();
    knownMoveFailures.keySet().retainAll(survey.reports().keySet());
    for (Report report : survey.reports().values()) {
      String failure = report.moves().failure();
      String known = knownMoveFailures.put(report.id(), failure);
      if (known != null && !failure.isEmpty() && !failure.equals(known)) {
        found = Optional.of(report.profile().name() + ": " + failure);
      }
    }
    return found;
  }

  private long backOff(Throwable failure) {
    String reason = String.valueOf(failure.getMessage());
    backoffMs = Math.min(MAX_BACKOFF_MS, Math.max(FIRST_BACKOFF_MS, 2 * backoffMs));
    local.activity =
        new Activity(State.BACKING_OFF, reason, System.currentTimeMillis() + backoffMs);
    if (!local.engine.shutdownRequest().isDone()) {
      LOG.warn("Autopilot: trying again in {} s, after {}", backoffMs / 1000, reason);
    }
    return backoffMs;
  }

  private Future<Long> show(State state, String detail, long delayMs) {
    local.activity = Activity.of(state, detail);
    return Future.succeededFuture(delayMs);
  }
}
