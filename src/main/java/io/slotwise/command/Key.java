package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.rdb.DumpedValue;
import io.slotwise.resp.Request;
import io.slotwise.store.Entry;
import io.slotwise.store.StoredKey;
import io.slotwise.store.Value;
import io.slotwise.store.ValueType;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A key as commands see it: expired on opening if its time has passed, and checked for its type.
 * After changing it, a handler calls {@link #changed}, which does all the bookkeeping.
 */
public final class Key {
  /** A value up to this size needs no look at the {@link Room}. */
  private static final int SMALL_VALUE_BYTES = 64 * 1024;

  private final Call call;
  private final Entry entry;
  private int database;
  private int slot;

  /** Past its time, but not ours to delete. */
  private boolean masked;

  /** Which command of the call has last touched the key. */
  long touchedIn;

  /** A new collection, which is stored only once it has something in it. */
  private @Nullable Value unborn;

  Key(Call call) {
    this.call = call;
    entry = new Entry(call.engine().keyspace());
  }

  Key open(int database, int slot, Slice name, int hash) {
    this.database = database;
    this.slot = slot;
    masked = false;
    if (unborn != null) {
      unborn = null;
    }
    if (entry.seek(database, slot, name, hash, call.nowMs()).expiresAtMs() < call.nowMs()) {
      expireIfAllowed();
    }
    if (call.command().has(CommandFlag.READONLY)) {
      countLookup();
    }
    return this;
  }

  /** Counts a use of the key, for eviction. */
  public Key touched() {
    if (exists()) {
      entry.touch();
    }
    return this;
  }

  public Slice name() {
    return entry.name();
  }

  public int database() {
    return database;
  }

  public int slot() {
    return slot;
  }

  /** The key without expiry, type checks or bookkeeping. */
  public Entry entry() {
    return entry;
  }

  public boolean exists() {
    return !masked && entry.exists();
  }

  public @Nullable ValueType type() {
    return exists() ? entry.type() : null;
  }

  /** The expiry time, or {@link StoredKey#NEVER}. */
  public long expiresAtMs() {
    return masked ? StoredKey.NEVER : entry.expiresAtMs();
  }

  /** The string, valid until the key changes; null if the key is absent. */
  public @Nullable Slice string() {
    if (!exists()) {
      return null;
    }
    if (entry.type() != ValueType.STRING) {
      throw CommandException.wrongType();
    }
    return entry.string();
  }

  /** The string's bytes for changing in place, created or padded with zeros to the length. */
  public Slice editString(int minLength) {
    boolean created = string() == null;
    if (minLength > SMALL_VALUE_BYTES && (created || minLength > entry.memoryBytes())) {
      // Growing it, saving it and sending it each take a second copy.
      call.engine().room().require(call.client(), 2L * minLength);
    }
    Slice bytes = entry.editString(minLength);
    call.touched.add(this);
    announceIf(created);
    return bytes;
  }

  /** The collection, for reading only; null if the key is absent. */
  public <T extends Value> @Nullable T read(Class<T> type) {
    return exists() ? cast(entry.collection(), type) : null;
  }

  /** The collection, for changing; null if the key is absent. It may not be the one read before. */
  public <T extends Value> @Nullable T write(Class<T> type) {
    if (!exists()) {
      return null;
    }
    T value = cast(entry.collectionForWrite(), type);
    call.touched.add(this);
    return value;
  }

  /** As {@link #write}, with a new collection for an absent key. */
  public <T extends Value> T writeOrCreate(Class<T> type, Supplier<T> empty) {
    T value = write(type);
    if (value == null) {
      value = empty.get();
      unborn = value;
    }
    return value;
  }

  /** Replaces whatever the key holds. */
  public void set(Slice string, long expiresAtMs) {
    boolean created = !exists();
    entry.set(string, expiresAtMs);
    call.touched.add(this);
    announceIf(created);
  }

  /** Replaces whatever the key holds, with a value that no other key has. */
  public void set(Value value, long expiresAtMs) {
    boolean created = !exists();
    entry.set(value, expiresAtMs);
    call.touched.add(this);
    announceIf(created);
  }

  public void set(DumpedValue value, long expiresAtMs) {
    if (value.collection() != null) {
      set(value.collection(), expiresAtMs);
    } else {
      set(value.string(), expiresAtMs);
    }
  }

  /** Replaces whatever the key holds with a copy of another key, expiry included. */
  public void copyFrom(Key source) {
    if (source.entry.memoryBytes() > SMALL_VALUE_BYTES) {
      call.engine().room().require(call.client(), source.entry.memoryBytes());
    }
    boolean created = !exists();
    entry.copyFrom(source.entry);
    call.touched.add(this);
    announceIf(created);
  }

  /** As {@link #copyFrom}, but it deletes the other key, and so needs no room. */
  public void moveFrom(Key source) {
    call.touched.add(this);
    entry.delete();
    entry.copyFrom(source.entry);
    announceIf(true);
    source.remove();
  }

  /** Sets the expiry time of a key that exists. */
  public void expireAt(long timeMs) {
    entry.setExpiry(timeMs);
    call.touched.add(this);
  }

  /** Whether a key given this expiry time should be deleted at once instead. */
  public boolean wouldBeExpired(long timeMs) {
    return timeMs <= call.nowMs() && !isKeptPastExpiry();
  }

  /** Deletes the key without reporting that; returns whether it was there. */
  boolean remove() {
    boolean removed = entry.delete();
    if (removed) {
      call.touched.add(this);
    }
    return removed;
  }

  /** Deletes the key and reports that as {@code del}; returns whether it was there. */
  public boolean delete() {
    boolean deleted = remove();
    if (deleted) {
      changed(EventClass.GENERIC, "del");
    }
    return deleted;
  }

  /**
   * Reports a change, under its name as a keyspace event. A collection that has become empty is
   * deleted here.
   */
  public void changed(EventClass kind, String event) {
    if (unborn != null) {
      set(unborn, StoredKey.NEVER);
      unborn = null;
    }
    call.markChanged();
    Value collection = entry.exists() ? entry.collection() : null;
    if (collection != null) {
      entry.recount();
    }
    announce(kind, event);
    if (collection != null && collection.isEmpty()) {
      delete();
    }
  }

  /** Deletes the key on the node's own account, and logs that whatever the command logs. */
  public void discard(EventClass kind, String event) {
    if (remove()) {
      call.counters().changes++;
      if (call.isRecording(slot)) {
        call.record(database, slot, Request.of("DEL", name()));
      }
      announce(kind, event);
    }
  }

  /** Tells the listeners of an event, without counting a change. */
  public void announce(EventClass kind, String event) {
    List<KeyListener> listeners = call.engine().keyListeners().current();
    for (int i = 0; i < listeners.size(); i++) {
      listeners.get(i).keyChanged(call, this, kind, event);
    }
  }

  /** A primary or a source decides when its keys expire, and says so in its stream. */
  private boolean isKeptPastExpiry() {
    return call.client().isReplaying() || call.engine().keyspace().isHidden(slot);
  }

  private void expireIfAllowed() {
    if (isKeptPastExpiry()) {
      return;
    }
    if (call.command().has(CommandFlag.WRITE) || call.engine().mayDiscardFrom(slot)) {
      call.counters().add(Counter.EXPIRED_KEYS, 1);
      discard(EventClass.EXPIRED, "expired");
    } else {
      masked = true;
    }
  }

  private void countLookup() {
    if (exists()) {
      call.counters().add(Counter.KEYSPACE_HITS, 1);
      return;
    }
    call.counters().add(Counter.KEYSPACE_MISSES, 1);
    List<KeyListener> listeners = call.engine().keyListeners().current();
    for (int i = 0; i < listeners.size(); i++) {
      listeners.get(i).keyMissed(call, this);
    }
  }

  private void announceIf(boolean created) {
    List<KeyListener> listeners = call.engine().keyListeners().current();
    for (int i = 0; created && i < listeners.size(); i++) {
      listeners.get(i).keyCreated(call, this);
    }
  }

  private static <T extends Value> T cast(@Nullable Value value, Class<T> type) {
    if (value == null || !type.isInstance(value)) {
      throw CommandException.wrongType();
    }
    return type.cast(value);
  }
}
