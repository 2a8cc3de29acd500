package io.slotwise.rdb;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;

/** Builds one {@link Listpack} after another, byte for byte as Redis 7 does. Not thread-safe. */
final class ListpackWriter {
  private static final int RETAINED_BYTES = 64 << 10;

  private final ByteBuilder out = new ByteBuilder(256);
  private final Slice finished = new Slice();
  private int count;

  ListpackWriter() {
    reset();
  }

  /** Starts an empty listpack. */
  void reset() {
    out.clearAndShrink(RETAINED_BYTES);
    out.extend(Listpack.HEADER_BYTES);
    count = 0;
  }

  /** The bytes so far, for deciding when a node is full. */
  int sizeBytes() {
    return out.length();
  }

  void add(Slice value) {
    // Redis looks an integer up by its binary form, and would miss one that is stored as text.
    if (Numbers.isLong(value)) {
      add(Numbers.parseLong(value));
      return;
    }
    int start = out.length();
    int length = value.length();
    if (length < 1 << 6) {
      out.append(Listpack.STRING_6 | length);
    } else if (length < 1 << 12) {
      out.append(Listpack.STRING_12 | length >> 8).append(length);
    } else {
      appendTagged(Listpack.STRING_32, length, 4);
    }
    out.append(value);
    endEntry(start);
  }

  void add(long value) {
    int start = out.length();
    int signedBits = Long.SIZE + 1 - Long.numberOfLeadingZeros(value < 0 ? ~value : value);
    if (value >= 0 && value < Listpack.STRING_6) {
      out.append((int) value);
    } else if (signedBits <= 13) {
      out.append(Listpack.INT_13 | (((int) value >> 8) & 0x1f)).append((int) value);
    } else if (signedBits <= 16) {
      appendTagged(Listpack.INT_16, value, 2);
    } else if (signedBits <= 24) {
      appendTagged(Listpack.INT_24, value, 3);
    } else if (signedBits <= 32) {
      appendTagged(Listpack.INT_32, value, 4);
    } else {
      appendTagged(Listpack.INT_64, value, 8);
    }
    endEntry(start);
  }

  /** Ends the listpack and lends it until {@link #reset}, which must come before another entry. */
  Slice finish() {
    out.append(PackedReader.END_MARK);
    LittleEndian.putInt(out.array(), 0, out.length());
    LittleEndian.putShort(out.array(), Integer.BYTES, Math.min(count, Listpack.MANY_ENTRIES));
    return finished.set(out.array(), 0, out.length());
  }

  private void appendTagged(int tag, long value, int bytes) {
    out.append(tag);
    for (int i = 0; i < bytes; i++) {
      out.append((int) (value >> (8 * i)));
    }
  }

  private void endEntry(int start) {
    int entryBytes = out.length() - start;
    int groups = Listpack.sizeGroups(entryBytes) + (Listpack.mayHaveEmptyGroup(entryBytes) ? 1 : 0);
    for (int i = 0; i < groups; i++) {
      out.append(Listpack.sizeGroup(entryBytes, groups - 1 - i, i == 0));
    }
    count++;
  }
}
