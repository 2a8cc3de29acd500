package io.slotwise.rdb;

/**
 * Reads a zipmap, the form of a small hash before Redis 2.6.
 *
 * <pre>
 * pair count (1) | pairs | 0xFF
 * pair: length | field | length | unused bytes (1) | value | unused bytes
 * </pre>
 */
final class ZipmapReader extends PackedReader {
  /** As a length, four more bytes follow. As the pair count, it is unknown. */
  private static final int BIG = 0xfe;

  ZipmapReader() {
    super("a zipmap");
  }

  @Override
  long readHeader() {
    int pairs = readByte();
    return pairs >= BIG ? UNKNOWN_COUNT : 2L * pairs;
  }

  @Override
  boolean readEntry() {
    boolean isValue = entriesRead() % 2 == 1;
    int first = readByte();
    if (first == END_MARK) {
      check(!isValue, "has a field without a value");
      return false;
    }
    long length = first == BIG ? readUnsigned(4) : first;
    int unusedBytes = isValue ? readByte() : 0;
    foundString(length);
    skip(unusedBytes);
    return true;
  }
}
