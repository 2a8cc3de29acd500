package io.slotwise.store;

import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * The strings that were overwritten in place in a frozen table, as its one snapshot must see them.
 * Keeping these few bytes spares the writer a fork, whose copies the collector would have to move.
 *
 * <pre>
 * record:  i64 index word | u16 length | string
 * state:   OPEN ⇄ WRITING while one writer, under the slot's lock, keeps and overwrites a string
 *          OPEN → SEALED  when the snapshot comes to the table; from then on writers fork
 * </pre>
 */
final class OldValues {
  /** With this much kept for one table, its writers fork. */
  private static final int MAX_BYTES = 2048;

  private static final int HEAD_BYTES = Long.BYTES + Short.BYTES;
  private static final int OPEN = 0;
  private static final int WRITING = 1;
  private static final int SEALED = 2;
  private static final byte[] NO_RECORDS = {};
  private static final AtomicIntegerFieldUpdater<OldValues> STATE =
      AtomicIntegerFieldUpdater.newUpdater(OldValues.class, "state");

  private volatile int state;
  private byte[] records = NO_RECORDS;

  /** A bit for each record, by its hash, which spares most searches the walk. */
  private long filter;

  /** Keeps an entry's string and runs the overwriting of it, or returns false and does neither. */
  boolean tryKeep(long word, Slice string, Runnable overwrite) {
    if (!STATE.compareAndSet(this, OPEN, WRITING)) {
      return false;
    }
    try {
      if (find(word) < 0) {
        int at = records.length;
        if (at + HEAD_BYTES + string.length() > MAX_BYTES) {
          return false;
        }
        records = Arrays.copyOf(records, at + HEAD_BYTES + string.length());
        LittleEndian.putLong(records, at, word);
        LittleEndian.putShort(records, at + Long.BYTES, string.length());
        string.copyTo(records, at + HEAD_BYTES);
        filter |= bitOf(word);
      }
      overwrite.run();
      return true;
    } finally {
      state = OPEN;
    }
  }

  /** Waits for a writer that is at work. What follows is for the snapshot, and comes after this. */
  @SuppressWarnings("ThreadPriorityCheck") // The writer may be waiting for this very core.
  void seal() {
    while (state != SEALED && !STATE.compareAndSet(this, OPEN, SEALED)) {
      Thread.yield();
    }
  }

  boolean isEmpty() {
    return records.length == 0;
  }

  @Nullable Slice get(long word, Slice into) {
    int at = find(word);
    return at < 0 ? null : into.set(records, at + HEAD_BYTES, lengthAt(at));
  }

  /** The table goes on referring to this object, so it should hold nothing. */
  void clear() {
    records = NO_RECORDS;
  }

  private static long bitOf(long word) {
    return 1L << (word >>> Integer.SIZE);
  }

  private int find(long word) {
    int end = (filter & bitOf(word)) == 0 ? 0 : records.length;
    for (int at = 0; at < end; at += HEAD_BYTES + lengthAt(at)) {
      if (LittleEndian.getLong(records, at) == word) {
        return at;
      }
    }
    return -1;
  }

  private int lengthAt(int at) {
    return LittleEndian.getUnsignedShort(records, at + Long.BYTES);
  }
}
