package io.slotwise.store;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import io.slotwise.store.PackedTable.PositionVisitor;

/**
 * Cuts a table into runs: small entries of one {@link Segment}, end to end, as they lie in its
 * pages. A run costs one copy per entry on each side of a move. One thread at a time may use it.
 */
final class Runs {
  /** A larger entry is not part of any run. */
  private static final int MAX_ENTRY_BYTES = 2048;

  private static final int RUN_BYTES = 32 * 1024;

  /** Is lent each run. */
  interface Receiver {
    void accept(Segment origin, Slice run, int entries);
  }

  private final ByteBuilder run = new ByteBuilder(RUN_BYTES + MAX_ENTRY_BYTES);

  /** Keeps the loads of {@link Segment#loadPages} from being optimised away. */
  @SuppressWarnings("unused")
  private long noise;

  /** Gives all runs in hash order, and then each entry that fits none. */
  void cut(PackedTable table, Receiver runs, PositionVisitor others) {
    int left = table.size();
    for (long cursor = 0; cursor < PackedTable.END; ) {
      Segment segment = table.segmentFor((int) cursor);
      left -= cut(segment, runs);
      cursor = PackedTable.segmentEnd(segment, cursor);
    }
    if (left > 0) {
      table.scanPositions(
          0,
          Long.MAX_VALUE,
          (segment, position) -> {
            if (!fits(segment, position)) {
              others.visit(segment, position);
            }
          });
    }
  }

  /**
   * Where the entry at an offset of a received run ends.
   *
   * @throws IllegalArgumentException if it is not one that a run could hold
   */
  static int entryEnd(byte[] bytes, int at, int runEnd) {
    require(runEnd - at >= Segment.HEADER_BYTES, "a run ends inside an entry");
    int keyLength = LittleEndian.getUnsignedShort(bytes, at);
    int end = Segment.keyOffset(bytes, at) + keyLength;
    require(end <= runEnd && end - at <= MAX_ENTRY_BYTES, "an entry of a run is too long");
    return end;
  }

  static void require(boolean condition, String problem) {
    if (!condition) {
      throw new IllegalArgumentException(problem);
    }
  }

  /** Returns the number of entries in the runs. */
  private int cut(Segment segment, Receiver runs) {
    noise += segment.loadPages();
    int total = 0;
    for (int position = 0; position < segment.capacity(); ) {
      int entries = 0;
      for (run.clear(); position < segment.capacity() && run.length() < RUN_BYTES; position++) {
        if (segment.isOccupied(position) && fits(segment, position)) {
          segment.appendEntryTo(run, position);
          entries++;
        }
      }
      if (entries > 0) {
        runs.accept(segment, run.slice(), entries);
      }
      total += entries;
    }
    return total;
  }

  private static boolean fits(Segment segment, int position) {
    return segment.attachment(position) == null && segment.entryBytes(position) <= MAX_ENTRY_BYTES;
  }
}
