package io.slotwise.store;

import static io.slotwise.store.Runs.require;

import io.slotwise.bytes.Slice;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Carries small string keys between nodes as {@link Runs}. One thread at a time may use an
 * instance.
 */
public final class StringRuns {
  private final Keyspace keyspace;
  private final Runs cutter = new Runs();
  private final Slice name = new Slice();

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
    cutter.cut(table, (origin, run, keys) -> runs.accept(run, keys), table.keys(others));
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
      table.expect(0, 0, keys);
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
    int next = Runs.entryEnd(bytes, at, end);
    int valueAt = at + Segment.HEADER_BYTES;
    int valueLength = Segment.valueLength(bytes, at);
    require(KeyLayout.isInlineString(bytes, valueAt, valueLength), "a value of a run is malformed");
    name.set(bytes, valueAt + valueLength, next - valueAt - valueLength);
    require(keyspace.slotOf(name) == slot, "a key is not in its section's slot");

    int hash = KeyHash.of(name);
    require(table.segmentFor(hash).find(name, hash) == Segment.ABSENT, "a key has come twice");
    // Under this node's seed, the run is spread over all segments of a table that has several.
    int position = table.insertEntry(hash, bytes, at, table.isOneSegment() ? end - at : 0);
    Segment segment = table.segmentFor(hash);
    table.countExpiry(segment, KeyLayout.expiresAtMs(bytes, valueAt));
    keyspace.tagGroups().created(table, name, hash);
    if (stored != null) {
      stored.accept(new StoredKey(segment).at(segment, position));
    }
    return next;
  }
}
