package io.slotwise.store;

import static io.slotwise.store.Runs.require;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Carries a large hash or set between nodes as {@link Runs}. The copy takes over the original's
 * hash seed, so each run fills one segment, and the receiver neither splits any nor misses the
 * cache. One thread at a time may use an instance.
 *
 * <pre>
 * u8 1 for a hash, 0 for a set | i64 seed | u8 segment's depth | u16 segment's size | entry ...
 * </pre>
 */
public final class ElementRuns {
  private static final int SEED_AT = 1;
  private static final int DEPTH_AT = SEED_AT + Long.BYTES;
  private static final int SIZE_AT = DEPTH_AT + 1;
  private static final int HEAD_BYTES = SIZE_AT + Short.BYTES;

  /** Enough for the most elements that a collection can count. */
  private static final int MAX_DEPTH = 24;

  private final Runs cutter = new Runs();
  private final ByteBuilder headed = new ByteBuilder(0);
  private final Slice element = new Slice();
  private final Slice value = new Slice();

  /** Whether {@link #export} takes this value. */
  public static boolean canCarry(Value collection) {
    return collection.elementTable() instanceof ByteMap;
  }

  /** Lends all runs, and then each element that fits none. A set's elements have empty values. */
  public void export(Value collection, Consumer<Slice> runs, PairVisitor others) {
    ByteMap map = mapOf(collection);
    cutter.cut(
        map,
        (origin, run, entries) -> {
          headed.clear();
          headed
              .append(collection.type() == ValueType.HASH ? 1 : 0)
              .appendWord(map.seed(), Long.BYTES)
              .append(origin.depth)
              .appendWord(origin.size(), Short.BYTES);
          runs.accept(headed.append(run).slice());
        },
        ByteMap.pairs(others));
  }

  /**
   * Adds the elements of a run to a key, which the first run creates.
   *
   * @param stored told of each element once it is there, unless null
   * @throws IllegalArgumentException if the run is malformed, does not suit the key, or has an
   *     element that is there already; the elements before that one stay
   */
  public void load(Entry key, Slice run, @Nullable PairVisitor stored) {
    require(run.length() > HEAD_BYTES && (run.byteAt(0) & ~1) == 0, "a run's head is malformed");
    ValueType type = run.byteAt(0) == 1 ? ValueType.HASH : ValueType.SET;
    if (!key.exists()) {
      ByteMap map = new ByteMap(LittleEndian.getLong(run.array(), run.offset() + SEED_AT));
      key.set(type == ValueType.HASH ? new HashValue(map) : new SetValue(map), StoredKey.NEVER);
    }
    require(key.type() == type, "a run is for another type of key");
    ByteMap map = mapOf(key.collectionForWrite());
    try {
      load(map, run, type == ValueType.HASH ? PackedTable.MAX_INLINE_BYTES : 0, stored);
    } finally {
      key.recount();
      if (map.size() == 0) {
        key.delete();
      }
    }
  }

  private void load(ByteMap map, Slice run, int maxValueBytes, @Nullable PairVisitor stored) {
    byte[] bytes = run.array();
    int first = run.offset() + HEAD_BYTES;
    int end = run.offset() + run.length();
    for (int at = first, next; at < end; at = next) {
      next = Runs.entryEnd(bytes, at, end);
      int elementAt = Segment.keyOffset(bytes, at);
      element.set(bytes, elementAt, next - elementAt);
      value.set(bytes, at + Segment.HEADER_BYTES, Segment.valueLength(bytes, at));
      require(value.length() <= maxValueBytes, "a value of a run is too long");
      int hash = map.hashOf(element);
      if (at == first) {
        int depth = Math.min(run.byteAt(DEPTH_AT) & 0xff, MAX_DEPTH);
        map.expect(hash, depth, LittleEndian.getUnsignedShort(bytes, run.offset() + SIZE_AT));
      }
      require(map.segmentFor(hash).find(element, hash) == Segment.ABSENT, "an element came twice");
      map.insertEntry(hash, bytes, at, end - at);
      if (stored != null) {
        stored.visit(element, value);
      }
    }
  }

  private static ByteMap mapOf(@Nullable Value collection) {
    if (collection != null && collection.elementTable() instanceof ByteMap map) {
      return map;
    }
    throw new IllegalArgumentException("a run is for a key that is stored in another way");
  }
}
