package io.slotwise.store;

import io.slotwise.bytes.Slice;
import java.util.List;
import java.util.concurrent.atomic.AtomicIntegerFieldUpdater;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The keys of one slot in one database, guarded by the slot's lock. An {@link Entry} changes them,
 * and {@link StringRuns} loads them. While a {@link Snapshot} holds the table it is frozen, and
 * writers go on in a fork, unless they can leave it {@link OldValues}.
 *
 * <p>There is no expiry index. Each segment knows a time before which none of its keys expires, and
 * a sweep reads only the segments whose time has come.
 */
public final class KeyTable extends PackedTable {
  private static final AtomicIntegerFieldUpdater<KeyTable> STATE =
      AtomicIntegerFieldUpdater.newUpdater(KeyTable.class, "snapshotState");
  private static final int PRESERVED = 1 << 30;

  static final long NO_VERSION = 0;

  /**
   * Changes whenever positions do, so that an entry can tell whether its own still holds. Each new
   * table starts far from every other.
   */
  long version;

  /** What the keyspace last counted for this table. */
  long accountedBytes;

  int expiringKeys;
  int streamKeys;
  long attachedBytes;

  /** See {@link TagGroups}. No snapshot reads it, so a fork takes it over. */
  @Nullable SortedSetValue taggedKeys;

  long tagsIndexedUpTo;

  /** In floating point, which cannot overflow; it only feeds an average. */
  double expirySumMs;

  @Nullable OldValues oldValues;

  private long earliestExpiryMs = StoredKey.NEVER;
  private long sweepCursor;
  private long earliestSweptMs = StoredKey.NEVER;

  /** The number of snapshots that hold this table, and whether only they do. */
  private volatile int snapshotState;

  KeyTable(long version) {
    this.version = version;
  }

  private KeyTable(KeyTable original) {
    super(original);
    version = original.version;
    expiringKeys = original.expiringKeys;
    streamKeys = original.streamKeys;
    attachedBytes = original.attachedBytes;
    taggedKeys = original.taggedKeys;
    tagsIndexedUpTo = original.tagsIndexedUpTo;
    expirySumMs = original.expirySumMs;
    earliestExpiryMs = original.earliestExpiryMs;
  }

  public int expiringKeys() {
    return expiringKeys;
  }

  public long memoryBytes() {
    return 112 + packedBytes() + attachedBytes;
  }

  /** Visits about {@code count} keys. The cursor starts at 0, and is 0 again at the end. */
  public long scan(long cursor, long count, Consumer<StoredKey> visitor) {
    return scanPositions(cursor, count, keys(visitor)) % END;
  }

  public void forEach(Consumer<StoredKey> visitor) {
    scanPositions(0, Long.MAX_VALUE, keys(visitor));
  }

  /** As {@link #forEach(Consumer)}, with the strings as they were before some were overwritten. */
  void forEach(OldValues kept, Consumer<StoredKey> visitor) {
    StoredKey key = new StoredKey(segmentFor(0), kept.isEmpty() ? null : kept);
    for (long cursor = 0; cursor < END; ) {
      Segment segment = segmentFor((int) cursor);
      key.noise += segment.loadPages();
      for (int position = 0; position < segment.capacity(); position++) {
        if (segment.isOccupied(position)) {
          visitor.accept(key.at(segment, position));
        }
      }
      cursor = segmentEnd(segment, cursor);
    }
  }

  /** Visits one key of a table that is not empty. */
  public void visitRandom(RandomGenerator random, Consumer<StoredKey> visitor) {
    visitRandomPosition(random, keys(visitor));
  }

  /**
   * Visits one key that has an expiry time, or none if the one segment that it reads no longer has
   * any. That segment is passed over from then on.
   */
  public void visitRandomExpiring(RandomGenerator random, Consumer<StoredKey> visitor) {
    long start = random.nextLong(END);
    long cursor = start;
    while (cursor - start < END && segmentFor((int) cursor).earliestExpiryMs == StoredKey.NEVER) {
      cursor = segmentEnd(segmentFor((int) cursor), cursor);
    }
    Segment segment = segmentFor((int) cursor);
    int first = random.nextInt(segment.capacity());
    // An odd stride reaches every position, and a random one favours no key for its neighbours.
    int stride = random.nextInt(segment.capacity()) | 1;
    for (int step = 0; step < segment.capacity(); step++) {
      int position = (first + step * stride) & (segment.capacity() - 1);
      if (segment.isOccupied(position)
          && KeyLayout.expiresAtMs(segment, position) != StoredKey.NEVER) {
        keys(visitor).visit(segment, position);
        return;
      }
    }
    segment.earliestExpiryMs = StoredKey.NEVER;
  }

  /** A hint, safe without the lock, of whether {@link #sweep} has work. */
  public boolean mayHoldExpired(long nowMs) {
    return earliestExpiryMs < nowMs;
  }

  /**
   * Goes on with the search for expired keys, up to the end of one segment that may hold some. The
   * caller must delete the keys that this adds to the list.
   */
  public void sweep(long nowMs, List<Slice> expired) {
    boolean searched = false;
    while (!searched && sweepCursor < END) {
      Segment segment = segmentFor((int) sweepCursor);
      searched = segment.earliestExpiryMs < nowMs;
      if (searched) {
        collectExpired(segment, nowMs, expired);
      }
      earliestSweptMs = Math.min(earliestSweptMs, segment.earliestExpiryMs);
      sweepCursor = segmentEnd(segment, sweepCursor);
    }
    if (sweepCursor == END) {
      earliestExpiryMs = earliestSweptMs;
      earliestSweptMs = StoredKey.NEVER;
      sweepCursor = 0;
    }
  }

  /** Accounts for the expiry time, if any, of a key that has been stored in a segment. */
  void countExpiry(Segment segment, long expiresAtMs) {
    if (expiresAtMs == StoredKey.NEVER) {
      return;
    }
    expiringKeys++;
    expirySumMs += (double) expiresAtMs;
    segment.earliestExpiryMs = Math.min(segment.earliestExpiryMs, expiresAtMs);
    earliestExpiryMs = Math.min(earliestExpiryMs, expiresAtMs);
    earliestSweptMs = Math.min(earliestSweptMs, expiresAtMs);
  }

  /** For {@link LookAhead}: a field from each cache line that a command will need. */
  long peekFields(boolean writes) {
    return size() + version + (writes ? snapshotState : 0);
  }

  KeyTable fork() {
    return new KeyTable(this);
  }

  boolean isFrozen() {
    return snapshotState != 0;
  }

  boolean isPreserved() {
    return snapshotState >= PRESERVED;
  }

  /** Returns where the snapshot finds what is overwritten from now on. */
  OldValues freeze() {
    OldValues kept = new OldValues();
    // They would serve only one of two snapshots, so then writers fork.
    oldValues = STATE.incrementAndGet(this) == 1 ? kept : null;
    return kept;
  }

  /** Notes that the keyspace has let go of this table; true if a snapshot still holds it. */
  boolean preserve() {
    return STATE.updateAndGet(this, state -> state == 0 ? 0 : state | PRESERVED) != 0;
  }

  /** Ends one snapshot's hold; true if that was the last hold on a preserved table. */
  boolean thaw() {
    return STATE.decrementAndGet(this) == PRESERVED;
  }

  private static void collectExpired(Segment segment, long nowMs, List<Slice> expired) {
    long earliestMs = StoredKey.NEVER;
    for (int position = 0; position < segment.capacity(); position++) {
      if (segment.isOccupied(position)) {
        long expiresAtMs = KeyLayout.expiresAtMs(segment, position);
        if (expiresAtMs < nowMs) {
          expired.add(segment.key(position, new Slice()).copy());
        } else {
          earliestMs = Math.min(earliestMs, expiresAtMs);
        }
      }
    }
    segment.earliestExpiryMs = earliestMs;
  }

  PositionVisitor keys(Consumer<StoredKey> visitor) {
    StoredKey key = new StoredKey(segmentFor(0));
    return (segment, position) -> visitor.accept(key.at(segment, position));
  }
}
