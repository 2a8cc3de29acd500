package io.slotwise.store;

import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import org.jspecify.annotations.Nullable;

/**
 * What the keyspace stores as the value of a {@link Segment}'s entry.
 *
 * <pre>
 * u8 flags | u24 access stamp | i64 expiry time, if flagged | string, unless a Value is attached
 * </pre>
 */
final class KeyLayout {
  private static final int HEADER_BYTES = 4;
  private static final int EXPIRES = 1;

  private KeyLayout() {}

  static int headerBytes(long expiresAtMs) {
    return expiresAtMs == StoredKey.NEVER ? HEADER_BYTES : HEADER_BYTES + Long.BYTES;
  }

  static void write(Segment segment, int position, int stamp, long expiresAtMs, Slice string) {
    byte[] page = segment.page(position);
    int offset = segment.valueOffset(position);
    string.copyTo(page, offset + headerBytes(expiresAtMs));
    if (expiresAtMs == StoredKey.NEVER) {
      LittleEndian.putInt(page, offset, stamp << 8);
    } else {
      LittleEndian.putInt(page, offset, stamp << 8 | EXPIRES);
      LittleEndian.putLong(page, offset + HEADER_BYTES, expiresAtMs);
    }
  }

  static long expiresAtMs(Segment segment, int position) {
    return expiresAtMs(segment.page(position), segment.valueOffset(position));
  }

  static long expiresAtMs(byte[] page, int offset) {
    return (page[offset] & EXPIRES) == 0
        ? StoredKey.NEVER
        : LittleEndian.getLong(page, offset + HEADER_BYTES);
  }

  /** Whether bytes from outside are what {@link #write} makes of a small string. */
  static boolean isInlineString(byte[] bytes, int offset, int length) {
    if (length < HEADER_BYTES || (bytes[offset] & ~EXPIRES) != 0) {
      return false;
    }
    int header = bytes[offset] == 0 ? HEADER_BYTES : HEADER_BYTES + Long.BYTES;
    return length >= header
        && length - header <= PackedTable.MAX_INLINE_BYTES
        && header == headerBytes(expiresAtMs(bytes, offset));
  }

  static int accessStamp(Segment segment, int position) {
    return LittleEndian.getInt(segment.page(position), segment.valueOffset(position)) >>> 8;
  }

  /** Allowed in a segment that a snapshot shares, since snapshots do not depend on stamps. */
  static void setAccessStamp(Segment segment, int position, int stamp) {
    byte[] page = segment.page(position);
    int offset = segment.valueOffset(position);
    LittleEndian.putInt(page, offset, stamp << 8 | (page[offset] & 0xff));
  }

  static ValueType type(Segment segment, int position) {
    return segment.attachment(position) instanceof Value value ? value.type() : ValueType.STRING;
  }

  static Slice string(Segment segment, int position, Slice into) {
    return segment.attachment(position) instanceof LargeString large
        ? large.view(into)
        : inlineBytes(segment, position, into);
  }

  static Slice inlineBytes(Segment segment, int position, Slice into) {
    byte[] page = segment.page(position);
    int offset = segment.valueOffset(position);
    int header = (page[offset] & EXPIRES) == 0 ? HEADER_BYTES : HEADER_BYTES + Long.BYTES;
    return into.set(page, offset + header, segment.valueLength(position) - header);
  }

  static @Nullable Value collection(Segment segment, int position) {
    return segment.attachment(position) instanceof Value value && !(value instanceof LargeString)
        ? value
        : null;
  }
}
