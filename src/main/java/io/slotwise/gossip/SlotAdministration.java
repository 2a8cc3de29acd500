package io.slotwise.gossip;

import io.slotwise.slot.SlotRange;
import io.slotwise.slot.SlotSet;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.IntPredicate;

/** An operator's changes to slots. Each is made whole, or refused with {@link RefusedException}. */
public final class SlotAdministration {
  private final ClusterState state;
  private final Ownership ownership;
  private final SlotTransfer transfer;

  /**
   * Of the last {@code DELSLOTS}' slots that have keys here, which is how {@code redis-cli
   * --cluster fix} takes one.
   */
  private final Map<Integer, String> formerOwners = new HashMap<>();

  SlotAdministration(ClusterState state, Ownership ownership, SlotTransfer transfer) {
    this.transfer = transfer;
    this.state = state;
    this.ownership = ownership;
  }

  /** {@code ADDSLOTS} and {@code ADDSLOTSRANGE}. */
  public void add(List<SlotRange> ranges) {
    SlotSet slots =
        distinct(ranges, ownership.assigned()::contains, Refusal.SLOT_BUSY, "is already busy");
    if (state.myself.replica) {
      throw new RefusedException("Slots can only be assigned to a master");
    }
    state.importing.keySet().removeIf(slots::contains);
    ownership.assign(slots, state.myself);
    // The former owner may win them back before BUMPEPOCH has been confirmed.
    formerOwners.forEach(
        (slot, ownerId) -> {
          Peer owner = state.find(ownerId);
          if (owner != null && slots.contains(slot)) {
            state.taken.put(slot, owner);
            state.openSlotsChanged();
          }
        });
    formerOwners.clear();
  }

  /** {@code DELSLOTS} and {@code DELSLOTSRANGE}. */
  public void delete(List<SlotRange> ranges) {
    SlotSet assigned = ownership.assigned();
    SlotSet slots =
        distinct(ranges, slot -> !assigned.contains(slot), Refusal.OTHER, "is already unassigned");
    formerOwners.clear();
    for (Peer owner : state.peers()) {
      owner.slots.intersection(slots).stream()
          .filter(slot -> state.data.holdsKeysIn(SlotSet.of(slot)))
          .forEach(slot -> formerOwners.put(slot, owner.id));
    }
    slots.stream().forEach(this::release);
    ownership.unassign(slots);
  }

  /**
   * Only an owned slot can be migrating, and a start drops the keys of one that is not even
   * importing.
   */
  private void release(int slot) {
    Peer other =
        state.migrating.containsKey(slot)
            ? state.migrating.remove(slot)
            : state.importing.remove(slot);
    if (other != null) {
      if (state.data.holdsKeysIn(SlotSet.of(slot))) {
        state.importing.put(slot, other);
      }
      state.openSlotsChanged();
    }
  }

  /** {@code FLUSHSLOTS}. */
  public void flush() {
    if (state.data.holdsKeys()) {
      throw new RefusedException("DB must be empty to perform CLUSTER FLUSHSLOTS.");
    }
    ownership.unassign(state.myself.slots);
  }

  /** Refuses {@code SETSLOT} on a replica, which Redis does before it looks at the arguments. */
  public void requirePrimary() {
    if (state.myself.replica) {
      throw new RefusedException("Please use SETSLOT only with masters.");
    }
    if (state.yielding) {
      throw new RefusedException("This primary has restarted, and a replica may have to take over");
    }
  }

  /**
   * {@code SETSLOT MIGRATING}. A slot that has only just come may still be won back by its source's
   * shard, which the next target would not be ready for, so a majority must know of it first.
   *
   * @param done as for {@link #setOwner}
   */
  public void setMigrating(int slot, String targetId, Consumer<Boolean> done) {
    requirePrimary();
    if (!state.myself.slots.contains(slot)) {
      throw new RefusedException("I'm not the owner of hash slot " + slot);
    }
    Peer target = counterpart(targetId);
    Runnable open =
        () -> {
          state.migrating.put(slot, target);
          state.onceOpen.set(slot);
          state.taken.remove(slot);
          state.openSlotsChanged();
        };
    if (!state.taken.containsKey(slot)) {
      open.run();
      done.accept(true);
      return;
    }
    transfer.confirmPatiently(
        epoch -> {
          boolean opening =
              epoch.isPresent()
                  && state.myself.slots.contains(slot)
                  && state.find(targetId) == target
                  && !state.ledger.slots().contains(slot);
          if (opening) {
            transfer.take(SlotSet.EMPTY, epoch.getAsLong());
            open.run();
          }
          done.accept(opening);
        });
  }

  public void setImporting(int slot, String sourceId) {
    requirePrimary();
    requireNoSuccessor();
    if (state.myself.slots.contains(slot)) {
      throw new RefusedException("I'm already the owner of hash slot " + slot);
    }
    state.importing.put(slot, counterpart(sourceId));
    state.migrating.remove(slot);
    state.onceOpen.set(slot);
    state.taken.remove(slot);
    state.openSlotsChanged();
  }

  public void setStable(int slot) {
    requirePrimary();
    state.migrating.remove(slot);
    state.importing.remove(slot);
    state.taken.remove(slot);
    state.openSlotsChanged();
  }

  /**
   * {@code SETSLOT NODE}; {@code holdsKeys} is whether this node has any in the slot. The end of an
   * import may need a new epoch, which would defend every slot of this node, also against a replica
   * that has replaced it unheard. And a successor must know of the import. Unless neither is in
   * doubt, a majority and the replicas confirm this node first.
   *
   * @param done told whether the change has been made, at once or within two node timeouts
   */
  public void setOwner(int slot, String ownerId, boolean holdsKeys, Consumer<Boolean> done) {
    requirePrimary();
    Peer myself = state.myself;
    boolean endsImport = ownerId.equals(myself.id) && state.importing.containsKey(slot);
    if (endsImport) {
      requireNoSuccessor();
    }
    boolean needsEpoch =
        endsImport
            && state.peers().stream()
                .anyMatch(peer -> peer.isPrimary() && peer.configEpoch >= myself.configEpoch);
    if (!endsImport || state.copy.isAlone() || (!needsEpoch && state.ledger.firm())) {
      assign(slot, ownerId, holdsKeys);
      if (needsEpoch) {
        ownership.bumpEpoch();
      }
      done.accept(true);
      return;
    }
    transfer.confirmPatiently(
        epoch -> {
          boolean taking =
              epoch.isPresent()
                  && (state.importing.containsKey(slot) || myself.slots.contains(slot));
          if (taking) {
            state.raiseConfigEpoch(myself, epoch.getAsLong());
            assign(slot, ownerId, holdsKeys);
          }
          done.accept(taking);
        });
  }

  private void requireNoSuccessor() {
    ReplacedPrimary.successorOf(state)
        .ifPresent(
            successor -> {
              throw new RefusedException("This primary has been replaced by " + successor);
            });
  }

  private void assign(int slot, String ownerId, boolean holdsKeys) {
    Peer myself = state.myself;
    Peer owner = primary(state.require(ownerId));
    boolean givesAway = myself.slots.contains(slot) && owner != myself;
    if (givesAway && holdsKeys) {
      throw new RefusedException(
          "Can't assign hashslot "
              + slot
              + " to a different node while I still hold keys for this hash slot.");
    }
    if (!holdsKeys || owner != myself) {
      state.migrating.remove(slot);
    }

    ownership.assign(SlotSet.of(slot), owner);
    // The target and the replicas should hear soon that this node has stopped claiming the slot.
    state.hasNews |= givesAway;
    Peer source = owner == myself ? state.importing.remove(slot) : null;
    if (source != null) {
      state.taken.put(slot, source);
      state.openSlotsChanged();
    }
    if (givesAway
        && myself.slots.isEmpty()
        && !state.importsKeys(myself)
        && state.settings.allowReplicaMigration()) {
      ownership.follow(owner, "it was given this node's last slot");
    }
  }

  private Peer counterpart(String id) {
    Peer node = state.find(id);
    if (node == null) {
      throw new RefusedException("I don't know about node " + id);
    }
    return primary(node);
  }

  private static Peer primary(Peer node) {
    if (node.replica) {
      throw new RefusedException("Target node is not a master");
    }
    return node;
  }

  private static SlotSet distinct(
      List<SlotRange> ranges, IntPredicate unfit, Refusal code, String complaint) {
    BitSet slots = new BitSet();
    for (SlotRange range : ranges) {
      for (int slot = range.first(); slot <= range.last(); slot++) {
        if (unfit.test(slot)) {
          throw new RefusedException(code, "Slot " + slot + " " + complaint);
        }
        if (slots.get(slot)) {
          throw new RefusedException("Slot " + slot + " specified multiple times");
        }
        slots.set(slot);
      }
    }
    return SlotSet.of(slots);
  }
}
