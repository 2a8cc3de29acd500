package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A simulated process around the protocol. Like the bus, it carries outputs out in order and lets
 * each wait for its save, so a crash loses whatever had not reached the disk. While the cluster is
 * up, a primary takes one write every tick and a replica copies its primary.
 */
final class SimNode {
  final String name;
  final SimData data;
  String ip;
  String hostname = "";
  boolean noFailover;

  /** Null while the process is down. */
  ClusterProtocol protocol;

  /** What the node acts on, and what a restart would find. */
  ClusterView view;

  ClusterView saved;
  boolean writesPaused;
  long thawedMs;
  long startedMs;

  /** It is stopping in order, and takes no more writes. */
  boolean stopping;

  boolean stoppedEmpty;

  /** An operator has let it promote itself without votes. */
  boolean takesOver;

  /** When an operator last told it to fail over without its primary. */
  long forcedMs;

  /** Cleared to take the rule away. */
  boolean savesBeforeSending = true;

  private final Simulation simulation;
  private final Map<Long, SimNetwork.End> ends = new LinkedHashMap<>();
  private final Deque<Output> outputs = new ArrayDeque<>();
  private final Deque<Runnable> backlog = new ArrayDeque<>();
  private boolean frozen;

  SimNode(Simulation simulation, String name) {
    this.simulation = simulation;
    this.name = name;
    this.data = new SimData(simulation, this);
    this.ip = simulation.network.newIp();
  }

  String id() {
    return view.myself().id();
  }

  boolean isRunning() {
    return protocol != null;
  }

  boolean isResponsive() {
    return isRunning() && !frozen && !stopping;
  }

  /** Such an order lasts five seconds, and the promotion is saved a moment later. */
  boolean wasForced() {
    return simulation.nowMs - forcedMs < 5500;
  }

  boolean acceptsWrites() {
    return isResponsive() && view.up() && !writesPaused && !view.myself().slots().isEmpty();
  }

  boolean answersTo(String host) {
    return host.equals(ip) || host.equals(hostname);
  }

  ClusterSettings settings() {
    NodeAddress announced = new NodeAddress("", 6379, 16379, hostname);
    return new ClusterSettings(
        announced, Simulation.NODE_TIMEOUT_MS, true, noFailover, 32_000, 1, true);
  }

  void start() {
    ClusterView loaded = saved == null ? null : NodesParser.parse(NodesText.file(saved));
    data.load();
    startedMs = simulation.nowMs;
    protocol =
        new ClusterProtocol(loaded, settings(), data, simulation.random.split(), simulation.nowMs);
    view = protocol.view();
    if (loaded != null) {
      // As in the bus, the new term is on the disk before anything else happens.
      saved = view;
      simulation.note(name, "starts at " + data.standing());
    }
    data.follow(view, view);
    simulation.invariants.forEach(invariant -> invariant.onStart(this));
    schedule(simulation.random.nextLong(ClusterProtocol.TICK_MS), this::tick);
  }

  void crash() {
    simulation.note(name, "crashes");
    stoppedEmpty = stopping && stoppedEmpty;
    data.recovering = true;
    simulation.invariants.forEach(invariant -> invariant.onCrash(this));
    end();
  }

  /** Records the stop, secures the data, ends the process, and then runs the action. */
  void stopInOrder(Runnable whenStopped) {
    stopping = true;
    stoppedEmpty = data.isEmpty();
    ends.values().forEach(simulation.network::close);
    ends.clear();
    run(protocol -> protocol.nodes().stop());
    finishStop(whenStopped);
  }

  private void finishStop(Runnable whenStopped) {
    if (!outputs.isEmpty()) {
      schedule(1, () -> finishStop(whenStopped));
      return;
    }
    simulation.note(name, "stops in order");
    data.files.stopInOrder();
    data.recovering = true;
    simulation.invariants.forEach(invariant -> invariant.onCrash(this));
    end();
    whenStopped.run();
  }

  private void end() {
    ends.values().forEach(simulation.network::close);
    ends.clear();
    outputs.clear();
    backlog.clear();
    protocol = null;
    frozen = false;
    writesPaused = false;
    stopping = false;
  }

  /** Stops the process without closing its sockets, like SIGSTOP or a long collection. */
  void freeze() {
    simulation.note(name, "freezes");
    frozen = isRunning();
  }

  void thaw() {
    thawedMs = simulation.nowMs;
    frozen = false;
    while (!backlog.isEmpty()) {
      backlog.remove().run();
    }
  }

  void meet(SimNode other) {
    run(protocol -> protocol.nodes().meet(other.ip, 6379, 16379));
  }

  /** Gives the protocol one input, and checks the invariants. */
  void run(Consumer<ClusterProtocol> input) {
    protocol.setTime(simulation.nowMs);
    input.accept(protocol);
    Output output = protocol.output();
    if (!output.isEmpty()) {
      outputs.add(output);
      if (outputs.size() == 1) {
        drain();
      }
    }
    simulation.sabotage.accept(this);
    for (Invariant invariant : simulation.invariants) {
      invariant.afterEvent(this);
    }
  }

  /** Runs an action of this process later, unless it has crashed by then. */
  void schedule(long delayMs, Runnable action) {
    ClusterProtocol process = protocol;
    simulation.after(
        delayMs,
        () -> {
          if (protocol == process) {
            whenAwake(action);
          }
        });
  }

  void accept(SimNetwork.End end) {
    if (stopping) {
      simulation.network.close(end);
      return;
    }
    whenAwake(
        () ->
            run(
                protocol -> {
                  end.link = protocol.accepted(end.other.node.ip, ip);
                  ends.put(end.link, end);
                }));
  }

  void connected(SimNetwork.End end) {
    onLink(end, protocol -> protocol.connected(end.link, end.other.node.ip));
  }

  void receive(SimNetwork.End end, Message message) {
    onLink(
        end,
        protocol -> {
          simulation.invariants.forEach(invariant -> invariant.onReceive(this, message));
          protocol.received(end.link, message);
        });
  }

  void closed(SimNetwork.End end) {
    onLink(end, protocol -> protocol.closed(ends.remove(end.link).link));
  }

  /** This node's view in one line: its state, then each shard's slots, primary and replicas. */
  String describe() {
    if (!isRunning()) {
      return name + ": stopped";
    }
    String shards =
        view.nodes().stream()
            .filter(node -> node.primaryId() == null)
            .sorted(
                Comparator.comparing((NodeInfo node) -> node.slots().next(0) & 0xffff)
                    .thenComparing(this::label))
            .map(this::describeShard)
            .collect(Collectors.joining(" | "));
    return name
        + ": "
        + (view.yielding() ? "yielding" : view.up() ? "up" : "down")
        + " | "
        + shards;
  }

  private String describeShard(NodeInfo primary) {
    Stream<String> replicas = view.replicasOf(primary).stream().map(this::label).sorted();
    return Stream.concat(Stream.of(primary.slots().toString(), label(primary)), replicas)
        .collect(Collectors.joining(" "))
        .strip();
  }

  private String label(NodeInfo node) {
    return simulation.withNames(node.id())
        + switch (node.health()) {
          case REACHABLE -> "";
          case SUSPECTED -> "?";
          case FAILED -> "!";
        };
  }

  private void onLink(SimNetwork.End end, Consumer<ClusterProtocol> input) {
    whenAwake(
        () -> {
          if (ends.get(end.link) == end) {
            run(input);
          }
        });
  }

  private void whenAwake(Runnable action) {
    if (frozen) {
      backlog.add(action);
    } else if (isRunning()) {
      action.run();
    }
  }

  private void tick() {
    if (stopping) {
      return;
    }
    run(ClusterProtocol::tick);
    if (acceptsWrites()) {
      data.change(data.memory.withOtherKeys(true).logged());
    }
    data.tick();
    simulation.invariants.forEach(invariant -> invariant.onTick(this));
    schedule(ClusterProtocol.TICK_MS, this::tick);
  }

  private void drain() {
    while (!outputs.isEmpty()) {
      Output output = outputs.peek();
      if (output.mustSave()) {
        save(output.view());
        if (savesBeforeSending) {
          return;
        }
      }
      carryOut(outputs.remove());
    }
  }

  /** Like the bus, saves only the latest of the views that wait. */
  private void save(ClusterView first) {
    List<Output> batch = List.copyOf(outputs);
    ClusterView latest =
        batch.stream().filter(Output::mustSave).map(Output::view).reduce(first, (a, b) -> b);
    schedule(
        1 + simulation.random.nextInt(simulation.network.maxDelayMs / 4 + 3),
        () -> {
          saved = latest;
          if (savesBeforeSending) {
            batch.forEach(unused -> carryOut(outputs.remove()));
            drain();
          }
        });
  }

  private void carryOut(Output output) {
    if (output.view() != null) {
      ClusterView previous = view;
      view = output.view();
      data.follow(view, previous);
      simulation.invariants.forEach(invariant -> invariant.onView(this, previous));
    }
    output.effects().forEach(this::apply);
  }

  private void apply(Effect effect) {
    if (effect instanceof Effect.Send send && ends.containsKey(send.link())) {
      SimNetwork.End end = ends.get(send.link());
      for (Invariant invariant : simulation.invariants) {
        invariant.onSend(this, end.other.node, send.message());
      }
      simulation.network.send(end, send.message());
    } else if (effect instanceof Effect.DropKeys drop) {
      dropKeys(drop.slots());
    } else if (effect instanceof Effect.Dial dial && !stopping) {
      ends.put(dial.link(), simulation.network.dial(this, dial));
    } else if (effect instanceof Effect.Close close && ends.containsKey(close.link())) {
      simulation.network.close(ends.remove(close.link()));
    } else if (effect instanceof Effect.PauseWrites) {
      writesPaused = true;
      schedule(1, () -> run(ClusterProtocol::writesPaused));
    } else if (effect instanceof Effect.ResumeWrites) {
      writesPaused = false;
    } else if (effect instanceof Effect.Note note) {
      simulation.note(name, note.text());
    }
  }

  /** The keys of a move are left to its record. */
  private void dropKeys(SlotSet slots) {
    if (view.myself().isPrimary() && !view.yielding()) {
      SlotSet stray = slots.minus(view.myself().slots()).minus(view.ledger().slots());
      data.change(
          data.memory
              .without(stray)
              .withOtherKeys(data.memory.otherKeys() && view.myself().isVoter())
              .logged());
    }
  }
}
