package io.slotwise.bus;

import io.slotwise.command.Engine;
import io.slotwise.command.Replication;
import io.slotwise.command.SavedState;
import io.slotwise.command.Storage;
import io.slotwise.gossip.LocalData;
import io.slotwise.gossip.Standing;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.Keyspace;

/** Answers the protocol's questions about the node's data. */
final class EngineData implements LocalData {
  private final Engine engine;

  /** Where a key was last found, which spares nearly every search. */
  private int occupiedSlot;

  EngineData(Engine engine) {
    this.engine = engine;
  }

  @Override
  public long shardId() {
    return engine.history().lineage().shardId();
  }

  @Override
  public Standing standing() {
    return engine.history().standing();
  }

  @Override
  public String sourceId() {
    Replication replication = engine.replication();
    return replication == null ? "" : replication.sourceId();
  }

  @Override
  public boolean holdsKeysIn(SlotSet slots) {
    return slots.stream().anyMatch(slot -> engine.keyspace().table(0, slot) != null);
  }

  @Override
  public boolean isEmpty() {
    if (engine.isVacant()) {
      // While the history is kept, a whole snapshot is being loaded, and a promotion waits for it.
      return !engine.history().isRecording();
    }
    return engine.keyspace().usedBytes() == 0
        && engine.savedStates().current().stream().allMatch(SavedState::isEmpty);
  }

  @Override
  public long dataAgeMs() {
    Replication replication = engine.replication();
    Storage storage = engine.storage();
    boolean unsafe = storage != null && storage.breaksPromise();
    return replication == null || !engine.isReplica() || unsafe
        ? NEVER_SYNCED
        : replication.linkDownMs();
  }

  @Override
  public boolean mayLackWrites() {
    return engine.history().mayLackWrites();
  }

  @Override
  public boolean holdsKeys() {
    Keyspace keyspace = engine.keyspace();
    for (int tried = 0; tried < SlotSet.SLOT_COUNT && keyspace.usedBytes() > 0; tried++) {
      if (keyspace.keyCount(0, occupiedSlot) > 0) {
        return true;
      }
      occupiedSlot = (occupiedSlot + 1) % SlotSet.SLOT_COUNT;
    }
    return false;
  }

  @Override
  public boolean isAheadOfFile() {
    return fileState() != Storage.FileState.CURRENT;
  }

  @Override
  public boolean lacksFile() {
    return fileState() == Storage.FileState.UNUSABLE;
  }

  private Storage.FileState fileState() {
    Storage storage = engine.storage();
    return storage == null ? Storage.FileState.CURRENT : storage.fileState();
  }
}
