package io.slotwise.bytes;

import java.util.Arrays;

/** A reusable, growable byte array. Not thread-safe. */
public final class ByteBuilder {
  /** The largest array that every JVM can allocate. */
  public static final int MAX_BYTES = Integer.MAX_VALUE - 16;

  private static final int MAX_DECIMAL_BYTES = 20;

  /** Beyond this a buffer grows by half, to waste less. */
  private static final int MAX_DOUBLED_BYTES = 1 << 20;

  private byte[] array;
  private int length;

  public ByteBuilder(int capacity) {

    array = new byte[capacity];
  }

  /** The backing array, valid until the next append. */
  public byte[] array() {
    return array;
  }

  public int length() {
    return length;
  }

  public boolean isEmpty() {
    return length == 0;
  }

  public ByteBuilder append(int oneByte) {
    ensureRoom(1);
    array[length++] = (byte) oneByte;
    return this;
  }

  public ByteBuilder append(byte[] source) {
    return append(source, 0, source.length);
  }

  public ByteBuilder append(Slice source) {
    return append(source.array(), source.offset(), source.length());
  }

  public ByteBuilder append(byte[] source, int offset, int count) {
    ensureRoom(count);
    System.arraycopy(source, offset, array, length, count);
    length += count;
    return this;
  }

  /** Appends the lowest bytes of a little-endian number. */
  public ByteBuilder appendWord(long word, int count) {
    if (array.length - length >= Long.BYTES) {
      LittleEndian.putLong(array, length, word);
      length += count;
    } else {
      ensureRoom(count);
      for (int i = 0; i < count; i++) {
        array[length++] = (byte) (word >>> (Byte.SIZE * i));
      }
    }
    return this;
  }

  /** Appends one byte per character. */
  public ByteBuilder appendLatin1(String text) {
    int at = extend(text.length());
    for (int i = 0; i < text.length(); i++) {
      array[at + i] = (byte) text.charAt(i);
    }
    return this;
  }

  public ByteBuilder appendDecimal(long value) {
    ensureRoom(MAX_DECIMAL_BYTES);
    // Digits come from the negated value, since Long.MIN_VALUE has no positive twin.
    long negated = value < 0 ? value : -value;
    if (value < 0) {
      array[length++] = '-';
    }
    int digits = 1;
    for (long bound = -10; digits < 19 && negated <= bound; bound *= 10) {
      digits++;
    }
    for (int at = length + digits - 1; at >= length; at--) {
      array[at] = (byte) ('0' - negated % 10);
      negated /= 10;
    }
    length += digits;
    return this;
  }

  /** Adds bytes for the caller to fill, and returns the offset of the first. */
  public int extend(int count) {
    ensureRoom(count);
    length += count;
    return length - count;
  }

  public void truncate(int newLength) {
    length = newLength;
  }

  public void clear() {
    length = 0;
  }

  /** Empties the builder, and returns its memory if it has grown beyond the given capacity. */
  public void clearAndShrink(int capacity) {
    length = 0;
    if (array.length > capacity) {
      array = new byte[capacity];
    }
  }

  /** Removes bytes from the front. */
  public void discard(int count) {
    if (count > 0) {
      System.arraycopy(array, count, array, 0, length - count);
      length -= count;
    }
  }

  /** A new view of the content, valid until the next change. */
  public Slice slice() {
    return Slice.of(array, 0, length);
  }

  public byte[] toArray() {
    return Arrays.copyOf(array, length);
  }

  private void ensureRoom(int count) {
    if (count > array.length - length) {
      grow((long) length + count);
    }
  }

  private void grow(long needed) {

    if (needed > MAX_BYTES) {
      throw new OutOfMemoryError("a buffer cannot hold " + needed + " bytes");
    }
    long spare = length < MAX_DOUBLED_BYTES ? length : length / 2;
    long roomy = Math.max(needed + 16, length + spare);
    array = Arrays.copyOf(array, (int) Math.min(roomy, MAX_BYTES));
  }
}
