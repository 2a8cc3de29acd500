package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** The safety rules of the cluster protocol. */
final class Invariants {
  private Invariants() {}

  static List<Invariant> all(Simulation simulation) {
    return List.of(
        new OneVotePerEpoch(simulation, new HashSet<>()),
        new DurableBeforeSent(simulation),
        new PromotionByMajority(simulation, new HashMap<>(), new HashMap<>()),
        new ViewsAreSound(simulation),
        new IsolatedPrimaryStops(simulation, new HashMap<>()),
        new EmptyPrimaryYields(simulation, new HashMap<>()));
  }

  record OneVotePerEpoch(Simulation simulation, Set<String> votes) implements Invariant {
    @Override
    public void onSend(SimNode sender, SimNode receiver, Message message) {
      if (message.type() == MessageType.AUTH_ACK) {
        String vote = sender.name + " in epoch " + message.header().currentEpoch();
        simulation.check(votes.add(vote), () -> "one vote per epoch: " + vote);
      }
    }
  }

  record DurableBeforeSent(Simulation simulation) implements Invariant {
    @Override
    public void onSend(SimNode sender, SimNode receiver, Message message) {
      long epoch = message.header().currentEpoch();
      ClusterView saved = sender.saved;
      boolean vote = message.type() == MessageType.AUTH_ACK;
      simulation.check(
          saved != null && (vote ? saved.lastVoteEpoch() : saved.currentEpoch()) >= epoch,
          () -> "durable before sent: " + message.type() + " of " + sender.name);
    }
  }

  /**
   * A replica that stood becomes a primary only with a majority's votes, and alone in its epoch.
   *
   * <p>Redis's protocol has one gap: a primary that has not heard of its replacement still votes,
   * and so does its successor. Two winners are then possible, which ends as an epoch collision.
   */
  record PromotionByMajority(
      Simulation simulation, Map<Long, Map<Header, SimNode>> votes, Map<Long, SimNode> winners)
      implements Invariant {
    @Override
    public void onReceive(SimNode receiver, Message message) {
      if (message.type() == MessageType.AUTH_ACK) {
        Header vote = message.header();
        votesOf(vote.currentEpoch()).put(vote, receiver);
      }
    }

    @Override
    public void onView(SimNode node, ClusterView previous) {
      NodeInfo myself = node.view.myself();
      if (previous.myself().replica() && myself.isVoter() && !node.takesOver) {
        long epoch = myself.configEpoch();
        // The winner in a shard that had no slots yet may have taken its first ones since.
        boolean newVoter =
            previous.primaryOf(previous.myself()).filter(NodeInfo::isVoter).isEmpty();
        long voters =
            node.view.nodes().stream().filter(NodeInfo::isVoter).count() - (newVoter ? 1 : 0);
        simulation.check(
            Collections.frequency(votesOf(epoch).values(), node) > voters / 2,
            () -> "promotion by majority: " + node.name + " in epoch " + epoch);
        simulation.check(
            node.view.lastVoteEpoch() >= epoch,
            () -> "a winner has no vote in its own epoch: " + node.name);
        simulation.check(
            winners.put(epoch, node) == null || aShardVotedTwice(epoch),
            () -> "one winner per epoch: epoch " + epoch);
      }
    }

    private Map<Header, SimNode> votesOf(long epoch) {
      return votes.computeIfAbsent(epoch, unused -> new HashMap<>());
    }

    private boolean aShardVotedTwice(long epoch) {
      List<SlotSet> claims = votesOf(epoch).keySet().stream().map(Header::slots).toList();
      return claims.stream().anyMatch(one -> claims.stream().filter(one::intersects).count() > 1);
    }
  }

  record ViewsAreSound(Simulation simulation) implements Invariant {
    @Override
    public void onView(SimNode node, ClusterView previous) {
      ClusterView view = node.view;
      simulation.check(
          view.currentEpoch() >= previous.currentEpoch()
              && view.lastVoteEpoch() >= previous.lastVoteEpoch()
              && view.myself().configEpoch() >= previous.myself().configEpoch(),
          () -> "epochs never fall: " + node.name);
      SlotSet seen = SlotSet.EMPTY;
      for (NodeInfo known : view.nodes()) {
        if (!known.slots().isEmpty()) {
          simulation.check(
              known.isPrimary() && !seen.intersects(known.slots()),
              () -> "one primary per slot: as seen by " + node.name);
          seen = seen.union(known.slots());
        }
      }
    }
  }

  /** It pings within half a timeout, and gives up on the answer a timeout later. */
  record IsolatedPrimaryStops(Simulation simulation, Map<SimNode, Long> heardMs)
      implements Invariant {
    @Override
    public void onStart(SimNode node) {
      heardMs.put(node, simulation.nowMs);
    }

    @Override
    public void onReceive(SimNode receiver, Message message) {
      onStart(receiver);
    }

    @Override
    public void afterEvent(SimNode node) {
      long silenceMs = simulation.nowMs - Math.max(heardMs.get(node), node.thawedMs);
      if (silenceMs > Simulation.NODE_TIMEOUT_MS * 3 / 2 + 1000) {
        simulation.check(
            !node.acceptsWrites() || node.view.myself().slots().size() == SlotSet.SLOT_COUNT,
            () -> "an isolated primary stops: " + node.name);
      }
    }
  }

  /** A primary that came back empty is not synced from while a replica it knew still has data. */
  record EmptyPrimaryYields(Simulation simulation, Map<SimNode, List<SimNode>> heirs)
      implements Invariant {
    @Override
    public void onStart(SimNode node) {
      heirs.remove(node);
      if (node.data.files.content == null
          && !node.view.myself().slots().isEmpty()
          && !node.stoppedEmpty) {
        Stream<NodeInfo> replicas = node.view.replicasOf(node.view.myself()).stream();
        heirs.put(node, new ArrayList<>(replicas.map(r -> simulation.withId(r.id())).toList()));
      }
    }

    @Override
    public void afterEvent(SimNode node) {
      List<SimNode> replicas = heirs.get(node);
      if (replicas == null) {
        return;
      }
      replicas.removeIf(r -> !hasDataOf(r, node) || !node.id().equals(r.view.myself().primaryId()));
      if (replicas.isEmpty() || node.view.myself().replica()) {
        heirs.remove(node);
      } else {
        simulation.check(
            node.view.yielding() && !node.view.up(), () -> "an empty primary yields: " + node.name);
      }
    }

    private static boolean hasDataOf(SimNode replica, SimNode primary) {
      SimCopy copy = replica.isRunning() ? replica.data.memory : replica.data.files.content;
      return copy != null
          && copy.holdsKeys()
          && copy.lineage().shardId() == primary.view.shard().id();
    }
  }
}
