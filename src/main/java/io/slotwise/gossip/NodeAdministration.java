package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/** An operator's changes to nodes. Each is made whole, or refused with {@link RefusedException}. */
public final class NodeAdministration {
  private final ClusterState state;
  private final Membership membership;
  private final Ownership ownership;
  private final FailureDetector failures;
  private final ManualFailover manualFailover;
  private final Election election;
  private final SlotTransfer transfer;

  NodeAdministration(
      ClusterState state,
      Membership membership,
      Ownership ownership,
      FailureDetector failures,
      ManualFailover manualFailover,
      Election election,
      SlotTransfer transfer) {
    this.transfer = transfer;
    this.state = state;
    this.membership = membership;
    this.ownership = ownership;
    this.failures = failures;
    this.manualFailover = manualFailover;
    this.election = election;
  }

  public void meet(String ip, int port, int busPort) {
    if (state.isFull()) {
      throw new RefusedException("A cluster has at most " + ClusterState.MAX_NODES + " nodes");
    }
    membership.startHandshake(new NodeAddress(ip, port, busPort, ""), true);
  }

  /** Forgetting a node twice is no error, since a later Redis may have passed the order on. */
  public void forget(String id) {
    if (state.find(id) == null && membership.isBanned(id)) {
      return;
    }
    Peer node = state.require(id);
    if (node == state.myself) {
      throw new RefusedException("I tried hard but I can't forget myself...");
    }
    if (node == state.myself.primary) {
      throw new RefusedException("Can't forget my master!");
    }

    ShardRecord.Promotion promotion = state.copy.record().promotion();
    if (promotion != null && promotion.predecessorId().equals(id) && state.data.lacksFile()) {
      throw new RefusedException(
          "That node's files may be the only ones with this shard's data, until the append-only file here can be written");
    }
    membership.forget(node);
  }

  /** Names all nodes that have been given up. None of them takes a slot from another node. */
  public void giveUp(Set<String> ids) {
    state.givenUp = Set.copyOf(ids);
    Map.copyOf(state.importing)
        .forEach(
            (slot, source) -> {
              if (ids.contains(source.id)) {
                settleImport(slot, source);
              }
            });
  }

  /** Unless the source has an heir, the keys that have come are all that is left of their slot. */
  private void settleImport(int slot, Peer source) {
    Optional<Peer> heir = state.heirOf(source);
    // Only a majority marks a node as failed, so any other may have been elected unheard.
    if (heir.stream().allMatch(Peer::hasFailed)
        && (source.slots.contains(slot) || !ownership.assigned().contains(slot))) {
      state.importing.remove(slot);
      heir.ifPresent(failed -> state.taken.put(slot, failed));
      ownership.assign(SlotSet.of(slot), state.myself);

      state.openSlotsChanged();
    }
  }

  public void replicate(String primaryId) {
    Peer primary = state.require(primaryId);
    Peer myself = state.myself;
    if (primary == myself) {
      throw new RefusedException("Can't replicate myself");
    }
    if (primary.replica) {
      throw new RefusedException("I can only replicate a master, not a replica.");
    }
    if (myself.isPrimary() && (myself.isVoter() || state.data.holdsKeys())) {
      throw new RefusedException(
          "To set a master the node must be empty and without assigned slots.");
    }
    ownership.follow(primary, "asked by an operator");
  }

  /** Makes a replica a primary without slots or keys. It stays in the cluster. */
  public void standAlone() {
    Peer myself = state.myself;
    if (myself.isVoter()) {
      throw new RefusedException("The node has slots");
    }
    // It may have been that move's target, and would tell the source that it knows of none.
    if (!state.ledger.slots(move -> move.phase() == SlotMove.Phase.TAKEN).isEmpty()) {
      throw new RefusedException("The node's shard is about to take slots; try again");
    }
    if (state.importsKeys(myself)) {
      throw new RefusedException(
          "The node is importing slot "
              + Collections.min(state.importing.keySet())
              + "; finish that move, as redis-cli --cluster fix does");
    }
    if (myself.replica) {
      election.abandon();
      state.note("No longer a replica");
      leaveShard();
      // Others may remember a higher epoch of this node than it has kept as a replica.
      state.raiseConfigEpoch(myself, state.nextEpoch());
      state.emit(new Effect.DropKeys(SlotSet.range(0, SlotSet.SLOT_COUNT - 1)));
    }
  }

  public void failover(FailoverMode mode) {
    Peer primary = state.myself.primary;
    if (primary == null) {
      throw new RefusedException(
          Refusal.NOT_A_REPLICA, "You should send CLUSTER FAILOVER to a replica");
    }
    if (mode == FailoverMode.PLANNED && (primary.hasFailed() || primary.link() == null)) {
      throw new RefusedException("Master is down or failed, please use CLUSTER FAILOVER FORCE");
    }
    election.abandon();
    if (mode == FailoverMode.TAKEOVER) {
      state.note("Taking over from " + primary + " without an election");
      ownership.replacePrimary(state.nextEpoch());
    } else {
      manualFailover.start(primary, mode == FailoverMode.FORCE);
    }
  }

  /**
   * {@code done} is told whether this node has the highest epoch, at once or within two node
   * timeouts.
   */
  public void bumpEpoch(Consumer<Boolean> done) {
    if (ownership.hasHighestEpoch()) {
      done.accept(true);
      return;
    }
    transfer.confirmUnreplaced(
        outcome -> {
          outcome.ifPresent(epoch -> transfer.take(SlotSet.EMPTY, epoch));
          done.accept(outcome.isPresent());
        });
  }

  public void setConfigEpoch(long epoch) {
    if (epoch < 0) {
      throw new RefusedException("Invalid config epoch specified: " + epoch);
    }
    if (!state.peers().isEmpty()) {
      throw new RefusedException(
          "The user can assign a config epoch only when the node does not know any other node.");
    }
    if (state.myself.configEpoch != 0) {
      throw new RefusedException("Node config epoch is already non-zero");
    }

    state.raiseConfigEpoch(state.myself, epoch);
  }

  /** Leaves the cluster. A replica drops its keys; a hard reset also takes a new id. */
  public void reset(boolean hard) {
    Peer myself = state.myself;
    if (myself.replica) {
      state.emit(new Effect.DropKeys(SlotSet.range(0, SlotSet.SLOT_COUNT - 1)));
    } else if (state.data.holdsKeys()) {
      throw new RefusedException("CLUSTER RESET can't be called with master nodes containing keys");
    }
    leaveShard();
    ownership.unassign(myself.slots);
    membership.forgetEveryone();
    state.migrating.clear();
    state.importing.clear();
    state.roleChanges++;
    if (hard) {
      state.becomeNewNode();
    }
    membership.describeMyself();
  }

  public int countFailureReports(String id) {
    return failures.countReports(state.require(id));
  }

  /** Records an orderly stop. The node must take no more writes. */
  public void stop() {
    state.copy.stop();
  }

  /** Has the next output saved, whether or not anything has changed. */
  public void save() {
    state.changedDurably();
  }

  /** The shard's moves stay with it, or this node would finish them as if it had been elected. */
  private void leaveShard() {
    state.copy.foundShard();
    ownership.makePrimary(state.myself);
    state.myself.formerPrimary = null;
    state.withheld = SlotSet.EMPTY;
    if (!state.ledger.moves().isEmpty()) {
      state.ledger = new MoveLedger(state.ledger.revision() + 1, false, List.of());
    }
  }
}
