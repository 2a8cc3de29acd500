package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;

/**
 * The steps by which slots change hands without an election, for the atomic move.
 *
 * <p>The source and its replicas {@link #withhold} the slots, so that no later epoch of theirs wins
 * them back. The target has its primacy {@linkplain #confirmPrimacy confirmed} and then {@link
 * #take}s them. The source {@link #adopt}s that outcome or, if they were not taken, {@link
 * #resume}s.
 */
final class SlotTransfer {
  private static final long REPEAT_MS = 100;

  private final ClusterState state;
  private final Ownership ownership;
  private final SlotClaims claims;
  private final Messenger messenger;
  private final List<Confirmation> confirmations = new ArrayList<>();

  SlotTransfer(ClusterState state, Ownership ownership, SlotClaims claims, Messenger messenger) {
    this.state = state;
    this.ownership = ownership;
    this.claims = claims;
    this.messenger = messenger;
  }

  /**
   * Stops claiming slots of this node's shard, also after a restart or a promotion. They are still
   * routed to the shard, so the caller has to hold their commands. It ends when they leave it.
   */
  void withhold(SlotSet slots) {
    setWithheld(state.withheld.union(slots.intersection(state.myself.shardPrimary().slots)));
  }

  /** Claims withheld slots again. */
  void resume(SlotSet slots) {
    setWithheld(state.withheld.minus(slots));
  }

  /**
   * Reserves an epoch and asks the others whether this node is still a primary. The outcome, within
   * one node timeout, is that epoch or nothing.
   *
   * <p>The question carries a current epoch beyond the reserved one. Whoever answers has therefore
   * either voted already, and does not endorse this node, or can only vote in a later epoch. So
   * with a majority and every live replica in favour, the reserved epoch overrides no failover,
   * however much later it is used.
   */
  void confirmPrimacy(Consumer<OptionalLong> outcome) {
    if (!state.leadsShard()) {
      // Callers ask again at once, and the epochs that this used up would starve every election.
      outcome.accept(OptionalLong.empty());
      return;
    }
    long reserved = state.nextEpoch();
    state.nextEpoch();
    confirmations.add(new Confirmation(reserved, outcome));
  }

  /**
   * As {@link #confirmPrimacy}, for an operator's order. A node that nobody could replace needs no
   * majority.
   */
  void confirmUnreplaced(Consumer<OptionalLong> outcome) {
    if (state.myself.replica || state.copy.isAlone()) {
      outcome.accept(OptionalLong.of(state.nextEpoch()));
    } else {
      confirmPatiently(outcome);
    }
  }

  /**
   * Tries twice, since a replica that has just died holds the first attempt up until it is marked
   * as failed.
   */
  void confirmPatiently(Consumer<OptionalLong> outcome) {
    confirmPrimacy(
        first -> {
          if (first.isPresent()) {
            outcome.accept(first);
          } else {
            confirmPrimacy(outcome);
          }
        });
  }

  /** Takes slots under a confirmed epoch, and tells everyone. */
  void take(SlotSet slots, long confirmedEpoch) {
    state.raiseConfigEpoch(state.myself, confirmedEpoch);
    state.hasNews = true;
    state.importing.keySet().removeIf(slots::contains);
    ownership.assign(slots, state.myself);
    resume(slots);
  }

  /**
   * Records that another node has taken slots under an epoch. Those that have moved on since then
   * stay where they are. A primary drops the keys of the slots that it loses.
   */
  void adopt(SlotSet slots, String ownerId, long epoch) {
    Peer owner = state.require(ownerId);
    if (owner == state.myself) {
      throw new RefusedException("A node takes slots, it does not adopt them");
    }
    SlotSet moved = slots;
    for (Peer node : state.peers()) {
      if (node.configEpoch > epoch && node != state.myself.primary) {
        moved = moved.minus(node.claimed());
      }
    }
    // If the taker has been failed over since, its slots are its successor's.
    boolean succeeded = owner.replica && owner.shardPrimary().configEpoch > epoch;
    Peer heir = succeeded ? owner.shardPrimary() : owner;
    if (heir != state.myself) {
      claims.transfer(moved, heir, epoch);
    }
    resume(slots);
  }

  /**
   * Redis before 7.2 goes on crediting a source with slots that it has stopped claiming. If the
   * source's epoch has passed the target's meanwhile, only a newer epoch convinces such a node.
   */
  void onUpdateFromRedis(Body.Update update) {
    Peer named = state.find(update.nodeId());
    if (named == null || !named.isVoter() || !named.has(Trait.SLOTWISE)) {
      claims.onUpdate(update);
    } else if (named.configEpoch >= update.configEpoch()
        && !named.epochIsHearsay
        && update.configEpoch() > state.myself.configEpoch
        && update.slots().intersects(state.myself.slots.minus(state.withheld))
        && confirmations.isEmpty()) {
      confirmPrimacy(outcome -> outcome.ifPresent(epoch -> take(SlotSet.EMPTY, epoch)));
    }
  }

  /** Records that a replica has founded a shard unheard, which is no failover. */
  void noteNewShard(Peer founder) {
    ownership.makePrimary(founder);
    founder.formerPrimary = null;
  }

  void onPong(Peer sender, Header header, Body.Heartbeat heartbeat) {
    for (Confirmation confirmation : confirmations) {
      if (header.currentEpoch() > confirmation.epoch && endorses(header, heartbeat)) {
        confirmation.endorsers.add(sender);
      }
    }
  }

  void advance() {

    if (!state.withheld.isEmpty()) {
      setWithheld(state.withheld.intersection(state.myself.shardPrimary().slots));
    }
    if (!confirmations.isEmpty()) {
      List.copyOf(confirmations).forEach(this::advance);
    }
  }

  private void advance(Confirmation confirmation) {
    if (!state.leadsShard()
        || confirmation.roleChanges != state.roleChanges
        || state.since(confirmation.begunMs) > state.nodeTimeoutMs()) {
      conclude(confirmation, OptionalLong.empty());
    } else if (confirmation.isComplete()) {
      conclude(confirmation, OptionalLong.of(confirmation.epoch));
    } else if (state.since(confirmation.askedMs) >= REPEAT_MS) {
      confirmation.askedMs = state.nowMs;
      state.peers().stream()
          .filter(peer -> peer.isVoter() || peer.primary == state.myself)
          .filter(peer -> !confirmation.isEndorsedBy(peer))
          .forEach(messenger::ping);
    }
  }

  private void conclude(Confirmation confirmation, OptionalLong epoch) {
    confirmations.remove(confirmation);
    confirmation.outcome.accept(epoch);
  }

  /** A Redis node cannot endorse, so it counts as long as it does not call this node failing. */
  private boolean endorses(Header header, Body.Heartbeat heartbeat) {
    if (Trait.SLOTWISE.isIn(header.traits())) {
      return Trait.ENDORSES_RECEIVER.isIn(header.traits());
    }
    return heartbeat.rumors().stream()
        .noneMatch(
            rumor -> rumor.nodeId().equals(state.myself.id) && rumor.health() != Health.REACHABLE);
  }

  private void setWithheld(SlotSet slots) {
    if (!slots.equals(state.withheld)) {
      state.withheld = slots;
      state.hasNews |= state.myself.isPrimary();
      state.changedDurably();
    }
  }

  private final class Confirmation {
    final long epoch;
    final Consumer<OptionalLong> outcome;

    final int roleChanges = state.roleChanges;
    final long begunMs = state.nowMs;
    final Set<Peer> endorsers = new HashSet<>();
    long askedMs;

    Confirmation(long epoch, Consumer<OptionalLong> outcome) {
      this.epoch = epoch;
      this.outcome = outcome;
    }

    /** This node's own word counts unless it has voted for its replacement. */
    boolean isEndorsedBy(Peer node) {
      return node == state.myself ? !Voting.hasLiveVote(state, node) : endorsers.contains(node);
    }

    boolean isComplete() {
      boolean ownerless = state.nodes().stream().noneMatch(Peer::isVoter);
      return (ownerless || state.hasMajority(this::isEndorsedBy))
          && state.replicasOf(state.myself).stream()
              .allMatch(replica -> replica.hasFailed() || isEndorsedBy(replica));
    }
  }
}
