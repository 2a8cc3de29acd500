package io.slotwise.slot;

import io.slotwise.bytes.LittleEndian;

/** CRC-16/XMODEM, eight bytes a step: every command computes it, and single steps are serial. */
final class Crc16 {
  private static final int POLYNOMIAL = 0x1021;

  /** Entry {@code 256 * n + b} is the CRC of byte b followed by n zero bytes. */
  private static final char[] TABLE = table();

  private Crc16() {}

  static int of(byte[] array, int offset, int length) {
    int crc = 0;
    int at = offset;
    int end = offset + length;
    for (; at + Long.BYTES <= end; at += Long.BYTES) {
      long word = LittleEndian.getLong(array, at) ^ Character.reverseBytes((char) crc);
      crc = 0;
      for (int i = 0; i < Long.BYTES; i++) {
        crc ^= TABLE[256 * (Long.BYTES - 1 - i) + ((int) (word >>> (Byte.SIZE * i)) & 0xff)];
      }
    }
    for (; at < end; at++) {
      crc = ((crc << 8) & 0xffff) ^ TABLE[((crc >> 8) ^ array[at]) & 0xff];
    }
    return crc;
  }

  private static char[] table() {
    char[] table = new char[Long.BYTES * 256];
    for (int entry = 0; entry < table.length; entry++) {
      int crc = (entry & 0xff) << 8;
      for (int bit = 8 * (entry / 256 + 1); bit > 0; bit--) {
        crc = (crc & 0x8000) == 0 ? crc << 1 : (crc << 1) ^ POLYNOMIAL;
      }
      table[entry] = (char) crc;
    }
    return table;
  }
}
