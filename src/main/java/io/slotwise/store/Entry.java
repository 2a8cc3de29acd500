package io.slotwise.store;

import io.slotwise.bytes.Slice;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A reusable cursor on one key, present or not, through which commands change the keyspace. The
 * caller holds the slot's lock. Expiry times are stored here but not judged.
 *
 * <p>The cursor finds its key again when another one has changed the table. It remembers numbers
 * and no segment, since storing a reference costs a collector barrier on every command.
 */
public final class Entry {
  private static final Slice NO_STRING = new Slice();

  private final Keyspace keyspace;
  private final Slice name = new Slice();
  private final Slice string = new Slice();
  private int tableIndex;
  private int hash;
  private long nowMs;
  private int position = Segment.ABSENT;
  private long version;

  public Entry(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  /** Points at a key. The name's bytes must stay as they are while the cursor is in use. */
  public Entry seek(int database, Slice name, long nowMs) {
    return seek(database, keyspace.slotOf(name), name, KeyHash.of(name), nowMs);
  }

  /** As {@link #seek(int, Slice, long)}, for a caller that knows slot and hash already. */
  public Entry seek(int database, int slot, Slice name, int hash, long nowMs) {
    this.tableIndex = keyspace.tableIndex(database, slot);
    this.name.set(name);
    this.hash = hash;
    this.nowMs = nowMs;
    find(keyspace.tableAt(tableIndex));
    return this;
  }

  public Slice name() {
    return name;
  }

  public boolean exists() {
    return locate() != null;
  }

  public ValueType type() {
    return KeyLayout.type(present(), position);
  }

  public long expiresAtMs() {
    Segment segment = locate();
    return segment == null ? StoredKey.NEVER : KeyLayout.expiresAtMs(segment, position);
  }

  /** The value of a string key, which holds until the key changes. */
  public Slice string() {
    return KeyLayout.string(present(), position, string);
  }

  /** The value of a key of another type, for reading only; null for a string. */
  public @Nullable Value collection() {
    return KeyLayout.collection(present(), position);
  }

  /** As {@link #collection()}, for changing. Call {@link #recount()} afterwards. */
  public @Nullable Value collectionForWrite() {
    return KeyLayout.collection(writableSegment(), position);
  }

  /** The heap that this key holds, its share of the index included. */
  public long memoryBytes() {
    Segment segment = present();
    long attached = segment.attachment(position) instanceof Value value ? value.memoryBytes() : 0;
    return 20L + name.length() + segment.valueLength(position) + attached;
  }

  public int accessStamp() {
    return KeyLayout.accessStamp(present(), position);
  }

  public void setAccessStamp(int stamp) {
    KeyLayout.setAccessStamp(present(), position, stamp);
  }

  /** Records a use of the key. */
  public void touch() {
    Segment segment = present();
    int stamp = KeyLayout.accessStamp(segment, position);
    int touched = keyspace.accessClock().touched(stamp, nowMs);
    if (touched != stamp) {
      KeyLayout.setAccessStamp(segment, position, touched);
    }
  }

  public void set(Slice value, long expiresAtMs) {
    if (value.length() > PackedTable.MAX_INLINE_BYTES) {
      set(new LargeString(value.toArray(), value.length()), expiresAtMs);
    } else if (!overwrite(value, expiresAtMs)) {
      store(value, null, expiresAtMs);
    }
  }

  /** Stores a value that no other key holds. */
  public void set(Value value, long expiresAtMs) {
    store(NO_STRING, value, expiresAtMs);
  }

  /** Stores an independent copy of another key's value, with its expiry time. */
  public void copyFrom(Entry source) {
    if (source.present().attachment(source.position) instanceof Value value) {
      set(value.fork(), source.expiresAtMs());
    } else {
      set(source.string(), source.expiresAtMs());
    }
  }

  public void setExpiry(long expiresAtMs) {
    Segment segment = writableSegment();
    Value value = (Value) segment.attachment(position);
    store(KeyLayout.inlineBytes(segment, position, string), value, expiresAtMs);
  }

  /**
   * The bytes of a string key for changing in place, padded with zeros to at least the given
   * length. An absent key is created.
   */
  public Slice editString(int minLength) {
    if (!exists()) {
      // Allocated first, so that a lack of memory leaves no empty key.
      setPadded(new byte[minLength], StoredKey.NEVER);
    } else if (writableSegment().attachment(position) instanceof LargeString large) {
      large.prepareEdit(minLength);
      recount();
    } else if (minLength > string().length()) {
      setPadded(Arrays.copyOf(string().toArray(), minLength), expiresAtMs());
    } else {
      present().ownPageOf(position);
    }
    return string();
  }

  private void setPadded(byte[] padded, long expiresAtMs) {
    if (padded.length > PackedTable.MAX_INLINE_BYTES) {
      set(new LargeString(padded, padded.length), expiresAtMs);
    } else {
      set(Slice.of(padded), expiresAtMs);
    }
  }

  /** Brings the memory figures up to date with a value that was changed in place. */
  public void recount() {
    Segment segment = locate();
    if (segment != null && segment.attachment(position) instanceof Value value) {
      long growth = value.memoryBytes() - value.accountedBytes;
      if (growth != 0) {
        KeyTable table = writableTable();
        if (table.writableSegmentFor(hash).attachment(position) instanceof Value own) {
          own.accountedBytes += growth;
        }
        table.attachedBytes += growth;
        keyspace.account(table);
      }
    }
  }

  /** Returns whether the key was there. */
  public boolean delete() {
    if (!exists()) {
      return false;
    }
    KeyTable table = writableTable();
    try {
      forgetOldValue(table);
      keyspace.tagGroups().deleted(table, name);
      table.removeAt(hash, position);
    } catch (OutOfMemoryError e) {
      throw TornTableError.INSTANCE;
    }
    position = Segment.ABSENT;
    version = ++table.version;
    keyspace.account(table);
    if (table.size() == 0) {
      keyspace.dropTable(tableIndex);
    }
    return true;
  }

  /** Lets go of the bytes that the cursor last looked at. */
  public void release() {
    name.clear();
    string.clear();
  }

  /** Replaces a small string by one that changes no figure of its table, if this one is such. */
  private boolean overwrite(Slice value, long expiresAtMs) {
    Segment segment = locate();
    KeyTable table = keyspace.tableAt(tableIndex);
    int headerBytes = KeyLayout.headerBytes(expiresAtMs);
    if (segment == null
        || table == null
        || !table.owns(segment)
        || segment.attachment(position) != null
        || segment.valueLength(position) != headerBytes + value.length()
        || KeyLayout.expiresAtMs(segment, position) != expiresAtMs) {
      return false;
    }
    if (keyspace.isFrozen(tableIndex)) {
      OldValues kept = table.oldValues;
      Slice old = KeyLayout.inlineBytes(segment, position, new Slice());
      return kept != null
          && kept.tryKeep(segment.word(position), old, () -> copyIn(segment, headerBytes, value));
    }
    copyIn(segment, headerBytes, value);
    return true;
  }

  private void copyIn(Segment segment, int headerBytes, Slice value) {
    segment.ownPageOf(position);
    value.copyTo(segment.page(position), segment.valueOffset(position) + headerBytes);
  }

  private void store(Slice inline, @Nullable Value value, long expiresAtMs) {
    Segment old = locate();
    int stamp =
        old == null ? keyspace.accessClock().created(nowMs) : KeyLayout.accessStamp(old, position);
    KeyTable table = writableTable();
    int length = KeyLayout.headerBytes(expiresAtMs) + inline.length();
    if (old == null) {
      // If this fails, the key is still absent.
      position = table.reserve(name, hash, position, length);
    }
    try {
      if (old == null) {
        keyspace.tagGroups().created(table, name, hash);
      } else {
        forgetOldValue(table);
        position = table.reserve(name, hash, position, length);
      }
      fill(table, stamp, inline, value, expiresAtMs);
    } catch (OutOfMemoryError e) {
      throw TornTableError.INSTANCE;
    }
    version = old == null ? ++table.version : table.version;
    keyspace.account(table);
  }

  private void fill(
      KeyTable table, int stamp, Slice inline, @Nullable Value value, long expiresAtMs) {
    Segment segment = table.segmentFor(hash);
    KeyLayout.write(segment, position, stamp, expiresAtMs, inline);
    if (value != null) {
      table.attach(hash, position, value);
      value.accountedBytes = value.memoryBytes();
      table.attachedBytes += value.accountedBytes;
      table.streamKeys += value.type() == ValueType.STREAM ? 1 : 0;
    }
    table.countExpiry(segment, expiresAtMs);
  }

  private void forgetOldValue(KeyTable table) {
    Segment segment = table.writableSegmentFor(hash);
    long expiresAtMs = KeyLayout.expiresAtMs(segment, position);
    if (expiresAtMs != StoredKey.NEVER) {
      table.expiringKeys--;
      table.expirySumMs = table.expiringKeys == 0 ? 0 : table.expirySumMs - (double) expiresAtMs;
    }
    if (segment.attachment(position) instanceof Value value) {
      table.attachedBytes -= value.accountedBytes;
      table.streamKeys -= value.type() == ValueType.STREAM ? 1 : 0;
      segment.attach(position, null);
    }
  }

  private Segment writableSegment() {
    present();
    KeyTable table = writableTable();
    Segment segment = table.writableSegmentFor(hash);
    keyspace.account(table);
    return segment;
  }

  private KeyTable writableTable() {
    return keyspace.writableTableAt(tableIndex);
  }

  private Segment present() {
    Segment segment = locate();
    if (segment == null) {
      throw new IllegalStateException("no such key: " + name.quoted());
    }
    return segment;
  }

  private @Nullable Segment locate() {
    KeyTable table = keyspace.tableAt(tableIndex);
    if (table == null || table.version != version) {
      find(table);
    }
    return table == null || position == Segment.ABSENT ? null : table.segmentFor(hash);
  }

  private void find(@Nullable KeyTable table) {
    position = table == null ? Segment.ABSENT : table.segmentFor(hash).find(name, hash);
    version = table == null ? KeyTable.NO_VERSION : table.version;
  }
}
