package io.slotwise.log;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.resp.Request;
import java.util.Arrays;

/** The deterministic requests that repeat one command or transaction, gathered as it runs. */
public final class Effects {
  /** The slot of an effect that belongs to none. */
  public static final int NO_SLOT = -1;

  private static final int RETAINED_BYTES = 64 * 1024;

  /** From this size on, the log takes bytes over instead of copying them. */
  static final int LARGE_BYTES = 4 * RETAINED_BYTES;

  /** More than the framing of an argument, and than what a rewritten command adds. */
  private static final int BYTES_PER_ARGUMENT = 32;

  private static final int FIELDS = 3;

  private final ByteBuilder bytes = new ByteBuilder(1024);
  private final Slice view = new Slice();

  /** Database, slot and end offset of each effect. */
  private int[] fields = new int[4 * FIELDS];

  private int count;

  /** Adds an effect whole, or not at all if memory runs out. */
  public void add(int database, int slot, Request request) {
    if ((count + 1) * FIELDS > fields.length) {
      fields = Arrays.copyOf(fields, 2 * fields.length);
    }
    truncate(count);
    request.encodeTo(bytes);
    fields[count * FIELDS] = database;
    fields[count * FIELDS + 1] = slot;
    fields[count * FIELDS + 2] = bytes.length();
    count++;
  }

  /**
   * Makes room for a large request before it runs, so that it can be logged once it has.
   *
   * @return the bytes that were set aside, if any
   */
  public long reserve(Request request) {
    long needed = 0;
    for (int i = 0; i < request.size(); i++) {
      needed += request.arg(i).length() + BYTES_PER_ARGUMENT;
    }
    if (needed < LARGE_BYTES) {
      return 0;
    }
    bytes.extend((int) Math.min(needed, ByteBuilder.MAX_BYTES));
    truncate(count);
    return needed;
  }

  /** Takes back all effects but the first ones. */
  public void truncate(int kept) {
    count = kept;
    bytes.truncate(startOf(kept));
  }

  /** Whether there is neither an effect, nor room that was set aside for one. */
  public boolean isIdle() {
    return count == 0 && bytes.array().length <= RETAINED_BYTES;
  }

  public boolean isEmpty() {
    return count == 0;
  }

  public void clear() {
    count = 0;
    if (bytes.array().length > RETAINED_BYTES) {
      view.clear();
    }
    bytes.clearAndShrink(RETAINED_BYTES);
  }

  public int sizeBytes() {
    return startOf(count);
  }

  public int count() {
    return count;
  }

  int database(int index) {
    return fields[index * FIELDS];
  }

  int slot(int index) {
    return fields[index * FIELDS + 1];
  }

  /** The effects {@code from} up to {@code to}. If large, their bytes never change again. */
  Slice encoded(int from, int to) {
    return view.set(bytes.array(), startOf(from), startOf(to) - startOf(from));
  }

  private int startOf(int index) {
    return index == 0 ? 0 : fields[index * FIELDS - 1];
  }
}
