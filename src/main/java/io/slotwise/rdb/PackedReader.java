package io.slotwise.rdb;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;

/**
 * A reusable cursor over one of Redis's compact collections, which RDB stores as a single string.
 * Each entry is an integer or a string; hashes and sorted sets alternate name and value.
 *
 * <p>The structure is checked on the way, so it is known to be sound only once {@link #next} has
 * returned false. Duplicates and an odd number of entries are for the caller to refuse. The offset
 * of an {@link RdbException} counts from the start of the collection. Not thread-safe.
 */
abstract sealed class PackedReader
    permits IntsetReader, ListpackReader, ZiplistReader, ZipmapReader {
  static final int END_MARK = 0xff;
  static final long UNKNOWN_COUNT = -1;

  private final String format;
  private final Slice packed = new Slice();
  private final Slice string = new Slice();
  private final ByteBuilder digits = new ByteBuilder(20);
  private int position;
  private long declaredCount;
  private long count;
  private boolean finished;
  private boolean isInteger;
  private long integer;

  PackedReader(String format) {
    this.format = format;
  }

  /** Starts before the first entry. The bytes must stay unchanged for as long as they are read. */
  final PackedReader reset(Slice bytes) {
    packed.set(bytes);
    position = 0;
    count = 0;
    finished = false;
    declaredCount = readHeader();
    return this;
  }

  /** Moves to the next entry, if there is one. */
  final boolean next() {
    if (!finished && readEntry()) {
      count++;
      return true;
    }
    finished = true;
    check(position == packed.length(), "has bytes after its end");
    check(declaredCount == UNKNOWN_COUNT || declaredCount == count, "has a wrong entry count");
    return false;
  }

  /** The entry, an integer as its decimal form. Borrowed until the next move. */
  final Slice value() {
    if (isInteger) {
      digits.clear();
      digits.appendDecimal(integer);
      string.set(digits.array(), 0, digits.length());
    }
    return string;
  }

  /** Moves to an entry that has to exist, and returns its {@link #value}. */
  final Slice nextValue() {
    check(next(), "lacks an entry");
    return value();
  }

  /** Moves to an entry that has to exist and be an integer. */
  final long nextInteger() {
    check(next() && (isInteger || Numbers.isLong(string)), "lacks an integer");
    return isInteger ? integer : Numbers.parseLong(string);
  }

  /** Moves to an entry that has to exist and be a number. */
  final double nextScore() {
    check(next(), "lacks a score");
    double score = isInteger ? (double) integer : Numbers.parseDouble(string);
    check(!Double.isNaN(score), "has a score that is not a number");
    return score;
  }

  /** Reads the header, and returns the number of entries or {@link #UNKNOWN_COUNT}. */
  abstract long readHeader();

  /** Reads an entry, or else the end. */
  abstract boolean readEntry();

  final int position() {
    return position;
  }

  final int size() {
    return packed.length();
  }

  final long entriesRead() {
    return count;
  }

  final int readByte() {
    return packed.byteAt(skip(1)) & 0xff;
  }

  /** A little-endian number of up to eight bytes. */
  final long readSigned(int bytes) {
    int at = skip(bytes);
    long value = packed.byteAt(at + bytes - 1);
    for (int i = bytes - 2; i >= 0; i--) {
      value = value << 8 | (packed.byteAt(at + i) & 0xff);
    }
    return value;
  }

  /** A little-endian number of up to four bytes. */
  final long readUnsigned(int bytes) {
    return readSigned(bytes) & ((1L << (8 * bytes)) - 1);
  }

  final void foundInteger(long value) {
    isInteger = true;
    integer = value;
  }

  /** Takes the next bytes as the entry. */
  final void foundString(long length) {
    isInteger = false;
    string.set(packed.array(), packed.offset() + skip(length), (int) length);
  }

  /** Returns the position of the first byte skipped. */
  final int skip(long bytes) {
    check(bytes <= packed.length() - position, "ends too early");
    int start = position;
    position += (int) bytes;
    return start;
  }

  final void check(boolean condition, String problem) {
    if (!condition) {
      throw damaged(problem);
    }
  }

  final RdbException damaged(String problem) {
    return new RdbException(format + " " + problem, position);
  }
}
