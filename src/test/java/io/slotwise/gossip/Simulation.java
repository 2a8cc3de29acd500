package io.slotwise.gossip;

import io.slotwise.slot.SlotRange;
import io.slotwise.slot.SlotSet;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * A cluster of production protocol instances on one thread, with a simulated clock, network, disk
 * and data. Everything random comes from the seed, so a run repeats exactly.
 *
 * <p>To extend it: schedule events with {@link #after}, act on a node with {@link SimNode#run}, and
 * add an {@link Invariant}. Shards are named a, b, c and their replicas a1, a2.
 */
final class Simulation {
  static final long NODE_TIMEOUT_MS = 2000;
  private static final int NOTES = Integer.getInteger("simulation.notes", 70);
  private static final long START_MS = 1_800_000_000_000L;

  final long seed;
  final SplittableRandom random;
  final SimNetwork network = new SimNetwork(this);
  final List<SimNode> nodes = new ArrayList<>();
  final List<Invariant> invariants = new ArrayList<>(Invariants.all(this));
  long nowMs = START_MS;

  /** How the nodes that are added keep their data. */
  SimFiles.Setting files = SimFiles.Setting.EVERYSEC;

  /** Run on a node after each of its events, to take a safety rule away. */
  Consumer<SimNode> sabotage = node -> {};

  private final PriorityQueue<Event> events = new PriorityQueue<>();
  private final Deque<String> recentNotes = new ArrayDeque<>();
  private long sequence;

  private record Event(long atMs, long sequence, Runnable action) implements Comparable<Event> {
    @Override
    public int compareTo(Event other) {
      return atMs == other.atMs
          ? Long.compare(sequence, other.sequence)
          : Long.compare(atMs, other.atMs);
    }
  }

  Simulation(long seed) {
    this.seed = seed;
    this.random = new SplittableRandom(seed);
  }

  /** Forms a cluster as {@code redis-cli --cluster create} does, and lets it take some writes. */
  Simulation form(int shards, int replicas) {
    for (int shard = 0; shard < shards; shard++) {
      SlotRange range =
          new SlotRange(
              shard * SlotSet.SLOT_COUNT / shards, (shard + 1) * SlotSet.SLOT_COUNT / shards - 1);
      add(shardName(shard)).run(protocol -> protocol.slots().add(List.of(range)));
      for (int replica = 1; replica <= replicas; replica++) {
        add(shardName(shard) + replica);
      }
    }
    nodes.stream().skip(1).forEach(node -> node.meet(nodes.get(0)));
    await("every node knows all others", 30_000, () -> nodes.stream().allMatch(this::knowsAll));
    for (int at = 0; at < nodes.size(); at++) {
      SimNode primary = nodes.get(at - at % (replicas + 1));
      if (primary != nodes.get(at)) {
        nodes.get(at).run(protocol -> protocol.nodes().replicate(primary.id()));
      }
    }
    await(
        "every replica has synced",
        30_000,
        () ->
            nodes.stream()
                .map(node -> node.protocol.state)
                .allMatch(state -> !state.myself.replica || state.isUpToDate()));
    awaitConvergence(30_000);
    runFor(500);
    return this;
  }

  SimNode add(String name) {
    SimNode node = new SimNode(this, name);
    node.data.files.setting = files;
    nodes.add(node);
    node.start();
    return node;
  }

  SimNode node(String name) {
    return nodes.stream().filter(node -> node.name.equals(name)).findFirst().orElseThrow();
  }

  SimNode withId(String id) {
    for (SimNode node : nodes) {
      if (node.id().equals(id)) {
        return node;
      }
    }
    return null;
  }

  SimNode anyNode() {
    return nodes.get(random.nextInt(nodes.size()));
  }

  void after(long delayMs, Runnable action) {
    events.add(new Event(nowMs + delayMs, sequence++, action));
  }

  void runFor(long durationMs) {
    long endMs = nowMs + durationMs;
    while (!events.isEmpty() && events.peek().atMs() <= endMs) {
      Event event = events.poll();
      nowMs = event.atMs();
      event.action().run();
    }
    nowMs = endMs;
  }

  /** Runs until a condition holds, and returns how long that took. */
  long await(String what, long limitMs, BooleanSupplier condition) {
    long startMs = nowMs;
    while (!condition.getAsBoolean()) {
      check(nowMs - startMs < limitMs, () -> "timed out before " + what);
      runFor(50);
    }
    return nowMs - startMs;
  }

  void awaitConvergence(long limitMs) {
    await("the cluster converged", limitMs, () -> Convergence.holds(this));
  }

  void note(String subject, String text) {
    recentNotes.add((nowMs - START_MS) + " " + subject + ": " + text);
    if (recentNotes.size() > NOTES) {
      recentNotes.remove();
    }
  }

  void check(boolean condition, Supplier<String> violation) {
    if (!condition) {
      StringBuilder report = new StringBuilder("seed " + seed + ": " + violation.get() + "\n");
      recentNotes.forEach(note -> report.append(note).append('\n'));
      nodes.stream().limit(12).forEach(node -> report.append(node.describe()).append('\n'));
      throw new AssertionError(withNames(report.toString()));
    }
  }

  String withNames(String text) {
    String named = text;
    for (SimNode node : nodes) {
      named = named.replace(node.id(), node.name);
    }
    return named;
  }

  private boolean knowsAll(SimNode node) {
    return node.view.nodes().stream().filter(known -> !known.handshake()).count() == nodes.size();
  }

  private static String shardName(int shard) {
    return (shard < 26 ? "" : shardName(shard / 26 - 1)) + (char) ('a' + shard % 26);
  }
}
