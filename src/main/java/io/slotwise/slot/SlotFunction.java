package io.slotwise.slot;

import io.slotwise.bytes.Slice;
import java.util.zip.CRC32;

/** Maps a key to its slot. Both functions hash only the {@code {tag}} of a key that has one. */
public enum SlotFunction {
  /** Redis Cluster: CRC-16, and empty braces are no tag. */
  CLUSTER(SlotSet.SLOT_COUNT) {
    @Override
    public int slotOf(Slice key) {
      int open = key.indexOf('{', 0);
      int close = open < 0 ? -1 : key.indexOf('}', open + 1);
      int crc =
          close > open + 1
              ? Crc16.of(key.array(), key.offset() + open + 1, close - open - 1)
              : Crc16.of(key.array(), key.offset(), key.length());
      return crc & (SlotSet.SLOT_COUNT - 1);
    }

    @Override
    public boolean hasTag(Slice key) {
      return tagLength(key) > 0;
    }
  },

  /** Codis: CRC-32, and empty braces are a tag. */
  CODIS(1024) {
    @Override
    public int slotOf(Slice key) {
      return codisChecksum(key) & (slotCount() - 1);
    }

    @Override
    public boolean hasTag(Slice key) {
      return tagLength(key) >= 0;
    }
  };

  private final int slotCount;

  SlotFunction(int slotCount) {
    this.slotCount = slotCount;
  }

  public abstract int slotOf(Slice key);

  public abstract boolean hasTag(Slice key);

  public int slotCount() {
    return slotCount;
  }

  /** The full CRC-32 of a key's tag, or of the whole key if it has none. */
  public static int codisChecksum(Slice key) {
    int open = key.indexOf('{', 0);
    int close = open < 0 ? -1 : key.indexOf('}', open + 1);
    CRC32 crc = new CRC32();
    if (close < 0) {
      crc.update(key.array(), key.offset(), key.length());
    } else {
      crc.update(key.array(), key.offset() + open + 1, close - open - 1);
    }
    return (int) crc.getValue();
  }

  /** Negative for a key without a pair of braces. */
  private static int tagLength(Slice key) {
    int open = key.indexOf('{', 0);
    return open < 0 ? -1 : key.indexOf('}', open + 1) - open - 1;
  }
}
