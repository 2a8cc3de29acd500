package io.slotwise.rdb;

/**
 * Reads a ziplist, the form of small collections before Redis 7.
 *
 * <pre>
 * total bytes (4) | offset of the last entry (4) | entry count (2) | entries | 0xFF
 * entry: size of the previous entry (1, or 0xFE and 4) | tag | data
 * </pre>
 */
final class ZiplistReader extends PackedReader {
  private static final int MANY_ENTRIES = 0xffff;
  private static final int LONG_PREVIOUS_SIZE = 0xfe;

  private static final int STRING_32 = 0x80;
  private static final int INT_16 = 0xc0;
  private static final int INT_32 = 0xd0;
  private static final int INT_64 = 0xe0;
  private static final int INT_24 = 0xf0;
  private static final int INT_8 = 0xfe;

  /** The tags from here up to {@link #INT_8} stand for 0 to 12. */
  private static final int IMMEDIATE_ZERO = 0xf1;

  private long declaredLastStart;
  private int lastStart;

  ZiplistReader() {
    super("a ziplist");
  }

  @Override
  long readHeader() {
    check(readUnsigned(4) == size(), "has a wrong size");
    declaredLastStart = readUnsigned(4);
    long count = readUnsigned(2);
    lastStart = position();
    return count == MANY_ENTRIES ? UNKNOWN_COUNT : count;
  }

  @Override
  boolean readEntry() {
    int start = position();
    int first = readByte();
    if (first == END_MARK) {
      check(declaredLastStart == lastStart, "has a wrong offset of its last entry");
      return false;
    }
    long previousSize = first == LONG_PREVIOUS_SIZE ? readUnsigned(4) : first;
    check(previousSize == start - lastStart, "has an entry with a wrong size");
    lastStart = start;
    readData(readByte());
    return true;
  }

  private void readData(int tag) {
    if (tag < STRING_32) {
      foundString(tag < 0x40 ? tag : (tag & 0x3fL) << 8 | readByte());
    } else if (tag >= IMMEDIATE_ZERO && tag < INT_8) {
      foundInteger((long) tag - IMMEDIATE_ZERO);
    } else {
      switch (tag) {
        case STRING_32 ->
            foundString(Integer.toUnsignedLong(Integer.reverseBytes((int) readSigned(4))));
        case INT_8 -> foundInteger(readSigned(1));
        case INT_16 -> foundInteger(readSigned(2));
        case INT_24 -> foundInteger(readSigned(3));
        case INT_32 -> foundInteger(readSigned(4));
        case INT_64 -> foundInteger(readSigned(8));
        default -> throw damaged("has an entry of an unknown kind");
      }
    }
  }
}
