package io.slotwise.rdb;

/**
 * Reads an intset, the form of a small set of integers.
 *
 * <pre>
 * bytes per member (4) | member count (4) | members, ascending
 * </pre>
 */
final class IntsetReader extends PackedReader {
  private int memberBytes;
  private long previous;

  IntsetReader() {
    super("an intset");
  }

  @Override
  long readHeader() {
    memberBytes = (int) readSigned(4);
    check(memberBytes == 2 || memberBytes == 4 || memberBytes == 8, "has an unknown member size");
    return readUnsigned(4);
  }

  @Override
  boolean readEntry() {
    if (position() == size()) {
      return false;
    }
    long member = readSigned(memberBytes);
    check(entriesRead() == 0 || member > previous, "is out of order");
    previous = member;
    foundInteger(member);
    return true;
  }
}
