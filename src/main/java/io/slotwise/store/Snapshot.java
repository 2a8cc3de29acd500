package io.slotwise.store;

import io.slotwise.slot.SlotSet;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Some slots exactly as they were at one moment, read piece by piece without any lock.
 *
 * <p>Taking it only freezes the slots' tables, or leaves even that to a {@link Frost}. A writer
 * that reaches a frozen table goes on in a fork, and copies just the pages that it changes, or
 * leaves {@link OldValues}. A piece that has been read costs writers nothing more. When too much
 * old data is alive, writers wait, so a reader that cannot make progress must close the snapshot.
 * One thread at a time may use it.
 */
public final class Snapshot implements AutoCloseable {
  /** The keys of one slot in one database, readable until the next piece is asked for. */
  public static final class Piece {
    final KeyTable table;
    final OldValues oldValues;
    private final int database;
    private final int slot;

    private Piece(int database, int slot, KeyTable table) {
      this.database = database;
      this.slot = slot;
      this.table = table;
      oldValues = table.freeze();
    }

    static @Nullable Piece freeze(Keyspace keyspace, int index) {
      KeyTable table = keyspace.tableAt(index);
      int slotCount = keyspace.slotCount();
      return table == null ? null : new Piece(index / slotCount, index % slotCount, table);
    }

    public int database() {
      return database;
    }

    public int slot() {
      return slot;
    }

    public void forEach(Consumer<StoredKey> visitor) {
      table.forEach(oldValues, visitor);
    }
  }

  private final Keyspace keyspace;
  private final Deque<Piece> remaining = new ArrayDeque<>();
  private @Nullable Frost frost;
  private @Nullable Piece current;
  private long keyCount;
  private long memoryBytes;

  Snapshot(Keyspace keyspace, SlotSet slots) {
    this.keyspace = keyspace;
    for (int database = 0; database < keyspace.databases(); database++) {
      for (int slot = slots.next(0); slot >= 0; slot = slots.next(slot + 1)) {
        int index = keyspace.tableIndex(database, slot);
        keyspace.spreadFrostTo(index);
        add(Piece.freeze(keyspace, index));
      }
    }
  }

  Snapshot(Keyspace keyspace, Frost frost) {
    this.keyspace = keyspace;
    this.frost = frost;
  }

  public long keyCount() {
    gather();
    return keyCount;
  }

  public long memoryBytes() {
    gather();
    return memoryBytes;
  }

  /** Visits the streams of the unread pieces. Only tables that hold one are walked. */
  public void forEachStream(Consumer<Value> visitor) {
    gather();
    for (Piece piece : remaining) {
      if (piece.table.streamKeys > 0) {
        piece.table.forEach(
            key -> {
              Value value = key.collection();
              if (value != null && value.type() == ValueType.STREAM) {
                visitor.accept(value);
              }
            });
      }
    }
  }

  /** Releases the last piece and gives another, in no fixed order, or null at the end. */
  public @Nullable Piece next() {
    gather();
    if (current != null) {
      release(current);
    }
    if (keyspace.isPreservingTooMuch()) {
      turnToPreservedPiece();
    }
    current = remaining.poll();
    if (current != null) {
      current.oldValues.seal();
    }
    return current;
  }

  /** Reading a piece that writers have left behind is what frees memory. */
  private void turnToPreservedPiece() {
    for (int left = remaining.size(); left > 0; left--) {
      if (remaining.getFirst().table.isPreserved()) {
        return;
      }
      remaining.addLast(remaining.removeFirst());
    }
  }

  @Override
  public void close() {
    gather();
    if (current != null) {
      remaining.add(current);
      current = null;
    }
    remaining.forEach(this::release);
    remaining.clear();
  }

  /** Has the frost, if any, reach the tables that no writer has come to. */
  private void gather() {
    Frost spreading = frost;
    if (spreading != null) {
      keyspace.complete(spreading);
      frost = null;
      for (int index = 0; index < spreading.tableCount(); index++) {
        add(spreading.reach(index));
      }
    }
  }

  private void add(@Nullable Piece piece) {
    if (piece != null) {
      remaining.add(piece);
      keyCount += piece.table.size();
      memoryBytes += piece.table.accountedBytes;
    }
  }

  private void release(Piece piece) {
    piece.oldValues.seal();
    piece.oldValues.clear();
    keyspace.thaw(piece.table);
  }
}
