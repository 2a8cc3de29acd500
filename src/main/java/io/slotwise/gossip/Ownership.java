package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import org.jspecify.annotations.Nullable;

/** The primitive changes of who owns which slot and who replicates whom. */
final class Ownership {
  private final ClusterState state;

  Ownership(ClusterState state) {
    this.state = state;
  }

  /** Gives slots to a primary, whoever had them. */
  void assign(SlotSet slots, Peer owner) {
    if (slots.isEmpty()) {
      return;
    }
    if (owner.slots.isEmpty()) {
      owner.wantsReplicas |= state.nodes().stream().anyMatch(node -> node.primary != null);
    }
    unassign(slots);
    owner.slots = owner.slots.union(slots);
    state.hasNews |= owner == state.myself;
    state.changedDurably();
  }

  void unassign(SlotSet slots) {
    for (Peer node : state.nodes()) {
      if (node.slots.intersects(slots)) {
        node.slots = node.slots.minus(slots);
        node.unclaimed = node.unclaimed.minus(slots);
        state.changedDurably();
      }
    }
  }

  SlotSet assigned() {
    return state.nodes().stream().map(node -> node.slots).reduce(SlotSet.EMPTY, SlotSet::union);
  }

  void makePrimary(Peer node) {
    if (node.replica) {
      forgetSuccessorsOf(node);
      node.formerPrimary = node.primary;
      node.wantsReplicas = true;
      setRole(node, false, null);
    }
  }

  /** A node starts afresh as a primary, so whoever once replaced it no longer speaks for it. */
  void forgetSuccessorsOf(Peer node) {
    for (Peer other : state.nodes()) {
      if (other.formerPrimary == node) {
        other.formerPrimary = null;
      }
    }
  }

  /** Makes a node a replica, of a primary that may be unknown here. It loses its slots. */
  void makeReplica(Peer node, @Nullable Peer primary) {
    if (!node.replica || node.primary != primary) {
      unassign(node.slots);
      node.lastClaim = SlotSet.EMPTY;
      node.formerPrimary = null;
      if (primary != null) {
        primary.wantsReplicas = true;
      }
      setRole(node, true, primary);
      state.copy.noteReplicas();
    }
  }

  /** Makes this node a replica. */
  void follow(Peer primary, String reason) {
    if (state.myself.primary != primary) {
      state.note("Now a replica of " + primary + ": " + reason);
      state.copy.follow(primary);
      makeReplica(state.myself, primary);
    }
  }

  /** Makes this replica the primary of its shard, without the slots that have left it. */
  void replacePrimary(long epoch) {
    Peer myself = state.myself;
    OpenSlots open = myself.shardPrimary().openSlots;
    boolean fromFile = !state.copy.isSynced();
    state.copy.takeOver(epoch);
    unassign(state.withheld.minus(state.ledger.slots(SlotMove::isExport)));
    SlotSet slots = myself.shardPrimary().slots;
    makePrimary(myself);
    // The shard has one vote an epoch, and the old primary may have cast it.
    state.lastVoteEpoch = state.currentEpoch;
    state.raiseConfigEpoch(myself, epoch);
    assign(slots, myself);
    if (open != null) {
      open.inherit(state);
    }
    if (open != null && fromFile) {
      // The file may have keys of slots that have left since it was written.
      state.emit(new Effect.DropKeys(SlotSet.range(0, SlotSet.SLOT_COUNT - 1).minus(slots)));
    } else {
      dropKeysOfOtherHalf();
    }
  }

  /** After a split, the keys that went to the shard's other primary have gone stale here. */
  private void dropKeysOfOtherHalf() {
    SlotSet stale =
        state.peers().stream()
            .filter(state.copy::isShardOf)
            .map(peer -> peer.slots)
            .reduce(SlotSet.EMPTY, SlotSet::union);
    if (!stale.isEmpty()) {
      state.emit(new Effect.DropKeys(stale));
    }
  }

  /** Takes a new config epoch without asking anyone, unless this node has the highest already. */
  void bumpEpoch() {
    if (!hasHighestEpoch()) {
      state.hasNews = true;
      state.raiseConfigEpoch(state.myself, state.nextEpoch());
    }
  }

  boolean hasHighestEpoch() {
    long mine = state.myself.configEpoch;

    return mine != 0
        && mine == state.currentEpoch
        && state.peers().stream().noneMatch(peer -> peer.configEpoch >= mine && !peer.replica);
  }

  private void setRole(Peer node, boolean replica, @Nullable Peer primary) {
    node.replica = replica;
    node.primary = primary;
    node.votedFor = null;
    if (node == state.myself) {
      state.roleChanges++;
      state.acknowledgedMs = 0;
      state.successor = null;
      state.migrating.clear();
      state.importing.clear();
      state.taken.clear();
      state.yielding = false;
      state.hasNews = true;
    }
    state.changedDurably();
  }
}
