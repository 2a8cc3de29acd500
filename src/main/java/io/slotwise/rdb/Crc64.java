package io.slotwise.rdb;

import io.slotwise.bytes.LittleEndian;

/** Redis's CRC-64 (the Jones polynomial, reflected, starting from zero), eight bytes a step. */
final class Crc64 {
  private static final long POLYNOMIAL = 0x95ac9329ac4bc9b5L;

  /** Entry {@code 256 * n + b} is the checksum of the byte b followed by n zero bytes. */
  private static final long[] TABLE = table();

  private Crc64() {}

  /** Extends a checksum by more bytes. The checksum of no bytes is zero. */
  static long update(long checksum, byte[] bytes, int offset, int length) {
    long crc = checksum;
    int at = offset;
    int end = offset + length;
    for (; end - at >= Long.BYTES; at += Long.BYTES) {
      long word = crc ^ LittleEndian.getLong(bytes, at);
      crc =
          entry(7, word)
              ^ entry(6, word >>> 8)
              ^ entry(5, word >>> 16)
              ^ entry(4, word >>> 24)
              ^ entry(3, word >>> 32)
              ^ entry(2, word >>> 40)
              ^ entry(1, word >>> 48)
              ^ entry(0, word >>> 56);
    }
    for (; at < end; at++) {
      crc = entry(0, crc ^ bytes[at]) ^ (crc >>> 8);
    }
    return crc;
  }

  private static long entry(int zeros, long lowByte) {
    return TABLE[256 * zeros + ((int) lowByte & 0xff)];
  }

  private static long[] table() {
    long[] table = new long[256 * Long.BYTES];
    for (int i = 0; i < table.length; i++) {
      long crc = i < 256 ? i : table[i - 256];
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        crc = (crc >>> 1) ^ ((crc & 1) * POLYNOMIAL);
      }
      table[i] = crc;
    }
    return table;
  }
}
