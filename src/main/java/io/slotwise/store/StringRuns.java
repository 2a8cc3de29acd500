package io.slotwise.store;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Carries small string keys between nodes as runs of {@link Segment} entries, end to end. One copy
 * per key on each side leaves so little to do that a move is quick before any of it is compiled.
 * One thread at a time may use an instance.
 */
public final class StringRuns {
  /** A key with a larger entry is not part of any run. */
  private static final int MAX_ENTRY_BYTES = 2048;

  private static final int RUN_BYTES = 32 * 1024;

  private final Keyspace keyspace;
  private final ByteBuilder run = new ByteBuilder(RUN_BYTES + MAX_ENTRY_BYTES);
  private final Slice name = new Slice();

  /** Keeps the loads of {@link Segment#loadPages} from being optimised away. */
  @SuppressWarnings("unused")
  private long noise;

  public StringRuns(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  /** Gives each key of a piece either in a borrowed run, with its count, or by itself. */
  public void export(Snapshot.Piece piece, ObjIntConsumer<Slice> runs, Consumer<StoredKey> others) {
    if (piece.oldValues.isEmpty()) {
      export(piece.table, runs, others);
    } else {
      piece.forEach(others);
    }
  }

  void export(KeyTable table, ObjIntConsumer<Slice> runs, Consumer<StoredKey> others) {
    for (long cursor = 0; cursor < PackedTable.END; ) {
      Segment segment = table.segmentFor((int) cursor);
      noise += segment.loadPages();
      int exported = 0;
      for (int position = 0; position < segment.capacity(); ) {
        int keys = 0;
        for (run.clear(); position < segment.capacity() && run.length() < RUN_BYTES; position++) {
          if (fitsRun(segment, position)) {
            segment.appendEntryTo(run, position);
            keys++;
          }
        }
        if (keys > 0) {
          runs.accept(run.slice(), keys);
        }
        exported += keys;
      }
      if (exported < segment.size()) {
        exportOthers(segment, others);
      }
      cursor = PackedTable.segmentEnd(segment, cursor);
    }
  }

  /**
   * Adds the keys of a run to a slot of a cluster node, whose lock the caller holds.
   *
   * @param stored told of each key once it is there, unless null
   * @throws IllegalArgumentException if the run is malformed, or a key is there already; the keys
   *     before that one stay
   */
  public void load(int slot, Slice received, int keys, @Nullable Consumer<StoredKey> stored) {
    KeyTable table = keyspace.writableTableAt(keyspace.tableIndex(0, slot));
    try {
      table.expect(keys);
      int end = received.offset() + received.length();
      int loaded = 0;
      for (int at = received.offset(); at < end; loaded++) {
        at = loadEntry(slot, table, received.array(), at, end, stored);
      }
      require(loaded == keys, "a run has another number of keys than it declares");
    } finally {
      table.version++;
      keyspace.account(table);
      if (table.size() == 0) {
        keyspace.clear(0, slot);
      }
    }
  }

  /** Returns the offset of the next entry. */
  private int loadEntry(
      int slot,
      KeyTable table,
      byte[] bytes,
      int at,
      int end,
      @Nullable Consumer<StoredKey> stored) {
    require(end - at > Segment.HEADER_BYTES, "a run ends inside a key");
    int keyLength = LittleEndian.getUnsignedShort(bytes, at);
    int valueLength = LittleEndian.getUnsignedShort(bytes, at + Short.BYTES);
    int valueAt = at + Segment.HEADER_BYTES;
    int next = valueAt + valueLength + keyLength;
    require(next <= end && next - at <= MAX_ENTRY_BYTES, "a key of a run is too long");
    require(KeyLayout.isInlineString(bytes, valueAt, valueLength), "a value of a run is malformed");
    name.set(bytes, valueAt + valueLength, keyLength);
    require(keyspace.slotOf(name) == slot, "a key is not in its section's slot");

    int hash = KeyHash.of(name);
    require(table.segmentFor(hash).find(name, hash) == Segment.ABSENT, "a key has come twice");
    int position = table.insertEntry(hash, bytes, at, end - at);
    Segment segment = table.segmentFor(hash);
    table.countExpiry(segment, KeyLayout.expiresAtMs(bytes, valueAt));
    keyspace.tagGroups().created(table, name, hash);
    if (stored != null) {
      stored.accept(new StoredKey(segment).at(segment, position));
    }
    return next;
  }

  private static void exportOthers(Segment segment, Consumer<StoredKey> others) {
    StoredKey key = new StoredKey(segment);
    for (int position = 0; position < segment.capacity(); position++) {
      if (segment.isOccupied(position) && !fitsRun(segment, position)) {
        others.accept(key.at(segment, position));
      }
    }
  }

  private static boolean fitsRun(Segment segment, int position) {
    return segment.isOccupied(position)
        && segment.attachment(position) == null
        && segment.entryBytes(position) <= MAX_ENTRY_BYTES;
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalArgumentException(problem);
    }
  }
}
