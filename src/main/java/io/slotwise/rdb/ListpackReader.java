package io.slotwise.rdb;

/** Reads a {@link Listpack}: stream nodes, and small collections since Redis 7. */
final class ListpackReader extends PackedReader {
  ListpackReader() {
    super("a listpack");
  }

  @Override
  long readHeader() {
    check(readUnsigned(4) == size(), "has a wrong size");
    long count = readUnsigned(2);
    return count == Listpack.MANY_ENTRIES ? UNKNOWN_COUNT : count;
  }

  @Override
  boolean readEntry() {
    int start = position();
    int tag = readByte();
    if (tag == END_MARK) {
      return false;
    }
    readData(tag);
    readSize(position() - start);
    return true;
  }

  private void readData(int tag) {
    if (tag < Listpack.STRING_6) {
      foundInteger(tag);
    } else if (tag < Listpack.INT_13) {
      foundString(tag & 0x3f);
    } else if (tag < Listpack.STRING_12) {
      int signExtended = (tag << 8 | readByte()) << 19 >> 19;
      foundInteger(signExtended);
    } else if (tag < Listpack.STRING_32) {
      foundString((tag & 0x0fL) << 8 | readByte());
    } else {
      switch (tag) {
        case Listpack.STRING_32 -> foundString(readUnsigned(4));
        case Listpack.INT_16 -> foundInteger(readSigned(2));
        case Listpack.INT_24 -> foundInteger(readSigned(3));
        case Listpack.INT_32 -> foundInteger(readSigned(4));
        case Listpack.INT_64 -> foundInteger(readSigned(8));
        default -> throw damaged("has an entry of an unknown kind");
      }
    }
  }

  private void readSize(int entryBytes) {
    int leading = readByte();
    boolean padded = leading == 0 && Listpack.mayHaveEmptyGroup(entryBytes);
    int groupsAfter = Listpack.sizeGroups(entryBytes) - (padded ? 0 : 1);
    boolean right = leading == Listpack.sizeGroup(entryBytes, groupsAfter, true);
    while (groupsAfter > 0) {
      right &= readByte() == Listpack.sizeGroup(entryBytes, --groupsAfter, false);
    }
    check(right, "has an entry with a wrong size");
  }
}
