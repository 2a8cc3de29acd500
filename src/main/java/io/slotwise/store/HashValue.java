package io.slotwise.store;

import io.slotwise.bytes.Slice;
import io.slotwise.config.Config;
import io.slotwise.config.ServerDirectives;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A hash: packed in insertion order while it is small, and a {@link ByteMap} ever after. */
public final class HashValue extends Value {
  /** Fields and values by turns. Unused once there is a map. */
  private PackedList packed = new PackedList();

  private @Nullable ByteMap map;

  public HashValue() {}

  HashValue(ByteMap map) {
    this.map = map;
  }

  public static PackLimits limits(Config config) {
    return config.derived(HashValue::readLimits);
  }

  private static PackLimits readLimits(Config config) {
    return new PackLimits(
        config.get(ServerDirectives.HASH_MAX_LISTPACK_ENTRIES),
        config.get(ServerDirectives.HASH_MAX_LISTPACK_VALUE));
  }

  public int size() {
    return map != null ? map.size() : packed.size() / 2;
  }

  public boolean isPacked() {
    return map == null;
  }

  /** Points {@code into} at the field's value, which holds until the hash changes. */
  public @Nullable Slice get(Slice field, Slice into) {
    if (map != null) {
      return map.get(field, into);
    }
    int offset = packed.find(field, 2);
    return offset == PackedList.ABSENT ? null : packed.get(packed.next(offset), into);
  }

  /** Returns whether the field is new. */
  public boolean put(Slice field, Slice value, PackLimits limits) {
    if (map != null) {
      return map.put(field, value);
    }
    int offset = packed.find(field, 2);
    boolean isNew = offset == PackedList.ABSENT;
    if (Math.max(field.length(), value.length()) > limits.maxElementBytes()
        || (isNew && size() >= limits.maxEntries())
        || (long) packed.end() + field.length() + value.length() > PackedList.MAX_BYTES) {
      return unpack().put(field, value);
    }
    if (isNew) {
      packed.add(field);
      packed.add(value);
    } else {
      packed.replace(packed.next(offset), value);
    }
    return isNew;
  }

  /** Returns whether the field was there. */
  public boolean remove(Slice field) {
    if (map != null) {
      return map.remove(field);
    }
    int offset = packed.find(field, 2);
    if (offset != PackedList.ABSENT) {
      packed.remove(offset, 2);
    }
    return offset != PackedList.ABSENT;
  }

  public void forEach(PairVisitor visitor) {
    if (map != null) {
      map.forEach(visitor);
      return;
    }
    Slice field = new Slice();
    Slice value = new Slice();
    for (int offset = 0; offset < packed.end(); offset = packed.skip(offset, 2)) {
      visitor.visit(packed.get(offset, field), packed.get(packed.next(offset), value));
    }
  }

  /** As {@link ByteMap#scan}. A packed hash is visited whole. */
  public long scan(long cursor, long count, PairVisitor visitor) {
    if (map != null) {
      return map.scan(cursor, count, visitor);
    }
    forEach(visitor);
    return 0;
  }

  /** Visits one field of a hash that is not empty. */
  public void visitRandom(RandomGenerator random, PairVisitor visitor) {
    if (map != null) {
      map.visitRandom(random, visitor);
      return;
    }
    int offset = packed.skip(0, 2 * random.nextInt(size()));
    visitor.visit(packed.get(offset, new Slice()), packed.get(packed.next(offset), new Slice()));
  }

  private ByteMap unpack() {
    ByteMap unpacked = new ByteMap();
    forEach(unpacked::put);
    packed = new PackedList();
    map = unpacked;
    return unpacked;
  }

  @Override
  @Nullable PackedTable elementTable() {
    return map;
  }

  @Override
  public ValueType type() {
    return ValueType.HASH;
  }

  @Override
  public String encoding() {
    return map != null ? "hashtable" : "listpack";
  }

  @Override
  public boolean isEmpty() {
    return size() == 0;
  }

  @Override
  public long memoryBytes() {
    return 32 + packed.memoryBytes() + (map != null ? map.memoryBytes() : 0);
  }

  @Override
  public HashValue fork() {
    HashValue fork = new HashValue();
    fork.packed = packed.copy();
    fork.map = map != null ? map.fork() : null;
    return fork;
  }
}
