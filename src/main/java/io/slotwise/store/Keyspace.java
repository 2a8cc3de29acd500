package io.slotwise.store;

import io.slotwise.bytes.Slice;
import io.slotwise.slot.SlotFunction;
import io.slotwise.slot.SlotSet;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * All keys of a node: one {@link KeyTable} per database and slot, so that counting, scanning,
 * moving and dropping a slot cost only that slot.
 *
 * <p>A slot's lock guards its tables in every database. Methods that say so may be called without
 * it, and give a recent figure.
 */
public final class Keyspace {
  private final SlotFunction slotFunction;
  private final int slotCount;
  private final int databases;
  private final SlotLocks locks;
  private final TagGroups tagGroups;
  private final @Nullable KeyTable[] tables;
  private final boolean[] hidden;
  private final AtomicLong tablesCreated = new AtomicLong();
  private final AtomicLong usedBytes = new AtomicLong();
  private final AtomicLong preservedBytes = new AtomicLong();
  private final AtomicReference<@Nullable Frost> frost = new AtomicReference<>();
  private final long maxPreservedBytes;
  private volatile boolean seenExpiry;
  private volatile AccessClock accessClock = AccessClock.RECENCY;

  /** Once snapshots keep {@code maxPreservedBytes} of old data alive, writers wait for them. */
  public Keyspace(SlotFunction slotFunction, int databases, long maxPreservedBytes) {
    this.slotFunction = slotFunction;
    this.slotCount = slotFunction.slotCount();
    this.databases = databases;
    this.maxPreservedBytes = maxPreservedBytes;
    locks = new SlotLocks(slotCount);
    tables = new KeyTable[databases * slotCount];
    hidden = new boolean[slotCount];
    tagGroups = new TagGroups(this, slotFunction);
  }

  public int slotOf(Slice key) {
    return slotFunction.slotOf(key);
  }

  public int slotCount() {
    return slotCount;
  }

  public SlotSet allSlots() {
    return SlotSet.range(0, slotCount - 1);
  }

  public int databases() {
    return databases;
  }

  public SlotLocks locks() {
    return locks;
  }

  public TagGroups tagGroups() {
    return tagGroups;
  }

  public AccessClock accessClock() {
    return accessClock;
  }

  public void setAccessClock(AccessClock clock) {
    accessClock = clock;
  }

  /** A slot's keys, hidden or not, or null if it has none. Its figures need no lock. */
  public @Nullable KeyTable table(int database, int slot) {
    return tables[tableIndex(database, slot)];
  }

  /** As {@link #table}, but null for a hidden slot. */
  public @Nullable KeyTable visibleTable(int database, int slot) {
    return hidden[slot] ? null : table(database, slot);
  }

  /** A hidden slot's keys are in snapshots, but are not listed, counted, expired or evicted. */
  public boolean isHidden(int slot) {
    return hidden[slot];
  }

  public void setHidden(SlotSet slots, boolean hide) {
    slots.ranges().forEach(range -> Arrays.fill(hidden, range.first(), range.last() + 1, hide));
  }

  /** The number of visible keys in a slot. Needs no lock. */
  public int keyCount(int database, int slot) {
    KeyTable table = visibleTable(database, slot);
    return table == null ? 0 : table.size();
  }

  /** Counts the visible keys of all databases. Needs no lock. */
  public long keyCount() {
    return IntStream.range(0, databases).mapToLong(database -> size(database, 0).keys()).sum();
  }

  /** Until a key has had an expiry time, nobody need look through every table. Needs no lock. */
  public boolean hasSeenExpiry() {
    return seenExpiry;
  }

  /** Counts a database's visible keys. Needs no lock. */
  public DatabaseSize size(int database, long nowMs) {
    long keys = 0;
    long expiring = 0;
    double expirySumMs = 0;
    for (int slot = 0; slot < slotCount; slot++) {
      KeyTable table = visibleTable(database, slot);
      if (table != null) {
        keys += table.size();
        expiring += table.expiringKeys;
        expirySumMs += table.expirySumMs;
      }
    }
    long averageTtlMs = expiring == 0 ? 0 : (long) (expirySumMs / (double) expiring) - nowMs;
    return new DatabaseSize(keys, expiring, Math.max(0, averageTtlMs));
  }

  /** The heap that keys, values and indexes hold. Needs no lock. */
  public long usedBytes() {
    return usedBytes.get();
  }

  /** At most this much old data is alive only for snapshots. Needs no lock. */
  public long preservedBytes() {
    return preservedBytes.get();
  }

  /** Whether snapshots have used up their memory. Needs no lock. */
  public boolean isPreservingTooMuch() {
    return preservedBytes.get() > maxPreservedBytes;
  }

  /** Whether a write to the slot should wait until a snapshot has passed it. */
  public boolean mustWaitForSnapshot(int database, int slot) {
    return isPreservingTooMuch() && isFrozen(tableIndex(database, slot));
  }

  /** Removes a slot's keys from one database at once. */
  public void clear(int database, int slot) {
    dropTable(tableIndex(database, slot));
  }

  /**
   * Frees what deleted keys have left in the segment of one unsigned hash, if that is worth a copy.
   *
   * @return a hash of the table's next segment, or 0 after the last
   */
  public long compact(int database, int slot, long hash) {
    KeyTable table = table(database, slot);
    if (table == null || isFrozen(tableIndex(database, slot))) {
      return 0;
    }
    Segment segment = table.segmentFor((int) hash);
    if (segment.isWasteful()) {
      table.compact((int) hash);
      account(table);
    }
    return PackedTable.segmentEnd(segment, hash) % PackedTable.END;
  }

  /** Exchanges two databases. The caller holds every lock. */
  public void swap(int database, int other) {
    for (int slot = 0; slot < slotCount; slot++) {
      spreadFrostTo(tableIndex(database, slot));
      spreadFrostTo(tableIndex(other, slot));
      KeyTable table = table(database, slot);
      tables[tableIndex(database, slot)] = table(other, slot);
      tables[tableIndex(other, slot)] = table;
    }
  }

  /** Takes over the keys of a keyspace of the same shape. The caller holds every lock. */
  public void replaceWith(Keyspace loaded) {
    for (int index = 0; index < tables.length; index++) {
      dropTable(index);
      KeyTable table = loaded.tables[index];
      if (table != null) {
        loaded.dropTable(index);
        table.version = nextVersionRange();
        adopt(index, table);
      }
    }
  }

  /** Freezes the given slots as they are now. The caller holds their locks. */
  public Snapshot snapshot(SlotSet slots) {
    if (!slots.containsAll(allSlots())) {
      return new Snapshot(this, slots);
    }
    Frost earlier = frost.get();
    if (earlier != null) {
      complete(earlier);
    }
    Frost spreading = new Frost(this);
    frost.set(spreading);
    return new Snapshot(this, spreading);
  }

  /** Must come before a table is changed, replaced or frozen by another snapshot. */
  void spreadFrostTo(int index) {
    Frost spreading = frost.get();
    if (spreading != null) {
      spreading.reach(index);
    }
  }

  void complete(Frost spreading) {
    for (int index = 0; index < tables.length; index++) {
      spreading.reach(index);
    }
    frost.compareAndSet(spreading, null);
  }

  boolean isFrozen(int index) {
    spreadFrostTo(index);
    KeyTable table = tables[index];
    return table != null && table.isFrozen();
  }

  int tableIndex(int database, int slot) {
    return database * slotCount + slot;
  }

  @Nullable KeyTable tableAt(int index) {
    return tables[index];
  }

  KeyTable writableTableAt(int index) {
    KeyTable table = tables[index];
    if (isFrozen(index) || table == null) {
      table = table == null ? new KeyTable(nextVersionRange()) : table.fork();
      dropTable(index);
      adopt(index, table);
    }
    return table;
  }

  void dropTable(int index) {
    spreadFrostTo(index);
    KeyTable table = tables[index];
    if (table != null) {
      tables[index] = null;
      usedBytes.addAndGet(-table.accountedBytes);
      if (table.preserve()) {
        preservedBytes.addAndGet(table.accountedBytes);
      }
    }
  }

  void account(KeyTable table) {
    if (table.expiringKeys > 0 && !seenExpiry) {
      seenExpiry = true;
    }
    long growth = table.memoryBytes() - table.accountedBytes;
    if (growth != 0) {
      table.accountedBytes += growth;
      usedBytes.addAndGet(growth);
    }
  }

  void thaw(KeyTable table) {
    if (table.thaw()) {
      preservedBytes.addAndGet(-table.accountedBytes);
    }
  }

  private void adopt(int index, KeyTable table) {
    table.accountedBytes = 0;
    account(table);
    // Look-ahead reads tables without the lock, and must not see one half built.
    VarHandle.storeStoreFence();
    tables[index] = table;
  }

  private long nextVersionRange() {
    return tablesCreated.incrementAndGet() << 32;
  }
}
