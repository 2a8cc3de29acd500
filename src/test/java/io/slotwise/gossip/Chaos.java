package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Strikes a simulated cluster with random faults, heals it, and requires it to converge. */
final class Chaos {
  private static final long MAX_FAULT_MS = 3 * Simulation.NODE_TIMEOUT_MS;

  /** Picked from with equal chances. Add to it to extend the simulation. */
  final List<Runnable> faults;

  private final Simulation simulation;
  private final SplittableRandom random;
  private boolean checksConfirmations = true;

  Chaos(Simulation simulation) {
    this.simulation = simulation;
    this.random = simulation.random;
    this.faults =
        new ArrayList<>(
            List.of(
                () -> crash(false),
                () -> crash(false),
                () -> crash(true),
                this::restartInOrder,
                this::reassignReplica,
                this::freeze,
                this::partition,
                this::cutOneWay,
                this::degradeNetwork,
                this::healNetwork,
                this::failOverByHand,
                this::bumpConfirmedEpoch));
  }

  /** A cluster of one of the usual shapes, chosen by the seed. */
  static Simulation cluster(long seed) {
    Simulation simulation = new Simulation(seed);
    SimFiles.Setting[] settings = SimFiles.Setting.values();
    simulation.files = settings[simulation.random.nextInt(settings.length)];
    return simulation.form(3 + simulation.random.nextInt(5) / 3, 1 + simulation.random.nextInt(2));
  }

  /**
   * Adds what operators do without anyone's consent. That can lose writes, and undo a failover, but
   * the cluster must still converge.
   */
  Chaos withOperators() {
    checksConfirmations = false;
    // A takeover makes a voter without a vote, so two majorities can exist.
    simulation.invariants.removeIf(Invariants.PromotionByMajority.class::isInstance);
    faults.add(this::takeOver);
    faults.add(this::importSlot);
    faults.add(this::importSlot);
    faults.add(this::changeAddress);
    for (SimNode node : simulation.nodes) {
      node.hostname = node.name + ".example";
      node.run(protocol -> protocol.reconfigure(node.settings()));
    }
    simulation.runFor(100);
    return this;
  }

  void strike(int faultCount) {
    for (int fault = 0; fault < faultCount; fault++) {
      faults.get(random.nextInt(faults.size())).run();
      simulation.runFor(random.nextLong(random.nextInt(3) == 0 ? 100 : 3000));
    }
    healNetwork();
    simulation.runFor(MAX_FAULT_MS);
    simulation.awaitConvergence(15 * Simulation.NODE_TIMEOUT_MS);
  }

  private void crash(boolean losesFiles) {
    SimNode node = simulation.anyNode();
    if (node.isRunning()) {
      if (losesFiles) {
        simulation.note(node.name, "loses its data files");
        node.data.files.wipe();
      }
      node.crash();
      simulation.after(random.nextLong(MAX_FAULT_MS), node::start);
    }
  }

  private void restartInOrder() {
    SimNode node = simulation.anyNode();
    if (node.isResponsive()) {
      long awayMs = random.nextLong(random.nextBoolean() ? 500 : MAX_FAULT_MS);
      node.stopInOrder(() -> simulation.after(awayMs, node::start));
    }
  }

  /** As the autopilot does with a spare, which takes its old shard's data along. */
  private void reassignReplica() {
    SimNode node = simulation.anyNode();
    SimNode primary = simulation.anyNode();
    if (node.isResponsive()
        && node.protocol.state.myself.replica
        && primary.view.myself().isVoter()) {
      try {
        node.run(protocol -> protocol.nodes().replicate(primary.id()));
      } catch (RefusedException e) {
        simulation.note(node.name, e.getMessage());
      }
    }
  }

  private void freeze() {
    SimNode node = simulation.anyNode();
    node.freeze();
    simulation.after(random.nextLong(MAX_FAULT_MS), node::thaw);
  }

  private void partition() {
    List<SimNode> side = simulation.nodes.stream().filter(node -> random.nextInt(3) == 0).toList();
    simulation.note("network", "isolates " + side.stream().map(node -> node.name).toList());
    simulation.network.isolate(side);
  }

  private void cutOneWay() {
    SimNode node = simulation.anyNode();
    boolean deaf = random.nextBoolean();
    simulation.note("network", "makes " + node.name + (deaf ? " partly deaf" : " partly mute"));
    for (SimNode other : simulation.nodes) {
      if (random.nextInt(4) > 0) {
        simulation.network.cut(deaf ? other : node, deaf ? node : other);
      }
    }
  }

  private void degradeNetwork() {
    simulation.note("network", "degrades");
    simulation.network.lossRate = random.nextDouble(0.3);
    simulation.network.maxDelayMs = random.nextInt(600);
  }

  private void healNetwork() {
    simulation.note("network", "heals");
    simulation.network.heal();
  }

  private void failOverByHand() {
    SimNode node = simulation.anyNode();
    FailoverMode mode = random.nextBoolean() ? FailoverMode.PLANNED : FailoverMode.FORCE;
    if (node.isResponsive()) {
      try {
        node.run(protocol -> protocol.nodes().failover(mode));
        simulation.note(node.name, "is told to fail over: " + mode);
        if (mode == FailoverMode.FORCE) {
          node.forcedMs = simulation.nowMs;
        }
      } catch (RefusedException e) {
        simulation.note(node.name, e.getMessage());
      }
    }
  }

  private void takeOver() {
    SimNode node = simulation.anyNode();
    if (node.isResponsive() && node.protocol.view().myself().replica()) {

      node.run(protocol -> protocol.nodes().failover(FailoverMode.TAKEOVER));
    }
  }

  /** The last step of a classic move, which only the target hears of. */
  private void importSlot() {
    SimNode node = simulation.anyNode();
    int slot = random.nextInt(4) * 5000;
    NodeInfo owner = node.isResponsive() ? node.protocol.view().ownerOf(slot).orElse(null) : null;
    if (owner != null
        && !owner.id().equals(node.id())
        && node.protocol.view().myself().isVoter()
        && node.protocol.state.leadsShard()) {
      simulation.note(node.name, "imports slot " + slot);
      node.run(
          protocol -> {
            protocol.slots().setImporting(slot, owner.id());
            protocol.slots().setOwner(slot, node.id(), false, done -> {});
          });
    }
  }

  private void changeAddress() {
    SimNode node = simulation.anyNode();
    if (node.isRunning()) {
      node.crash();
      node.ip = simulation.network.newIp();
      simulation.after(random.nextLong(MAX_FAULT_MS), node::start);
    }
  }

  /** Does what the target of a move does, and checks that this undoes no failover. */
  private void bumpConfirmedEpoch() {
    SimNode node = simulation.anyNode();
    if (node.isResponsive()) {
      node.run(
          protocol ->
              protocol
                  .transfer()
                  .confirmPrimacy(outcome -> outcome.ifPresent(epoch -> take(node, epoch))));
    }
  }

  private void take(SimNode node, long epoch) {
    NodeInfo taker = node.protocol.view().myself();
    // Slots in doubt are routed to their source, but no epoch of that node claims them.
    SlotSet claimed = taker.slots().minus(node.protocol.view().withheld());
    for (SimNode other : simulation.nodes) {
      NodeInfo rival = other.view.myself();
      boolean overridden =
          checksConfirmations
              && other.acceptsWrites()
              && rival.slots().minus(other.view.withheld()).intersects(claimed)
              && rival.configEpoch() > taker.configEpoch()
              && rival.configEpoch() <= epoch;
      simulation.check(
          !overridden, () -> "a confirmed epoch undoes no failover: " + node.name + " in " + epoch);
    }
    simulation.note(node.name, "takes confirmed epoch " + epoch);
    node.protocol.transfer().take(SlotSet.EMPTY, epoch);
  }
}
