package io.slotwise.gossip;

import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Holds every watched slot against the table of what can be lost, in {@code docs/durability.md}.
 *
 * <p>A shard owes each of its slots two states: the last write that it acknowledged, and the last
 * that all of its members had. Whoever leads the shard must have both. They are lowered only by the
 * events that the table names, each no further than its row allows, and a move lowers neither.
 */
final class WriteRules implements Invariant {
  /** A restarted primary waits at least this long for a silent replica. */
  private static final long MIN_PATIENCE_MS = 10_000;

  /** What one shard owes one slot. */
  private static final class Debt {
    final long shardId;
    final int slot;

    /** What a move has brought. */
    final Version received;

    Version acknowledged;
    Version replicated;

    Debt(long shardId, int slot, Version received) {
      this.shardId = shardId;
      this.slot = slot;
      this.received = received;
      acknowledged = received;
      replicated = received;
    }

    void lowerTo(Version kept) {
      acknowledged = Version.common(acknowledged, kept);
      replicated = Version.common(replicated, kept);
    }
  }

  /** Each slot of a move counts as one. */
  int handOvers;

  int uncheckedHandOvers;

  private final Simulation simulation;
  private final Map<Integer, Debt> debts = new TreeMap<>();

  /** Those of shards that have recorded "taken" and not yet claimed the slots, by move. */
  private final Map<String, List<Debt>> pending = new LinkedHashMap<>();

  private final Map<String, SimCopy> copies = new HashMap<>();

  /** The winner of each shard's latest election. A primary that it has replaced may lose writes. */
  private final Map<Long, SimNode> leaders = new HashMap<>();

  private final Map<Long, Long> electionEpochs = new HashMap<>();

  /** What each replica could say for itself just before a promotion. */
  private final Set<SimNode> upToDate = new HashSet<>();

  private final Set<SimNode> aheadOfYieldingPrimary = new HashSet<>();

  /** Slots that an operator has given to a replica that was out of touch with their moves. */
  private final Set<Integer> forced = new HashSet<>();

  WriteRules(Simulation simulation) {
    this.simulation = simulation;
    for (SimNode node : simulation.nodes) {
      if (node.view.myself().isVoter()) {
        leaders.put(shardOf(node), node);
        SimCopy.watchedOf(node.view.myself().slots())
            .forEach(slot -> debts.put(slot, new Debt(shardOf(node), slot, null)));
      }
    }
  }

  void copied(String move, SimCopy source) {
    copies.put(move, source);
  }

  void write(SimNode node, int slot) {
    Version before = node.data.memory.of(slot);
    Version after = Version.after(before);
    node.data.change(node.data.memory.with(slot, after).logged());
    if (!forced.contains(slot) && leads(node)) {
      Debt debt = debts.get(slot);
      simulation.check(
          debt.shardId == shardOf(node), () -> "one writer: " + node.name + " serves slot " + slot);
      simulation.check(
          Version.contains(before, debt.acknowledged) && Version.contains(before, debt.replicated),
          () ->
              "no write is lost: "
                  + node.name
                  + " serves slot "
                  + slot
                  + (before == null ? " empty" : " outdated"));
      debt.acknowledged = after;
    }
  }

  @Override
  public void afterEvent(SimNode node) {
    ClusterState state = node.protocol.state;
    Peer primary = state.myself.primary;
    if (primary != null) {
      mark(upToDate, node, state.isUpToDate());
      mark(
          aheadOfYieldingPrimary,
          node,
          primary.has(Trait.YIELDING) && state.copy.standing().isAheadOf(primary.standing));
    }
  }

  @Override
  public void onTick(SimNode node) {
    if (!leads(node) || !node.acceptsWrites()) {
      return;
    }
    List<SimNode> members = membersOf(shardOf(node));
    for (Debt debt : debts.values()) {
      if (debt.shardId == shardOf(node)) {
        Version everywhere = debt.acknowledged;
        for (SimNode member : members) {
          everywhere =
              member.isRunning() && !member.data.recovering
                  ? Version.common(everywhere, member.data.memory.of(debt.slot))
                  : null;
        }
        if (Version.contains(everywhere, debt.replicated)) {
          debt.replicated = everywhere;
        }
      }
    }
  }

  @Override
  public void onCrash(SimNode node) {
    if (!leads(node)) {
      lowerIfLeaderIsAway(shardOf(node));
      return;
    }
    SimFiles files = node.data.files;
    boolean promisesAll = files.setting == SimFiles.Setting.ALWAYS && files.content != null;
    for (Debt debt : debtsOf(shardOf(node))) {
      if (!promisesAll) {
        debt.acknowledged = Version.common(debt.acknowledged, onDisk(node, debt));
      }
      if (!promisesAll && !isHeldByEveryReplica(node, debt)) {
        lowerToFiles(node, debt);
      }
    }
  }

  @Override
  public void onView(SimNode node, ClusterView previous) {
    ClusterView view = node.view;
    if (view.myself().replica()) {
      String primaryId = view.myself().primaryId();
      boolean sentAway =
          primaryId != null
              && !primaryId.equals(previous.myself().primaryId())
              && shardOf(simulation.withId(primaryId)) != previous.shard().id();
      if (sentAway || shardOf(node) != previous.shard().id()) {
        lowerIfLeaderIsAway(previous.shard().id());
      }
      return;
    }
    if (previous.myself().replica()) {
      promoted(node, previous);
    }
    leaders.putIfAbsent(shardOf(node), node);
    if (!previous.myself().replica() && shardOf(node) != previous.shard().id()) {
      // It had been replaced, and has founded a shard with the slots that it still has.
      SimCopy.watchedOf(view.myself().slots())
          .forEach(
              slot -> debts.put(slot, new Debt(shardOf(node), slot, node.data.memory.of(slot))));
    }
    if (!previous.myself().replica() && overrulesUnheardWinner(node, previous)) {
      // The winner was cut off from the majority, so only what every member had is owed.
      leaders.put(shardOf(node), node);
      electionEpochs.put(shardOf(node), view.myself().configEpoch());
      debtsOf(shardOf(node)).forEach(debt -> debt.acknowledged = debt.replicated);
    }
    if (!view.yielding() && leads(node)) {
      if (previous.yielding() && simulation.nowMs - node.startedMs >= MIN_PATIENCE_MS) {
        debtsOf(shardOf(node)).forEach(debt -> debt.lowerTo(node.data.memory.of(debt.slot)));
      }
      node.data.recovering = false;
    }
    for (SlotMove move : view.ledger().moves()) {
      if (move.phase() == SlotMove.Phase.TAKEN) {
        pending.computeIfAbsent(move.name(), name -> takeOn(node, move));
      }
    }
    for (SlotMove move : previous.ledger().moves()) {
      if (view.ledger().find(move.name()) == null
          && !move.isOver()
          && !move.isExport()
          && view.myself().slots().containsAll(move.slots())) {
        List<Debt> taken = pending.computeIfAbsent(move.name(), name -> takeOn(node, move));
        taken.forEach(debt -> handOver(node, debt));
        pending.put(move.name(), List.of());
      }
    }
  }

  private boolean overrulesUnheardWinner(SimNode node, ClusterView previous) {
    long epoch = node.view.myself().configEpoch();
    return !leads(node)
        && node.view.shard().term() > previous.shard().term()
        && epoch > previous.myself().configEpoch()
        && epoch > electionEpochs.getOrDefault(shardOf(node), 0L);
  }

  private void promoted(SimNode node, ClusterView previous) {
    long shardId = shardOf(node);
    if (node.view.shard().promotion() == null) {
      lowerIfLeaderIsAway(previous.shard().id());
      return;
    }
    long epoch = node.view.myself().configEpoch();
    if (epoch >= electionEpochs.merge(shardId, epoch, Math::max)) {
      leaders.put(shardId, node);
    }
    boolean overYielding = simulation.withId(previous.myself().primaryId()).view.yielding();
    if (overYielding && aheadOfYieldingPrimary.contains(node) && !node.wasForced()) {
      return;
    }
    if (upToDate.contains(node) || !node.wasForced()) {
      // The lag: what some member did not have.
      debtsOf(shardId).forEach(debt -> debt.acknowledged = debt.replicated);
    } else {
      debtsOf(shardId).forEach(debt -> forced.add(debt.slot));
      SimCopy.watchedOf(node.view.myself().slots()).forEach(forced::add);
    }
  }

  private List<Debt> takeOn(SimNode target, SlotMove move) {
    SimCopy source = copies.get(move.name());
    return SimCopy.watchedOf(move.slots())
        .mapToObj(slot -> new Debt(shardOf(target), slot, source.of(slot)))
        .toList();
  }

  private void handOver(SimNode target, Debt next) {
    Debt last = debts.put(next.slot, next);
    if (forced.contains(next.slot)) {
      uncheckedHandOvers++;
      return;
    }
    handOvers++;
    simulation.check(
        Version.contains(next.received, last.acknowledged)
            && Version.contains(next.received, last.replicated),
        () -> "no write is lost: " + target.name + " took an outdated copy of slot " + next.slot);
  }

  /** A second member is lost before the first is back, so the primary's files decide. */
  private void lowerIfLeaderIsAway(long shardId) {
    SimNode leader = leaders.get(shardId);
    if (leader != null && leader.data.recovering) {
      debtsOf(shardId).forEach(debt -> lowerToFiles(leader, debt));
    }
  }

  /** Until a promoted replica has saved, its predecessor's files may count, for their arrivals. */
  private void lowerToFiles(SimNode leader, Debt debt) {
    debt.lowerTo(onDisk(leader, debt));
    SimCopy own = leader.data.files.content;
    for (SimNode member : membersOf(debt.shardId)) {
      SimCopy theirs = member.data.files.content;
      if (own != null
          && theirs != null
          && (theirs.pieced() || own.pieced())
          && theirs.standing().isAheadOf(own.standing())) {
        debt.lowerTo(theirs.of(debt.slot));
      }
    }
  }

  private boolean isHeldByEveryReplica(SimNode primary, Debt debt) {
    List<SimNode> others =
        membersOf(debt.shardId).stream().filter(node -> node != primary).toList();
    return others.stream().noneMatch(node -> node.data.recovering)
        && others.stream()
            .anyMatch(
                node ->
                    node.data.shardId() == debt.shardId
                        && Version.contains(node.data.memory.of(debt.slot), debt.replicated)
                        && primary
                            .id()
                            .equals(primary.saved.node(node.id()).orElseThrow().primaryId()));
  }

  private static Version onDisk(SimNode node, Debt debt) {
    SimCopy content = node.data.files.content;
    return content == null ? null : content.of(debt.slot);
  }

  private List<Debt> debtsOf(long shardId) {
    return Stream.concat(debts.values().stream(), pending.values().stream().flatMap(List::stream))
        .filter(debt -> debt.shardId == shardId)
        .toList();
  }

  private List<SimNode> membersOf(long shardId) {
    return simulation.nodes.stream().filter(node -> shardOf(node) == shardId).toList();
  }

  private boolean leads(SimNode node) {
    return leaders.get(shardOf(node)) == node && node.view.myself().isPrimary();
  }

  private static long shardOf(SimNode node) {
    return node.view.shard().id();
  }

  private static void mark(Set<SimNode> marked, SimNode node, boolean present) {
    if (present) {
      marked.add(node);
    } else {
      marked.remove(node);
    }
  }
}
