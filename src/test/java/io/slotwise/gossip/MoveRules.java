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
import java.util.stream.IntStream;

/**
 * The safety rules of a move, checked on a few slots after every event. It also plays the part of
 * the node that follows the saved ledger, by pausing slots and dropping keys.
 *
 * <p>Each move makes a new {@link Copy} of a slot. Whoever serves the slot must hold the latest
 * copy that anyone has served, and once a copy has been served, its original must have taken no
 * write since it was made. Only a primary that has been replaced by election is excused, as in
 * Redis.
 */
final class MoveRules implements Invariant {
  static final int[] WATCHED = {0, 3000, 6000, 9000, 12_000, 16_000};

  /** The keys of a slot, as one shard received them. */
  static final class Copy {
    final Copy original;
    final long originalWrites;
    long writes;
    boolean served;

    Copy(Copy original) {
      this.original = original;
      originalWrites = original == null ? 0 : original.writes;
    }

    /** A slot may move on before anyone has served it. */
    boolean hasEveryWriteOf(Copy ancestor) {
      return original != null
          && original.writes == originalWrites
          && (original == ancestor || (!original.served && original.hasEveryWriteOf(ancestor)));
    }
  }

  final List<SimMove> moves = new ArrayList<>();
  final Map<SlotMove.Phase, Integer> phasesSeen = new HashMap<>();
  int handOvers;

  /** Told when a primary has saved a new phase. */
  BiConsumer<SimNode, SlotMove> onPhase = (node, move) -> {};

  private final Simulation simulation;
  private final Set<SimNode> leaving = new HashSet<>();
  private final Map<Integer, Copy> latest = new HashMap<>();
  private final Map<SimNode, Long> electedIn = new HashMap<>();
  private final Map<String, Long> lastElection = new HashMap<>();
  private final Map<SimNode, Set<String>> drops = new HashMap<>();

  /** The replicas that could be elected. Any other is promoted only on an operator's word. */
  private final Set<SimNode> wasUpToDate = new HashSet<>();

  /** Data was lost in a way that needs no move, so there is nothing left to protect. */
  private boolean excused;

  MoveRules(Simulation simulation) {
    this.simulation = simulation;
    for (SimNode node : simulation.nodes) {
      node.data.shard = node.view.primaryOf(node.view.myself()).orElse(node.view.myself()).id();
      drops.put(node, new HashSet<>());
    }
    for (int slot : WATCHED) {
      latest.put(slot, new Copy(null));
      String owner = simulation.nodes.get(0).view.ownerOf(slot).orElseThrow().id();
      simulation.nodes.stream()
          .filter(node -> node.data.shard.equals(owner))
          .forEach(node -> node.data.copies.put(slot, latest.get(slot)));
    }
    simulation.invariants.add(this);
  }

  SimMove start(SimNode source, SimNode target, SlotSet slots) {
    SimMove move = new SimMove(simulation, this, source, target, slots);
    moves.add(move);
    return move;
  }

  void standAlone(SimNode replica) {
    try {
      replica.run(protocol -> protocol.nodes().standAlone());
      leaving.add(replica);
    } catch (RefusedException e) {
      simulation.note(replica.name, e.getMessage());
    }
  }

  void beginCopy(SimNode target, SlotSet slots) {
    watchedOf(slots).forEach(slot -> target.data.copies.put(slot, new Copy(null)));
  }

  void completeCopy(SimNode source, SimNode target, SlotSet slots) {
    watchedOf(slots)
        .forEach(slot -> target.data.copies.put(slot, new Copy(source.data.copies.get(slot))));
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
                && Arrays.stream(WATCHED).allMatch(slot -> serversOf(slot).size() == 1));
  }

  @Override
  public void onStart(SimNode node) {
    excused |= node.data.offset == 0 && !node.data.copies.isEmpty();
    drops.put(node, new HashSet<>());
    if (leaving.remove(node) && node.view.myself().isPrimary()) {
      foundShard(node);
    }
  }

  @Override
  public void onView(SimNode node, ClusterView previous) {
    NodeInfo myself = node.view.myself();
    if (previous.myself().replica() && myself.isPrimary() && leaving.remove(node)) {
      foundShard(node);
    } else if (previous.myself().replica() && myself.isPrimary()) {
      excused |= !wasUpToDate.contains(node);
      electedIn.put(node, myself.configEpoch());
      lastElection.merge(node.data.shard, myself.configEpoch(), Math::max);
    }
    if (!Objects.equals(previous.myself().primaryId(), myself.primaryId())) {
      node.data.source = null;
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
    ClusterState state = node.protocol.state;
    if (state.myself.replica && state.isUpToDate()) {
      wasUpToDate.add(node);
    } else if (state.myself.replica) {
      wasUpToDate.remove(node);
    }
    for (int slot : WATCHED) {
      if (!excused && serves(node, slot)) {
        write(node, slot);
      }
    }
  }

  private void foundShard(SimNode node) {
    node.data.shard = node.id() + " from " + simulation.nowMs;
    node.data.copies.clear();
  }

  private void write(SimNode node, int slot) {
    Copy copy = node.data.copies.get(slot);
    if (copy != null && copy.original != null && !copy.served) {
      simulation.check(
          copy.hasEveryWriteOf(latest.get(slot)),
          () -> "no write is lost: " + node.name + " took an outdated copy of slot " + slot);
      copy.served = true;
      latest.put(slot, copy);
      handOvers++;
    }
    if (electedIn.getOrDefault(node, 0L) >= lastElection.getOrDefault(node.data.shard, 0L)) {
      simulation.check(
          copy == latest.get(slot),
          () ->
              "one writer, with all keys: "
                  + node.name
                  + " serves slot "
                  + slot
                  + (copy == null ? " empty" : ""));
      copy.writes++;
    }
  }

  private void drop(SimNode node, SlotMove move) {
    if (node.view.myself().isPrimary() && node.view.ledger().has(move.name(), move.phase())) {
      watchedOf(move.slots().minus(node.view.myself().slots())).forEach(node.data.copies::remove);
      node.data.offset++;
      node.run(protocol -> protocol.handOver().dropped(move.name()));
    }
  }

  private static IntStream watchedOf(SlotSet slots) {
    return Arrays.stream(WATCHED).filter(slots::contains);
  }
}
