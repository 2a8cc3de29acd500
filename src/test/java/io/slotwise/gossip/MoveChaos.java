package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;

/**
 * Adds moves to {@link Chaos}, and faults that strike a move's parties just as it changes phase.
 */
final class MoveChaos {
  private static final int FAULTS = 14;
  private static final long MAX_FAULT_MS = 3 * Simulation.NODE_TIMEOUT_MS;

  final Simulation simulation;
  final MoveRules rules;

  private final SplittableRandom random;
  private int ambushesLeft = 4;

  MoveChaos(long seed) {
    simulation = Chaos.cluster(seed);
    random = simulation.random;
    rules = new MoveRules(simulation);
    rules.onPhase = this::ambush;
  }

  void run() {
    Chaos chaos = new Chaos(simulation);
    chaos.faults.addAll(Collections.nCopies(chaos.faults.size(), this::startMove));
    chaos.faults.addAll(
        List.of(this::makeSpareAShard, this::makeSpareAShard, this::drain, this::crashAShard));
    chaos.strike(FAULTS);
    ambushesLeft = 0;
    rules.awaitRest();
  }

  private void startMove() {
    List<SimNode> primaries =
        simulation.nodes.stream()
            .filter(node -> node.isResponsive() && node.view.myself().isPrimary())
            .toList();
    if (primaries.size() < 2) {
      return;
    }
    SimNode source = primaries.get(random.nextInt(primaries.size()));
    SimNode target = primaries.get(random.nextInt(primaries.size()));
    SlotSet slots = source.view.myself().slots();
    if (random.nextInt(12) > 0) {
      slots =
          slots.intersection(
              SlotSet.of(
                  Arrays.stream(SimCopy.WATCHED).filter(slot -> random.nextInt(3) > 0).toArray()));
    }
    start(source, target, slots);
  }

  private void start(SimNode source, SimNode target, SlotSet slots) {
    if (source != target
        && !slots.isEmpty()
        && rules.moves.stream()
            .noneMatch(move -> move.isRunning() && move.slots.intersects(slots))) {
      rules.start(source, target, slots);
    }
  }

  /** The shard dissolves once it has given its last slot away, and its nodes join the taker. */
  private void drain() {
    List<SimNode> voters =
        simulation.nodes.stream()
            .filter(node -> node.isResponsive() && node.view.myself().isVoter())
            .toList();
    if (voters.size() > 2) {
      SimNode source = voters.get(random.nextInt(voters.size()));
      start(source, voters.get(random.nextInt(voters.size())), source.view.myself().slots());
    }
  }

  private void crashAShard() {
    long shardId = simulation.anyNode().view.shard().id();
    for (SimNode node : simulation.nodes) {
      if (node.isRunning() && node.view.shard().id() == shardId) {
        node.crash();
        simulation.after(random.nextLong(MAX_FAULT_MS), node::start);
      }
    }
  }

  /** As the autopilot does when it grows a cluster. */
  private void makeSpareAShard() {
    SimNode spare = simulation.anyNode();
    NodeInfo primary = spare.view.primaryOf(spare.view.myself()).orElse(null);
    if (spare.isResponsive()
        && spare.protocol.state.myself.replica
        && primary != null
        && spare.view.replicasOf(primary).size() > 1) {
      simulation.note(spare.name, "stands alone");
      rules.standAlone(spare);
      SimNode source = simulation.anyNode();
      simulation.after(
          random.nextLong(1000),
          () -> {
            if (source.isResponsive() && spare.isResponsive() && spare.view.myself().isPrimary()) {
              start(
                  source,
                  spare,
                  source.view.myself().slots().intersection(SlotSet.of(SimCopy.WATCHED)));
            }
          });
      giveAReplica(spare);
    }
  }

  private void giveAReplica(SimNode primary) {
    SimNode other = simulation.anyNode();
    simulation.after(
        random.nextLong(300),
        () -> {
          if (other.isResponsive()
              && other.protocol.state.myself.replica
              && other.view.node(primary.id()).orElseThrow().isPrimary()) {
            try {
              other.run(protocol -> protocol.nodes().replicate(primary.id()));
            } catch (RefusedException e) {
              simulation.note(other.name, e.getMessage());
            }
          }
        });
  }

  private void ambush(SimNode node, SlotMove move) {
    if (ambushesLeft > 0 && random.nextInt(5) == 0) {
      ambushesLeft--;
      SimNode party = simulation.withId(random.nextBoolean() ? move.sourceId() : move.targetId());
      List<NodeInfo> replicas = party.view.replicasOf(party.view.myself());
      SimNode victim =
          replicas.isEmpty() || random.nextInt(4) > 0
              ? party
              : simulation.withId(replicas.get(0).id());
      simulation.after(random.nextInt(6), () -> strike(victim));
    }
  }

  private void strike(SimNode victim) {
    if (!victim.isResponsive()) {
      return;
    }
    long durationMs = random.nextLong(MAX_FAULT_MS);
    switch (random.nextInt(4)) {
      case 0 -> {
        victim.freeze();
        simulation.after(durationMs, victim::thaw);
      }
      case 1 -> {
        SimNode companion = simulation.anyNode();
        simulation.note("network", "isolates " + victim.name + " and " + companion.name);
        simulation.network.isolate(List.of(victim, companion));
        simulation.after(durationMs, simulation.network::heal);
      }
      default -> {
        victim.crash();
        simulation.after(durationMs, victim::start);
      }
    }
  }
}
