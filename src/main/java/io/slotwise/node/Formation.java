package io.slotwise.node;

import io.slotwise.bus.ClusterBus;
import io.slotwise.config.ConfigException;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeAddress;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.slot.SlotRange;
import io.slotwise.slot.SlotSet;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiPredicate;

/**
 * Makes a cluster of the nodes in this JVM. Each step looks at what is already so, which lets a
 * second start finish what an interrupted one began. Not for an event loop.
 */
final class Formation {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final Duration POLL = Duration.ofMillis(5);

  private final List<ClusterBus> buses;
  private final int shards;

  /** The first {@code shards} nodes are the primaries, and the others are dealt out among them. */
  Formation(List<Node> nodes, int shards) {
    this.buses = nodes.stream().map(node -> node.feature(ClusterBus.class)).toList();
    this.shards = shards;
  }

  void form() {
    for (int shard = 0; shard < shards; shard++) {
      assignSlots(shard);
    }
    introduce();
    for (int index = shards; index < buses.size(); index++) {
      String primaryId = buses.get(index % shards).view().myself().id();
      buses.get(index).run(protocol -> protocol.nodes().replicate(primaryId));
    }
    awaitService();
  }

  /** For managed nodes, which form their cluster by themselves. */
  void awaitAutopilot() {
    await(
        "take their roles",
        (view, other) ->
            (other.isVoter() || other.replica())
                && view.nodes().stream().filter(NodeInfo::isVoter).count() >= shards);
    awaitService();
  }

  /** For a cluster that exists, though perhaps on other ports. */
  void reunite() {
    introduce();
    awaitService();
  }

  private void assignSlots(int shard) {
    ClusterBus bus = buses.get(shard);
    if (!bus.view().myself().isVoter()) {
      SlotRange range = new SlotRange(firstSlot(shard), firstSlot(shard + 1) - 1);
      bus.run(
          protocol -> {
            protocol.nodes().setConfigEpoch(shard + 1);
            protocol.slots().add(List.of(range));
          });
    }
  }

  /** The split that {@code redis-cli --cluster create} makes. */
  private int firstSlot(int shard) {
    return Math.round((float) shard * SlotSet.SLOT_COUNT / shards);
  }

  private void introduce() {
    for (int index = 0; index < buses.size(); index++) {
      NodeAddress address = buses.get(index).view().myself().address();
      for (ClusterBus earlier : buses.subList(0, index)) {
        earlier.run(
            protocol -> protocol.nodes().meet(address.ip(), address.port(), address.busPort()));
      }
    }
    await("meet", (view, other) -> view.node(other.id()).filter(NodeInfo::connected).isPresent());
  }

  private void awaitService() {
    buses.forEach(bus -> bus.settled().join());
    await(
        "start serving",
        (view, other) ->
            (view.up() || hasOutsiders(view))
                && view.node(other.id()).filter(seen -> isServing(seen, other)).isPresent());
    buses.forEach(bus -> bus.settled().join());
  }

  /** Nodes that have joined from other processes may hold slots, and be started later. */
  private boolean hasOutsiders(ClusterView view) {
    return view.nodes().stream()
        .filter(node -> node.isVoter() && !node.connected())
        .anyMatch(
            node -> buses.stream().noneMatch(bus -> bus.view().myself().id().equals(node.id())));
  }

  private boolean isServing(NodeInfo seen, NodeInfo actual) {
    return seen.address().equals(actual.address())
        && Objects.equals(seen.primaryId(), actual.primaryId())
        && seen.slots().equals(actual.slots())
        && (!seen.replica() || seen.synced());
  }

  /** Waits until a condition holds for every node's view of every node. */
  private void await(String goal, BiPredicate<ClusterView, NodeInfo> condition) {
    long startNanos = System.nanoTime();
    while (true) {
      List<ClusterView> views = buses.stream().map(ClusterBus::view).toList();
      if (views.stream()
          .allMatch(
              view -> views.stream().allMatch(other -> condition.test(view, other.myself())))) {
        return;
      }
      if (System.nanoTime() - startNanos > PATIENCE.toNanos()
          || Thread.currentThread().isInterrupted()) {
        throw new ConfigException("the nodes did not " + goal + "; their log may say why");
      }
      LockSupport.parkNanos(POLL.toNanos());
    }
  }
}
