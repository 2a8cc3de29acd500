package io.slotwise.migration;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import io.slotwise.rdb.RdbOutput;
import io.slotwise.rdb.RdbType;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Request;
import io.slotwise.store.ElementRuns;
import io.slotwise.store.StoredKey;
import io.slotwise.store.StringRuns;
import io.slotwise.store.Value;
import io.slotwise.store.ValueType;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Gathers keys as the one argument of {@code SLOTSRESTORE PACKED}, with no object, frame or
 * checksum per key. {@link BatchLoader} reads it.
 *
 * <pre>
 * batch:    section ...
 * section:  u16 slot | u32 length | entry ...
 * entry:    u8 RDB type, plus 0x80 if it expires | i64 expiry time, if so | key | value, as in RDB
 *      or:  0x7f | number of keys | one of the {@link StringRuns}, as an RDB length and string
 *      or:  0x7e | key | one of the {@link ElementRuns}, likewise
 * </pre>
 */
final class PackedBatch {
  /**
   * The version of this layout, of the entries in runs, and of the commands of an import. A change
   * to any of them needs a new one, and the code for the one before, since neighbouring releases
   * move slots to each other.
   */
  static final int FORMAT = 1;

  static final int OLDEST_FORMAT = 1;

  /** That of a connection on which none was agreed. */
  static final int FIRST_FORMAT = 1;

  static final int SECTION_HEAD_BYTES = Short.BYTES + Integer.BYTES;
  static final int EXPIRES = 0x80;
  static final int RUN = 0x7f;
  static final int ELEMENT_RUN = 0x7e;

  private static final int NO_SLOT = -1;

  private final ValueCodecs codecs;
  private final ByteBuilder bytes = new ByteBuilder(2 * SlotStream.BATCH_BYTES);
  private final RdbOutput out = new RdbOutput(bytes);
  private int sectionSlot = NO_SLOT;
  private int sectionStart;
  private int keyCount;

  PackedBatch(ValueCodecs codecs) {
    this.codecs = codecs;
  }

  /**
   * The command that stands for elements of {@link ElementRuns}, given with their values by turns.
   */
  static Request addition(ValueType type, Slice key, List<Slice> pairs) {
    boolean isHash = type == ValueType.HASH;
    List<Slice> args = new ArrayList<>(List.of(Slice.of(isHash ? "HSET" : "SADD"), key));
    for (int i = 0; i < pairs.size(); i += isHash ? 1 : 2) {
      args.add(pairs.get(i));
    }
    return Request.of(args);
  }

  int length() {
    return bytes.length();
  }

  int keyCount() {
    return keyCount;
  }

  void addRun(int slot, Slice run, int keys) {
    enterSection(slot);
    out.writeByte(RUN);
    out.writeLength(keys);
    out.writeString(run);
    keyCount += keys;
  }

  /** Does not count as a key, since more of it may follow. */
  void addElementRun(int slot, Slice key, Slice run) {
    enterSection(slot);
    out.writeByte(ELEMENT_RUN);
    out.writeString(key);
    out.writeString(run);
  }

  void add(int slot, StoredKey key, @Nullable Value collection) {
    enterSection(slot);
    int type = collection == null ? RdbType.STRING : codecs.rdbType(collection);
    long expiresAtMs = key.expiresAtMs();
    if (expiresAtMs == StoredKey.NEVER) {
      out.writeByte(type);
    } else {
      out.writeByte(type | EXPIRES);
      out.writeLong(expiresAtMs);
    }
    out.writeString(key.name());
    if (collection == null) {
      out.writeString(key.string());
    } else {
      codecs.write(collection, out, () -> {});
    }
    keyCount++;
  }

  /** Returns the batch, and begins the next. */
  byte[] take() {
    endSection();
    byte[] batch = bytes.toArray();
    bytes.clear();
    keyCount = 0;
    return batch;
  }

  private void enterSection(int slot) {
    if (slot != sectionSlot) {
      endSection();
      sectionSlot = slot;
      sectionStart = bytes.extend(SECTION_HEAD_BYTES);
    }
  }

  private void endSection() {
    if (sectionSlot != NO_SLOT) {
      int length = bytes.length() - sectionStart - SECTION_HEAD_BYTES;
      LittleEndian.putShort(bytes.array(), sectionStart, sectionSlot);
      LittleEndian.putInt(bytes.array(), sectionStart + Short.BYTES, length);
      sectionSlot = NO_SLOT;
    }
  }
}
