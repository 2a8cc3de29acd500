package io.slotwise.command.bits;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import io.slotwise.command.CommandException;
import io.slotwise.command.Key;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * A working view of a HyperLogLog in Redis's string format.
 *
 * <pre>
 * "HYLL" | 0 dense or 1 sparse | 3 unused | last count (8, top bit set when stale) | registers
 * </pre>
 *
 * A dense one is changed in its key. A sparse one is changed in a copy until {@link #save}, so one
 * that turns out to be corrupt is left as it was.
 */
final class HyperLogLog {
  private static final Slice MAGIC = Slice.of("HYLL");
  private static final int ENCODING_AT = 4;
  private static final int COUNT_AT = 8;
  private static final int HEADER_BYTES = 16;
  private static final byte DENSE = 0;
  private static final byte SPARSE = 1;

  private final long maxSparseBytes;
  private byte[] header = Arrays.copyOf(MAGIC.toArray(), HEADER_BYTES);
  private @Nullable SparseRuns sparse;
  private Slice dense = new Slice();

  /** The key whose own bytes {@link #dense} points at, if it does. */
  private @Nullable Key home;

  private boolean editing;

  private HyperLogLog(long maxSparseBytes) {
    this.maxSparseBytes = maxSparseBytes;
  }

  static HyperLogLog empty(long maxSparseBytes) {
    HyperLogLog sketch = new HyperLogLog(maxSparseBytes);
    sketch.sparse = SparseRuns.empty();
    return sketch;
  }

  /** The key's value, which holds until the key changes; an empty one if it is absent. */
  static HyperLogLog of(Key key, long maxSparseBytes) {
    Slice string = key.string();
    if (string == null) {
      return empty(maxSparseBytes);
    }
    if (!hasValidHeader(string)) {
      throw new CommandException("WRONGTYPE Key is not a valid HyperLogLog string value.");
    }
    HyperLogLog sketch = new HyperLogLog(maxSparseBytes);
    sketch.header = string.sub(0, HEADER_BYTES).toArray();
    if (string.byteAt(ENCODING_AT) == SPARSE) {
      sketch.sparse = new SparseRuns(body(string));
    } else {
      sketch.dense = body(string);
      sketch.home = key;
    }
    return sketch;
  }

  /** Null once the registers are dense. */
  @Nullable SparseRuns sparse() {
    return sparse;
  }

  /** Returns whether a register changed. */
  boolean add(Slice element) {
    long hash = Registers.hash(element);
    return raise(Registers.index(hash), Registers.rank(hash));
  }

  /** Returns whether the register was lower. */
  boolean raise(int index, int value) {
    if (sparse != null) {
      SparseRuns.Outcome outcome = sparse.raise(index, value, maxSparseBytes - HEADER_BYTES);
      if (outcome != SparseRuns.Outcome.OUTGROWN) {
        return outcome == SparseRuns.Outcome.RAISED;
      }
      makeDense();
    }
    if (DenseRegisters.get(dense, index) >= value) {
      return false;
    }
    if (home != null && !editing) {
      dense = body(home.editString(0));
      editing = true;
    }
    DenseRegisters.set(dense, index, value);
    return true;
  }

  /** Raises each of the given registers to this one's value, and returns them. */
  byte[] mergeInto(byte[] registers) {
    if (sparse != null) {
      sparse.mergeInto(registers);
      return registers;
    }
    for (int index = 0; index < Registers.COUNT; index++) {
      registers[index] = (byte) Math.max(registers[index], DenseRegisters.get(dense, index));
    }
    return registers;
  }

  byte[] registers() {
    return mergeInto(new byte[Registers.COUNT]);
  }

  /** Returns whether it was sparse. */
  boolean makeDense() {
    if (sparse == null) {
      return false;
    }
    byte[] registers = registers();
    sparse = null;
    dense = Slice.of(new byte[DenseRegisters.BYTES]);
    for (int index = 0; index < Registers.COUNT; index++) {
      DenseRegisters.set(dense, index, registers[index]);
    }
    return true;
  }

  /** Negative when stale. */
  long cachedCount() {
    return LittleEndian.getLong(header, COUNT_AT);
  }

  void cacheCount(long count) {
    LittleEndian.putLong(header, COUNT_AT, count);
  }

  void markCountStale() {
    cacheCount(cachedCount() | Long.MIN_VALUE);
  }

  /** Stores the value in the key that it came from, which keeps its expiry time. */
  void save(Key key) {
    header[ENCODING_AT] = sparse == null ? DENSE : SPARSE;
    if (home != null) {
      Slice string = key.editString(0);
      Slice.of(header).copyTo(string.array(), string.offset());
      return;
    }
    Slice body = sparse == null ? dense : sparse.encoded();
    key.set(
        new ByteBuilder(HEADER_BYTES + body.length()).append(header).append(body).slice(),
        key.expiresAtMs());
  }

  private static boolean hasValidHeader(Slice string) {
    return string.length() >= HEADER_BYTES
        && string.sub(0, MAGIC.length()).equals(MAGIC)
        && (string.byteAt(ENCODING_AT) == SPARSE
            || (string.byteAt(ENCODING_AT) == DENSE
                && string.length() == HEADER_BYTES + DenseRegisters.BYTES));
  }

  private static Slice body(Slice string) {
    return string.sub(HEADER_BYTES, string.length());
  }
}
