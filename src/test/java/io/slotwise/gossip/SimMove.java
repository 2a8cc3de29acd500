package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * Does in the simulation what the workers and the import connection do in a node: it takes a move
 * step by step to the source's offer, and gives up when the two sides cannot talk.
 */
final class SimMove {
  private static final long STEP_LIMIT_MS = 4000;

  /** How far a scenario lets a move go by itself. */
  enum Step {
    RESERVE,
    COPY,
    PAUSE,
    SEAL,
    OFFER,
    DONE
  }

  final String name;
  final SlotSet slots;
  Step step = Step.RESERVE;
  Step stopBefore = Step.DONE;

  private final Simulation simulation;
  private final MoveRules rules;
  private final SimNode source;
  private final SimNode target;
  private final ClusterProtocol sourceProcess;
  private final ClusterProtocol targetProcess;
  private final int sourceRole;
  private long stepBegunMs;
  private long sealOffset;
  private long offeredAt;
  private boolean paused;

  SimMove(Simulation simulation, MoveRules rules, SimNode source, SimNode target, SlotSet slots) {
    this.simulation = simulation;
    this.rules = rules;
    this.source = source;
    this.target = target;
    this.slots = slots;
    name = NodeIds.random(simulation.random);
    sourceProcess = source.protocol;
    targetProcess = target.protocol;
    sourceRole = sourceProcess.state.roleChanges;
    stepBegunMs = simulation.nowMs;
    simulation.note(source.name, "starts to move " + slots + " to " + target.name);
    simulation.after(0, this::proceed);
  }

  /** The move's own pause, which lasts until the saved ledger takes over. */
  boolean pauses(SimNode node, int slot) {
    return paused
        && node.protocol == sourceProcess
        && slots.contains(slot)
        && (offeredAt == 0 || node.view.ledger().revision() < offeredAt);
  }

  boolean isRunning() {
    return step != Step.DONE;
  }

  private void proceed() {
    if (step == stopBefore) {
      stepBegunMs = simulation.nowMs;
    } else if (source.protocol != sourceProcess
        || sourceProcess.state.roleChanges != sourceRole
        || simulation.nowMs - stepBegunMs > STEP_LIMIT_MS) {
      giveUp();
    } else if (source.isResponsive() && (step == Step.OFFER || reachesTarget()) && attempt()) {
      step = Step.values()[List.of(Step.values()).indexOf(step) + 1];
      stepBegunMs = simulation.nowMs;
    }
    if (isRunning()) {
      simulation.after(1 + simulation.random.nextInt(20), this::proceed);
    }
  }

  private boolean reachesTarget() {
    return target.protocol == targetProcess
        && target.isResponsive()
        && simulation.network.connects(source, target);
  }

  private boolean attempt() {
    return switch (step) {
      case RESERVE ->
          isClear(source, handOver -> handOver.exports().obstacle(slots))
              && isClear(
                  target, handOver -> handOver.imports().tryReserve(name, source.id(), slots));
      case COPY -> target.view.ledger().firm() && write(() -> rules.beginCopy(target, slots));
      case PAUSE -> isClear(source, this::obstacleToOffer) && write(this::pause);
      case SEAL ->
          isClear(target, handOver -> handOver.imports().obstacleToSeal(name, sealOffset))
              && target.data.files.syncArrivals(slots, sealOffset)
              && isClear(target, handOver -> handOver.imports().trySeal(name, sealOffset));
      case OFFER -> isClear(source, this::offer);
      case DONE -> false;
    };
  }

  private void pause() {
    paused = true;
    rules.completeCopy(name, source, target, slots);
  }

  private boolean write(Runnable change) {
    boolean open =
        target.view.myself().isPrimary()
            && target.view.ledger().has(name, SlotMove.Phase.IMPORTING);
    if (open) {
      change.run();
      target.data.change(target.data.memory.logged());
      sealOffset = target.data.memory.offset();
    }
    return open;
  }

  private Optional<String> obstacleToOffer(HandOver handOver) {
    return handOver.exports().obstacleToOffer(name, target.id(), slots);
  }

  private Optional<String> offer(HandOver handOver) {
    Optional<String> obstacle = obstacleToOffer(handOver);
    if (obstacle.isEmpty()) {
      handOver.exports().offer(name, target.id(), slots);
      offeredAt = handOver.ledger().revision();
    }
    return obstacle;
  }

  private void giveUp() {
    simulation.note(source.name, "gives the move of " + slots + " up at " + step);
    step = Step.DONE;
    paused = false;
    if (target.protocol == targetProcess) {
      target.schedule(
          simulation.random.nextLong(STEP_LIMIT_MS),
          () -> target.run(protocol -> protocol.handOver().imports().abandon(name)));
    }
  }

  private static boolean isClear(SimNode node, Function<HandOver, Optional<String>> operation) {
    boolean[] clear = {false};
    node.run(protocol -> clear[0] = operation.apply(protocol.handOver()).isEmpty());
    return clear[0];
  }
}
