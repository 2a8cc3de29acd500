package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;

/**
 * Plays the part of the node that follows the saved ledger, by pausing slots and dropping keys, and
 * writes to each watched slot wherever it is served, after every event. {@link WriteRules} judges.
 */
final class MoveRules implements Invariant {
  final List<SimMove> moves = new ArrayList<>();
  final Map<SlotMove.Phase, Integer> phasesSeen = new HashMap<>();
  final WriteRules writes;

  /** Told when a primary has saved a new phase. */
  BiConsumer<SimNode, SlotMove> onPhase = (node, move) -> {};

  private final Simulation simulation;
  private final Map<SimNode, Set<String>> drops = new HashMap<>();

  MoveRules(Simulation simulation) {
    this.simulation = simulation;
    simulation.nodes.forEach(node -> drops.put(node, new HashSet<>()));
    writes = new WriteRules(simulation);
    simulation.invariants.addAll(List.of(writes, this));
    simulation.runFor(500);
  }

  SimMove start(SimNode source, SimNode target, SlotSet slots) {
    SimMove move = new SimMove(simulation, this, source, target, slots);
    moves.add(move);
    return move;
  }

  void standAlone(SimNode replica) {
    try {
      replica.run(protocol -> protocol.nodes().standAlone());
    } catch (RefusedException e) {
      simulation.note(replica.name, e.getMessage());
    }
  }

  void beginCopy(SimNode target, SlotSet slots) {
    target.data.memory = target.data.memory.without(slots);
  }

  void completeCopy(String name, SimNode source, SimNode target, SlotSet slots) {
    SimCopy.watchedOf(slots)
        .forEach(
            slot ->
                target.data.memory = target.data.memory.with(slot, source.data.memory.of(slot)));
    writes.copied(name, source.data.memory);
  }

  boolean serves(SimNode node, int slot) {
    if (!node.acceptsWrites() || !node.view.myself().slots().contains(slot)) {
      return false;
    }
    for (SlotMove move : node.view.ledger().moves()) {
      if (move.slots().contains(slot)
          && (move.isInDoubt() || move.phase() == SlotMove.Phase.TAKEN)) {
        return false;
      }
    }
    for (SimMove move : moves) {
      if (move.pauses(node, slot)) {
        return false;
      }
    }
    return true;
  }

  List<String> serversOf(int slot) {
    return simulation.nodes.stream()
        .filter(node -> serves(node, slot))
        .map(node -> node.name)
        .toList();
  }

  /** Every move has ended by itself, as done or undone. */
  void awaitRest() {
    simulation.await(
        "every move ended",
        40 * Simulation.NODE_TIMEOUT_MS,
        () ->
            moves.stream().noneMatch(SimMove::isRunning)
                && simulation.nodes.stream()
                    .allMatch(
                        node ->
                            node.view.ledger().moves().isEmpty() && node.view.withheld().isEmpty())
                && Convergence.holds(simulation)
                && Arrays.stream(SimCopy.WATCHED).allMatch(slot -> serversOf(slot).size() == 1));
  }

  @Override
  public void onStart(SimNode node) {
    drops.put(node, new HashSet<>());
  }

  @Override
  public void onView(SimNode node, ClusterView previous) {
    NodeInfo myself = node.view.myself();
    if (!Objects.equals(previous.myself().primaryId(), myself.primaryId())) {
      drops.get(node).clear();
    }
    // An offer that is heard again after its refusal was forgotten is refused and dropped anew.
    drops.get(node).removeIf(name -> node.view.ledger().find(name) == null);
    for (SlotMove move : myself.isPrimary() ? node.view.ledger().moves() : List.<SlotMove>of()) {
      if (!previous.ledger().has(move.name(), move.phase())) {
        simulation.note(node.name, move.phase() + " " + move.slots());
        phasesSeen.merge(move.phase(), 1, Integer::sum);
        onPhase.accept(node, move);
      }
      if (move.isOver() && node.view.ledger().firm() && drops.get(node).add(move.name())) {
        node.schedule(simulation.random.nextInt(50), () -> drop(node, move));
      }
    }
  }

  @Override
  public void afterEvent(SimNode node) {
    for (int slot : SimCopy.WATCHED) {
      if (serves(node, slot)) {
        writes.write(node, slot);
      }
    }
  }

  private void drop(SimNode node, SlotMove move) {
    if (node.isResponsive()
        && node.view.myself().isPrimary()
        && node.view.ledger().has(move.name(), move.phase())) {
      node.data.change(
          node.data.memory.without(move.slots().minus(node.view.myself().slots())).logged());
      node.run(protocol -> protocol.handOver().dropped(move.name()));
    }
  }
}
