package io.slotwise.store;

import com.dynatrace.hash4j.hashing.Hasher64;
import io.slotwise.bytes.Slice;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A map from byte strings to byte strings, of any size: the body of a large collection. */
public final class ByteMap extends PackedTable {
  private final long seed;
  private final Hasher64 hasher;
  private long attachedBytes;

  public ByteMap() {
    this(KeyHash.SEED);
  }

  ByteMap(long seed) {
    this.seed = seed;
    hasher = KeyHash.hasher(seed);
  }

  private ByteMap(ByteMap original) {
    super(original);
    seed = original.seed;
    hasher = original.hasher;
    attachedBytes = original.attachedBytes;
  }

  /** An independent copy, made by sharing segments until one side changes them. */
  public ByteMap fork() {
    return new ByteMap(this);
  }

  public long memoryBytes() {
    return 64 + packedBytes() + attachedBytes;
  }

  public boolean contains(Slice key) {
    int hash = hashOf(key);
    return segmentFor(hash).find(key, hash) != Segment.ABSENT;
  }

  /** Points {@code into} at the key's value, which holds until the map changes. */
  public @Nullable Slice get(Slice key, Slice into) {
    int hash = hashOf(key);
    Segment segment = segmentFor(hash);
    int position = segment.find(key, hash);
    return position == Segment.ABSENT ? null : value(segment, position, into);
  }

  /** Returns whether the key is new. */
  public boolean put(Slice key, Slice value) {
    int hash = hashOf(key);
    int found = segmentFor(hash).find(key, hash);
    if (found != Segment.ABSENT) {
      detach(hash, found);
    }
    if (value.length() > MAX_INLINE_BYTES) {
      attach(hash, reserve(key, hash, found, 0), value.toArray());
      attachedBytes += HeapSizes.ofBytes(value.length());
    } else {
      int position = reserve(key, hash, found, value.length());
      Segment segment = segmentFor(hash);
      value.copyTo(segment.page(position), segment.valueOffset(position));
    }
    return found == Segment.ABSENT;
  }

  /** Returns whether the key was there. */
  public boolean remove(Slice key) {
    int hash = hashOf(key);
    int position = segmentFor(hash).find(key, hash);
    if (position == Segment.ABSENT) {
      return false;
    }
    detach(hash, position);
    removeAt(hash, position);
    return true;
  }

  /** Visits about {@code count} entries. The cursor starts at 0, and is 0 again at the end. */
  public long scan(long cursor, long count, PairVisitor visitor) {
    return cursor < 0 || cursor >= END ? 0 : scanPositions(cursor, count, pairs(visitor)) % END;
  }

  public void forEach(PairVisitor visitor) {
    scanPositions(0, Long.MAX_VALUE, pairs(visitor));
  }

  /** Visits one entry of a map that is not empty. */
  public void visitRandom(RandomGenerator random, PairVisitor visitor) {
    visitRandomPosition(random, pairs(visitor));
  }

  long seed() {
    return seed;
  }

  @Override
  int hashOf(Slice key) {
    return KeyHash.of(key, hasher);
  }

  private void detach(int hash, int position) {
    if (segmentFor(hash).attachment(position) instanceof byte[] large) {
      attachedBytes -= HeapSizes.ofBytes(large.length);
      writableSegmentFor(hash).attach(position, null);
    }
  }

  static PositionVisitor pairs(PairVisitor visitor) {
    Slice key = new Slice();
    Slice value = new Slice();
    return (segment, position) ->
        visitor.visit(segment.key(position, key), value(segment, position, value));
  }

  private static Slice value(Segment segment, int position, Slice into) {
    return segment.attachment(position) instanceof byte[] large
        ? into.set(large, 0, large.length)
        : into.set(
            segment.page(position), segment.valueOffset(position), segment.valueLength(position));
  }
}
