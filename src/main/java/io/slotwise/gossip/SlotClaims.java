package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Settles what nodes say about their roles and slots.
 *
 * <p>A claim wins a slot that nobody claims, or whose owner has a lower config epoch. Epochs belong
 * to nodes and not to slots, so an epoch is only ever learnt together with its claim: otherwise a
 * slot that a node has given away would seem to be its own under the new epoch.
 */
final class SlotClaims {
  private final ClusterState state;
  private final Ownership ownership;
  private final Messenger messenger;
  private final ClosedImports closedImports;

  SlotClaims(
      ClusterState state, Ownership ownership, Messenger messenger, ClosedImports closedImports) {
    this.state = state;
    this.ownership = ownership;
    this.messenger = messenger;
    this.closedImports = closedImports;
  }

  void onHeader(Peer sender, Header header) {
    if (isOvertaken(sender, header)) {
      return;
    }
    sender.shardId = header.shardId();
    sender.lastNamed = header.slots();
    String primaryId = header.primaryId();
    if (primaryId == null) {
      sender.lastClaim = header.slots();
      applyClaim(sender, header.configEpoch(), header.slots());
      resolveCollision(sender, header);
    } else {
      Peer primary = state.find(primaryId);
      applyReplicaRole(sender, primary == sender ? null : primary, header);
    }
    correctOutdatedClaim(sender, header);
    leaveChain();
    followSuccessor();
    followHeirOfEmptyShard(sender);
    redirectOpenSlots(state.migrating, sender);
    redirectOpenSlots(state.importing, sender);
    redirectOpenSlots(state.taken, sender);
  }

  void onUpdate(Body.Update update) {
    Peer owner = state.find(update.nodeId());
    if (owner == null || owner == state.myself) {
      return;
    }
    long known = owner.configEpoch;
    if (update.configEpoch() > known || (update.configEpoch() == known && owner.epochIsHearsay)) {
      applyClaim(owner, update.configEpoch(), update.slots());
    }
  }

  /** Gives slots to another node on the word of a third, which need not know its other slots. */
  void transfer(SlotSet slots, Peer owner, long epoch) {
    noteSuccessor(owner, epoch, slots);
    ownership.makePrimary(owner);
    owner.epochIsHearsay |= epoch > owner.configEpoch;
    state.raiseConfigEpoch(owner, epoch);
    award(slots, owner);
  }

  /** A node has two links to this one, so a message can arrive just after a later one. */
  private boolean isOvertaken(Peer sender, Header header) {
    if (header.configEpoch() >= sender.configEpoch
        || !sender.isPrimary()
        || state.since(sender.epochRaisedMs) > state.nodeTimeoutMs()) {
      return false;
    }
    return header.primaryId() == null
        || header.currentEpoch() < sender.configEpoch
        || (sender.formerPrimary != null && sender.formerPrimary.id.equals(header.primaryId()));
  }

  private void applyClaim(Peer claimant, long epoch, SlotSet claim) {
    noteSuccessor(claimant, epoch, claim);
    ownership.makePrimary(claimant);
    state.raiseConfigEpoch(claimant, epoch);
    claimant.epochIsHearsay = false;
    Peer predecessor = claimant.formerPrimary;
    if (predecessor != null && claim.isEmpty() && !claimOf(state, predecessor).isEmpty()) {
      // It has left its shard, not taken it over, so slots that it gets later are no failover.
      claimant.formerPrimary = null;
    }
    if (claim.isEmpty() && claimant.slots.isEmpty()) {
      ownership.forgetSuccessorsOf(claimant);
    }
    if (claim.equals(claimant.slots)) {
      claimant.unclaimed = SlotSet.EMPTY;
      return;
    }
    claimant.unclaimed = claimant.slots.minus(claim);
    SlotSet won = claim.minus(claimant.slots);
    for (Peer rival : state.nodes()) {
      if (defends(rival, claimant, epoch) && rival.slots.intersects(won)) {
        won = won.minus(rival.claimed()).minus(offeredUnderItsEpoch(state, rival));
      }
    }
    if (state.leadsShard() && state.copy.isShardOf(claimant) && epoch < state.myself.configEpoch) {
      won = won.minus(closedImports.inherit(won));
    }
    award(won.minus(leftToOperator(claimant)), claimant);
  }

  /**
   * {@code SETSLOT} decides about a slot that is being imported, unless its owner has failed over
   * or is gone.
   */
  private SlotSet leftToOperator(Peer claimant) {
    SlotSet slots =
        state.importing.isEmpty()
            ? SlotSet.EMPTY
            : state.importingSlots().intersection(ownership.assigned());
    for (Peer owner : slots.isEmpty() ? List.<Peer>of() : state.peers()) {
      if (succeeds(claimant, owner)) {
        slots = slots.minus(owner.slots);
      }
    }
    return slots;
  }

  private static boolean succeeds(Peer heir, Peer other) {
    return (other.shardId == ShardRecord.UNKNOWN || heir.shardId == ShardRecord.UNKNOWN)
        ? other == heir.formerPrimary
        : other.shardId == heir.shardId;
  }

  private boolean defends(Peer rival, Peer claimant, long claimEpoch) {
    boolean rivalGivenUp = state.givenUp.contains(rival.id);
    return rivalGivenUp == state.givenUp.contains(claimant.id)
        ? rival.configEpoch >= claimEpoch
        : !rivalGivenUp;
  }

  /** Assigns slots, and draws the consequences if they came from this node's shard. */
  private void award(SlotSet won, Peer winner) {
    if (won.isEmpty()) {
      return;
    }
    Peer myPrimary = state.myself.shardPrimary();
    SlotSet lost = winner == myPrimary ? SlotSet.EMPTY : won.intersection(myPrimary.slots);
    Peer predecessor = winner.formerPrimary;
    boolean failover = predecessor != null && predecessor.slots.intersects(won);
    boolean replacesMyPrimary =
        (failover && predecessor == myPrimary) || hidesPromotion(winner, won, lost);
    ownership.assign(won, winner);
    if (predecessor != null && failover) {
      inheritUnclaimed(predecessor, winner);
    }
    boolean stillThisShard = winner == state.successor || state.copy.isShardOf(winner);
    if (myPrimary == state.myself && !stillThisShard && !(failover && predecessor == myPrimary)) {
      lost = lost.minus(closedImports.reopen(lost, winner));
      lost = lost.minus(closedImports.keepUnmoved(lost, winner));
    }
    if (lost.isEmpty()) {
      return;
    }
    if (myPrimary.slots.isEmpty() && (replacesMyPrimary || mayDissolve())) {
      ownership.follow(winner, "it took the shard's last slot");
    } else if (myPrimary == state.myself) {
      state.migrating.keySet().removeIf(lost::contains);
      // A primary that is being replaced is still a copy of its shard, and may be elected again.
      if (!stillThisShard) {
        state.emit(new Effect.DropKeys(lost));
      }
    }
  }

  /** A promotion that was missed here shows in a winner whose every slot was ours. */
  private boolean hidesPromotion(Peer winner, SlotSet won, SlotSet lost) {
    // The target of a move can look the same, and following it would cost the keys of an import.
    return winner.slots.isEmpty()
        && lost.equals(won)
        && !lost.intersects(state.withheld)
        && (state.copy.isShardOf(winner)
            || !(state.copy.isOfAnotherShard(winner)
                || state.importsKeys(state.myself.shardPrimary())));
  }

  private void noteSuccessor(Peer claimant, long epoch, SlotSet claim) {
    if (claimant.primary == state.myself
        && !state.copy.isOfAnotherShard(claimant)
        && epoch > state.myself.configEpoch
        && claim.intersects(state.myself.slots)) {
      state.successor = claimant;
      state.copy.noteReplacement(claimant);
    }
  }

  /** The successor may have passed slots on, so it need not be the one that takes the last. */
  private void followSuccessor() {
    Peer successor = state.successor;
    if (successor != null
        && (successor.formerPrimary != state.myself || state.copy.isOfAnotherShard(successor))) {
      state.successor = null;
    } else if (successor != null && state.myself.slots.isEmpty()) {
      ownership.follow(successor, "it has replaced this node");
    }
  }

  /** A shard that awaits its first slots has none whose new owner would show a failover. */
  private void followHeirOfEmptyShard(Peer sender) {
    Peer primary = state.myself.shardPrimary();
    if (!primary.isVoter()
        && sender != primary
        && state.copy.isShardOf(sender)
        && sender.configEpoch > primary.configEpoch) {
      ownership.follow(sender, "it has taken over the shard");
    }
  }

  /** The other side of a classic move has failed over, and its successor has the keys. */
  private void redirectOpenSlots(Map<Integer, Peer> open, Peer sender) {
    if (open.isEmpty() || !sender.isPrimary() || sender.shardId == ShardRecord.UNKNOWN) {
      return;
    }
    for (Map.Entry<Integer, Peer> slot : open.entrySet()) {
      Peer other = slot.getValue();
      boolean replaced = other.replica || sender.configEpoch > other.configEpoch;
      if (other != sender && replaced && succeeds(sender, other)) {
        slot.setValue(sender);
        state.openSlotsChanged();
      }
    }
  }

  private boolean mayDissolve() {
    return state.settings.allowReplicaMigration() && state.successor == null && awaitsNoSlots();
  }

  /** A shard that is about to receive slots has not run out of them. */
  private boolean awaitsNoSlots() {
    return !state.importsKeys(state.myself.shardPrimary())
        && state.ledger.moves().stream().allMatch(move -> move.isExport() || move.isOver());
  }

  /** Slots in mid-move are claimed by nobody, but stay with their shard through a failover. */
  private void inheritUnclaimed(Peer predecessor, Peer heir) {
    SlotSet inherited = predecessor.unclaimed;
    if (predecessor == state.myself.shardPrimary()) {
      inherited = inherited.union(state.withheld.intersection(predecessor.slots));
    }
    ownership.assign(inherited, heir);
    heir.unclaimed = heir.unclaimed.union(inherited);
  }

  /**
   * A primary that steps down names its successor and that one's slots. Believing it keeps the
   * slots covered when its message comes before the successor's own.
   */
  private void applyReplicaRole(Peer sender, @Nullable Peer primary, Header header) {
    if (sender.isVoter()
        && primary != null
        && primary != state.myself
        && (primary.isPrimary() || header.configEpoch() > sender.configEpoch)) {
      transfer(sender.slots.intersection(header.slots()), primary, header.configEpoch());
    }
    ownership.makeReplica(sender, primary);
  }

  private void correctOutdatedClaim(Peer sender, Header header) {
    if (header.slots().equals(sender.shardPrimary().slots)) {
      return;
    }
    for (Peer owner : state.nodes()) {
      if (owner != sender && owner.configEpoch > header.configEpoch() && !owner.epochIsHearsay) {
        SlotSet claimed = claimOf(state, owner);
        if (claimed.intersects(header.slots())) {
          messenger.send(
              sender, MessageType.UPDATE, new Body.Update(owner.id, owner.configEpoch, claimed));
        }
      }
    }
  }

  /** The slots that a node's config epoch defends, as far as is known here. */
  static SlotSet claimOf(ClusterState state, Peer node) {
    SlotSet claimed =
        state.withheld.isEmpty() ? node.claimed() : node.claimed().minus(state.withheld);
    SlotSet offered = offeredUnderItsEpoch(state, node);
    return offered.isEmpty() ? claimed : claimed.union(offered);
  }

  /** The target's epoch beats that of the offer, but a primary that missed a failover must not. */
  private static SlotSet offeredUnderItsEpoch(ClusterState state, Peer node) {
    MoveLedger ledger = node == state.myself ? state.ledger : node.ledger;
    return ledger == null || ledger.moves().isEmpty()
        ? SlotSet.EMPTY
        : ledger
            .slots(move -> move.isInDoubt() && move.epoch() == node.configEpoch)
            .intersection(node.slots);
  }

  /**
   * Of two primaries with one epoch the smaller id moves on, unless it may have been replaced. If
   * they claim the same slots, that doubt would last, so the one that is up moves on instead.
   */
  private void resolveCollision(Peer sender, Header header) {
    Peer myself = state.myself;
    if (myself.isPrimary()
        && header.configEpoch() == myself.configEpoch
        && (myself.id.compareTo(sender.id) < 0
            || (state.up && !header.clusterUp() && header.slots().intersects(myself.slots)))
        && !state.rejoining
        && !state.yielding) {
      // Left to the pings: when a new cluster sorts out its epochs, broadcasts would be a storm.
      state.raiseConfigEpoch(myself, state.nextEpoch());
    }
  }

  /** Replicas do not form chains: if this node's primary has become a replica, it moves up. */
  private void leaveChain() {
    Peer above = state.myself.shardPrimary().primary;
    if (above != null && above != state.myself && above.isPrimary()) {
      ownership.follow(above, "the old primary replicates it");
    }
  }
}
