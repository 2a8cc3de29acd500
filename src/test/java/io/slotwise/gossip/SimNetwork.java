package io.slotwise.gossip;

import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Connections between simulated nodes. Each keeps its order, as TCP does, but unlike TCP it may
 * lose single messages. A cut swallows everything in one direction without a sign.
 */
final class SimNetwork {
  double lossRate;
  int maxDelayMs = 2;

  private final Simulation simulation;
  private final Set<List<SimNode>> cuts = new HashSet<>();
  private int lastIp;

  /** One end of a connection. */
  static final class End {
    SimNode node;
    long link;
    End other;
    boolean open = true;
    long lastArrivalMs;
  }

  SimNetwork(Simulation simulation) {
    this.simulation = simulation;
  }

  String newIp() {
    lastIp++;
    return "10.0." + lastIp / 256 + "." + lastIp % 256;
  }

  void cut(SimNode from, SimNode to) {
    cuts.add(List.of(from, to));
  }

  void mend(SimNode from, SimNode to) {
    cuts.remove(List.of(from, to));
  }

  /** Cuts some nodes off from all others, both ways. */
  void isolate(Collection<SimNode> side) {
    for (SimNode outside : simulation.nodes) {
      if (!side.contains(outside)) {
        for (SimNode inside : side) {
          cut(inside, outside);
          cut(outside, inside);
        }
      }
    }
  }

  void heal() {
    cuts.clear();
    lossRate = 0;
    maxDelayMs = 2;
  }

  boolean connects(SimNode one, SimNode other) {
    return passes(one, other) && passes(other, one);
  }

  End dial(SimNode from, Effect.Dial dial) {
    End near = new End();
    near.node = from;
    near.link = dial.link();
    simulation.after(delayMs(), () -> answer(near, dial.host()));
    return near;
  }

  void send(End from, Message message) {
    End to = from.other;
    if (to != null && simulation.random.nextDouble() >= lossRate) {
      travel(from, to, () -> to.node.receive(to, message));
    }
  }

  void close(End end) {
    end.open = false;
    End other = end.other;
    if (other != null) {
      travel(end, other, () -> other.node.closed(other));
    }
  }

  private void answer(End near, String host) {
    SimNode target =
        simulation.nodes.stream().filter(node -> node.answersTo(host)).findFirst().orElse(null);
    if (!near.open || target == null || !connects(near.node, target)) {
      return;
    }
    if (!target.isRunning()) {
      near.node.closed(near);
      return;
    }
    End far = new End();
    far.node = target;
    far.other = near;
    near.other = far;
    target.accept(far);
    near.node.connected(near);
  }

  private void travel(End from, End to, Runnable arrival) {
    if (passes(from.node, to.node)) {
      to.lastArrivalMs = Math.max(to.lastArrivalMs, simulation.nowMs + delayMs());
      simulation.after(to.lastArrivalMs - simulation.nowMs, arrival);
    }
  }

  private boolean passes(SimNode from, SimNode to) {
    return cuts.isEmpty() || !cuts.contains(List.of(from, to));
  }

  private long delayMs() {
    return simulation.random.nextInt(maxDelayMs + 1);
  }
}
