package io.slotwise.rdb;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;

/**
 * Appends RDB's lengths, strings and numbers to a builder. It has no state of its own, so the
 * builder may be drained or written to between calls. Strings are not compressed.
 */
public final class RdbOutput {
  private final ByteBuilder out;

  public RdbOutput(ByteBuilder out) {
    this.out = out;
  }

  public void writeByte(int value) {
    out.append(value);
  }

  /** Four bytes, little-endian. */
  void writeInt(int value) {
    int at = out.extend(Integer.BYTES);
    LittleEndian.putInt(out.array(), at, value);
  }

  /** Eight bytes, little-endian. */
  public void writeLong(long value) {
    int at = out.extend(Long.BYTES);
    LittleEndian.putLong(out.array(), at, value);
  }

  /** An unsigned number in the length encoding. Beyond 32 bits, it needs format version 8. */
  public void writeLength(long length) {
    if (length >>> 6 == 0) {
      out.append((int) length);
    } else if (length >>> 14 == 0) {
      out.append(Prefix.LENGTH_14 | (int) (length >>> 8)).append((int) length);
    } else if (length >>> 32 == 0) {
      out.append(Prefix.LENGTH_32);
      writeInt(Integer.reverseBytes((int) length));
    } else {
      out.append(Prefix.LENGTH_64);
      writeLong(Long.reverseBytes(length));
    }
  }

  public void writeString(Slice string) {
    writeLength(string.length());
    out.append(string);
  }

  /** A score of {@link RdbType#ZSET_TEXT_SCORES}. */
  void writeTextDouble(double value) {
    if (Double.isFinite(value)) {
      String text = Numbers.formatDouble(value);
      out.append(text.length()).appendLatin1(text);
    } else if (Double.isNaN(value)) {
      out.append(Prefix.SCORE_NAN);
    } else {
      out.append(value > 0 ? Prefix.SCORE_POSITIVE_INFINITY : Prefix.SCORE_NEGATIVE_INFINITY);
    }
  }
}
