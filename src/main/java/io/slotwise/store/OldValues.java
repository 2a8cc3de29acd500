package io.slotwise.store;

import io.slotwise.bytes.Slice;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import org.jspecify.annotations.Nullable;

/**
 * The strings that were overwritten in place in a frozen table, as its one snapshot must see them.
 * Keeping these few bytes spares the writer a fork, whose copies the collector would have to move.
 *
 * <pre>
 * OPEN ⇄ WRITING while one writer, under the slot's lock, keeps and overwrites a string
 * OPEN → SEALED  when the snapshot comes to the table; from then on writers fork
 * </pre>
 */
final class OldValues {
  /** With this much kept for one table, its writers fork. */
  private static final int MAX_BYTES = 2048;

  private static final int OVERHEAD_BYTES = 32;
  private static final int OPEN = 0;
  private static final int WRITING = 1;
  private static final int SEALED = 2;
  private static final long[] NO_WORDS = {};
  private static final byte[][] NO_STRINGS = {};
  private static final AtomicIntegerFieldUpdater<OldValues> STATE =
      AtomicIntegerFieldUpdater.newUpdater(OldValues.class, "state");

  private volatile int state;

  /** The index word of each kept string's entry. */
  private long[] words = NO_WORDS;

  private byte[][] strings = NO_STRINGS;
  private int count;
  private int keptBytes;

  /** Keeps an entry's string and runs the overwriting of it, or returns false and does neither. */
  boolean tryKeep(long word, Slice string, Runnable overwrite) {
    if (!STATE.compareAndSet(this, OPEN, WRITING)) {
      return false;
    }
    try {
      if (find(word) < 0 && !tryAdd(word, string)) {
        return false;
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
    return count == 0;
  }

  @Nullable Slice get(long word, Slice into) {
    int at = find(word);
    return at < 0 ? null : into.set(strings[at], 0, strings[at].length);
  }

  /** The table goes on referring to this object, so it should hold nothing. */
  void clear() {
    words = NO_WORDS;
    strings = NO_STRINGS;
    count = 0;
  }

  private boolean tryAdd(long word, Slice string) {
    if (keptBytes + OVERHEAD_BYTES + string.length() > MAX_BYTES) {
      return false;
    }
    if (count == words.length) {
      strings = Arrays.copyOf(strings, 2 * count + 2);
      words = Arrays.copyOf(words, strings.length);
    }
    strings[count] = string.toArray();
    words[count++] = word;
    keptBytes += OVERHEAD_BYTES + string.length();
    return true;
  }

  private int find(long word) {
    for (int at = 0; at < count; at++) {
      if (words[at] == word) {
        return at;
      }
    }
    return -1;
  }
}
