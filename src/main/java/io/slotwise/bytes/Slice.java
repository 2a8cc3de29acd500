package io.slotwise.bytes;

import static io.slotwise.bytes.LittleEndian.getLong;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A view of part of a byte array, compared by content.
 *
 * <p>A slice that you are handed is borrowed: its owner may point it elsewhere or overwrite its
 * bytes at the next call. Keep a {@link #copy()}, which nobody changes and which may be a map key.
 */
public final class Slice implements Comparable<Slice> {
  private static final byte[] NO_BYTES = {};
  private static final long ONES = 0x0101010101010101L;

  private byte[] array = NO_BYTES;
  private int offset;
  private int length;

  /** An empty view, to be pointed somewhere with {@link #set}. */
  public Slice() {}

  public static Slice of(byte[] array) {
    return of(array, 0, array.length);
  }

  public static Slice of(byte[] array, int offset, int length) {
    return new Slice().set(array, offset, length);
  }

  public static Slice of(String text) {
    return of(text.getBytes(UTF_8));
  }

  /** The decimal form of a number. */
  public static Slice of(long number) {
    return of(Long.toString(number));
  }

  /** The inverse of {@link #latin1()}. */
  public static Slice ofLatin1(String text) {
    return of(text.getBytes(ISO_8859_1));
  }

  public Slice set(byte[] array, int offset, int length) {
    // Storing a reference costs a collector barrier, and the array seldom changes.
    if (this.array != array) {
      this.array = array;
    }
    this.offset = offset;
    this.length = length;
    return this;
  }

  public Slice set(Slice other) {
    return set(other.array, other.offset, other.length);
  }

  /** Lets go of the array. */
  public void clear() {
    set(NO_BYTES, 0, 0);
  }

  public byte[] array() {
    return array;
  }

  public int offset() {
    return offset;
  }

  public int length() {
    return length;
  }

  public boolean isEmpty() {
    return length == 0;
  }

  public byte byteAt(int index) {
    return array[offset + index];
  }

  /** The first eight bytes as a little-endian number, with zeros for those that are missing. */
  public long head() {
    if (offset + Long.BYTES > array.length) {
      return getLong(Arrays.copyOf(toArray(), Long.BYTES), 0);
    }
    long word = getLong(array, offset);
    return length >= Long.BYTES ? word : word & ~(-1L << (Byte.SIZE * length));
  }

  /** The index of the first such byte from an index on, or -1. */
  public int indexOf(char wanted, int from) {
    int at = from;
    for (; at + Long.BYTES <= length; at += Long.BYTES) {
      long differences = getLong(array, offset + at) ^ (ONES * wanted);
      // Only a zero byte borrows into its top bit without having had it.
      long zeros = (differences - ONES) & ~differences & (ONES << 7);
      if (zeros != 0) {
        return at + Long.numberOfTrailingZeros(zeros) / Byte.SIZE;
      }
    }
    for (; at < length; at++) {
      if (array[offset + at] == (byte) wanted) {
        return at;
      }
    }
    return -1;
  }

  /** A new view of the bytes from {@code from} up to, but not including, {@code to}. */
  public Slice sub(int from, int to) {
    return of(array, offset + from, to - from);
  }

  public Slice copy() {
    return of(toArray());
  }

  public byte[] toArray() {
    return Arrays.copyOfRange(array, offset, offset + length);
  }

  public void copyTo(byte[] target, int targetOffset) {
    System.arraycopy(array, offset, target, targetOffset, length);
  }

  public boolean matches(byte[] other, int otherOffset, int otherLength) {
    if (length != otherLength) {
      return false;
    }
    // Two words cover a typical key, and cost less than the call that compares longer ones.
    int last = length - Long.BYTES;
    return (last >= 0 && last <= Long.BYTES)
        ? getLong(array, offset) == getLong(other, otherOffset)
            && getLong(array, offset + last) == getLong(other, otherOffset + last)
        : Arrays.equals(array, offset, offset + length, other, otherOffset, otherOffset + length);
  }

  /** As {@link #matches}, for a search that mostly misses: similar names tend to end unlike. */
  public boolean seldomMatches(byte[] other, int otherOffset, int otherLength) {
    return length == otherLength
        && (length == 0 || array[offset + length - 1] == other[otherOffset + length - 1])
        && matches(other, otherOffset, otherLength);
  }

  /** Whether this is the given ASCII word, in any letter case. */
  public boolean is(String word) {
    if (length != word.length()) {
      return false;
    }
    for (int i = 0; i < length; i++) {
      if (lowerCase(array[offset + i]) != lowerCase(word.charAt(i))) {
        return false;
      }
    }
    return true;
  }

  /** One character per byte, so that any bytes survive the trip into a reply's text. */
  public String latin1() {
    return new String(array, offset, length, ISO_8859_1);
  }

  /** As {@link #latin1()} with ASCII letters in lower case, for switching on a keyword. */
  public String keyword() {
    char[] letters = new char[length];
    for (int i = 0; i < length; i++) {
      letters[i] = (char) lowerCase(array[offset + i] & 0xff);
    }
    return new String(letters);
  }

  /** The bytes in double quotes with Redis's escapes, safe for a log line. */
  public String quoted() {
    StringBuilder text = new StringBuilder(length + 2).append('"');
    for (int i = 0; i < length; i++) {
      int c = array[offset + i] & 0xff;
      int escape = "\\\"\n\r\t\007\b".indexOf(c);
      if (escape >= 0) {
        text.append('\\').append("\\\"nrtab".charAt(escape));
      } else if (c >= ' ' && c <= '~') {
        text.append((char) c);
      } else {
        text.append("\\x").append(Character.forDigit(c >> 4, 16));
        text.append(Character.forDigit(c & 15, 16));
      }
    }
    return text.append('"').toString();
  }

  static int lowerCase(int c) {
    return c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c;
  }

  /** Unsigned byte order, as {@code memcmp}. */
  @Override
  public int compareTo(Slice other) {
    return Arrays.compareUnsigned(
        array, offset, offset + length, other.array, other.offset, other.offset + other.length);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Slice slice && matches(slice.array, slice.offset, slice.length);
  }

  @Override
  public int hashCode() {
    int hash = 1;
    for (int i = 0; i < length; i++) {
      hash = 31 * hash + array[offset + i];
    }
    return hash;
  }

  /** The bytes decoded as UTF-8. */
  @Override
  public String toString() {
    return new String(array, offset, length, UTF_8);
  }
}
