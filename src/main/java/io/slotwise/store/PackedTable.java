package io.slotwise.store;

import io.slotwise.bytes.Slice;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/**
 * A hash table of byte strings with no object per entry, made of bounded {@link Segment}s by
 * extendible hashing: a full segment splits, sparse neighbours merge, and nothing else moves.
 *
 * <p>A fork shares its segments with the original. Each side copies a segment before it first
 * changes it, which it knows by the segment's owner token. Reading changes nothing, so any number
 * of threads may read a table that nobody writes.
 *
 * <p>Scans go in hash order and their cursor is a hash, so they return each lasting entry exactly
 * once, however the table changes between calls.
 */
abstract class PackedTable {
  /** Larger values are attachments, which keeps a segment cheap to copy. */
  static final int MAX_INLINE_BYTES = 1024;

  /** One past the last cursor. */
  static final long END = 1L << 32;

  private static final int MERGE_BELOW_ENTRIES = Segment.MAX_ENTRIES / 4;

  /** Receives entries, and must not change the table. */
  interface PositionVisitor {
    void visit(Segment segment, int position);
  }

  private Object owner = new Object();
  private Segment[] directory;

  /** The directory's first segment, which spares small tables a cache miss. */
  private Segment first;

  private int depth;
  private int deepestSegments;
  private int size;
  private long segmentBytes;

  PackedTable() {
    first = new Segment(owner, 0, 0);
    directory = new Segment[] {first};
    deepestSegments = 1;
    segmentBytes = first.memoryBytes();
  }

  /** Forks the original. */
  PackedTable(PackedTable original) {
    original.owner = new Object();
    directory = original.directory.clone();
    first = original.first;
    depth = original.depth;
    deepestSegments = original.deepestSegments;
    size = original.size;
    segmentBytes = original.segmentBytes;
  }

  public final int size() {
    return size;
  }

  final long packedBytes() {
    return segmentBytes + (4L << depth);
  }

  final Segment segmentFor(int hash) {
    if (depth == 0) {
      return first;
    }
    // The length, not the depth, so that a look-ahead without the lock stays in bounds.
    Segment[] segments = directory;
    return segments[(int) ((Integer.toUnsignedLong(hash) * segments.length) >>> 32)];
  }

  final boolean owns(Segment segment) {
    return segment.owner == owner;
  }

  /** The hash's segment, made this table's own. Positions stay as they are. */
  final Segment writableSegmentFor(int hash) {
    Segment segment = segmentFor(hash);
    if (!owns(segment)) {
      segmentBytes -= segment.memoryBytes();
      segment = segment.copyFor(owner);
      install(segment, hash);
    }
    return segment;
  }

  /**
   * Makes room for a value under a key, at {@code position} or, if that is absent, in a new entry.
   *
   * @return the entry's position in {@link #segmentFor}, where the caller writes the value
   */
  final int reserve(Slice key, int hash, int position, int valueLength) {
    Segment segment = writableSegmentFor(hash);
    if (position != Segment.ABSENT && segment.valueLength(position) == valueLength) {
      segment.ownPageOf(position);
      return position;
    }
    if (position == Segment.ABSENT) {
      segment = segmentWithRoomFor(hash);
    }
    long bytesBefore = segment.memoryBytes();
    if (position == Segment.ABSENT) {
      position = segment.insert(key, hash, valueLength);
      size++;
    } else {
      segment.resizeValue(position, key, valueLength);
    }
    segmentBytes += segment.memoryBytes() - bytesBefore;
    return position;
  }

  final boolean isOneSegment() {
    return depth == 0;
  }

  /** The hash of a key in this table. */
  int hashOf(Slice key) {
    return KeyHash.of(key);
  }

  /** Gives a hash a segment of some depth and size beforehand, if its own is still empty. */
  final void expect(int hash, int segmentDepth, int entries) {
    Segment segment = writableSegmentFor(hash);
    while (segment.size() == 0 && segment.depth < segmentDepth) {
      split(segment, hash);
      segment = segmentFor(hash);
    }
    if (segment.size() == 0) {
      segmentBytes -= segment.memoryBytes();
      install(new Segment(owner, segment.depth, Math.min(entries, Segment.MAX_ENTRIES)), hash);
    }
  }

  /**
   * Adds the entry that lies at an offset, under a key that is absent, and returns its position.
   *
   * @param comingBytes the size of this entry and of those that follow it into its segment, or 0
   */
  final int insertEntry(int hash, byte[] source, int offset, int comingBytes) {
    Segment segment = segmentWithRoomFor(hash);
    long bytesBefore = segment.memoryBytes();
    int position = segment.insertEntry(hash, source, offset, comingBytes);
    segmentBytes += segment.memoryBytes() - bytesBefore;
    size++;
    return position;
  }

  final void attach(int hash, int position, Object attachment) {
    Segment segment = writableSegmentFor(hash);
    long bytesBefore = segment.memoryBytes();
    segment.attach(position, attachment);
    segmentBytes += segment.memoryBytes() - bytesBefore;
  }

  final void removeAt(int hash, int position) {
    Segment segment = writableSegmentFor(hash);
    long bytesBefore = segment.memoryBytes();
    segment.remove(position);
    segmentBytes += segment.memoryBytes() - bytesBefore;
    size--;
    while (isSparse(segmentFor(hash), hash)) {
      merge(hash);
    }
  }

  /** Frees what removed entries have left in the hash's segment. Positions stay as they are. */
  final void compact(int hash) {
    Segment segment = writableSegmentFor(hash);
    long bytesBefore = segment.memoryBytes();
    segment.compact();
    segmentBytes += segment.memoryBytes() - bytesBefore;
  }

  /**
   * Visits about {@code count} entries, or all that remain, from a cursor that starts at 0.
   *
   * @return the next cursor, or {@link #END}
   */
  final long scanPositions(long cursor, long count, PositionVisitor visitor) {
    long wanted = Math.min(count, Integer.MAX_VALUE);
    while (wanted > 0 && cursor < END) {
      Segment segment = segmentFor((int) cursor);
      long span = END >>> segment.depth;
      long step = Math.max(1, wanted * span / Math.max(1, segment.size()));
      long until = Math.min(segmentEnd(segment, cursor), cursor + Math.min(step, span));
      wanted -= visitRange(segment, cursor, until, visitor);
      cursor = until;
    }
    return cursor;
  }

  /** The first cursor after the segment that holds the given one. */
  static long segmentEnd(Segment segment, long cursor) {
    return (cursor | ((END >>> segment.depth) - 1)) + 1;
  }

  /** Visits one entry of a table that is not empty, each about as likely as another. */
  final void visitRandomPosition(RandomGenerator random, PositionVisitor visitor) {
    Segment segment;
    do {
      segment = segmentFor(random.nextInt());
    } while (segment.size() == 0);
    int position;
    do {
      position = random.nextInt(segment.capacity());
    } while (!segment.isOccupied(position));
    visitor.visit(segment, position);
  }

  private static int visitRange(Segment segment, long from, long until, PositionVisitor visitor) {
    int start = segment.home((int) from);
    int homes = segment.home((int) (until - 1)) - start;
    int visited = 0;
    for (int step = 0; step < segment.capacity(); step++) {
      int position = (start + step) & (segment.capacity() - 1);
      if (segment.isOccupied(position)) {
        long hash = Integer.toUnsignedLong(segment.hash(position));
        if (hash >= from && hash < until) {
          visitor.visit(segment, position);
          visited++;
        }
      } else if (step >= homes) {
        break;
      }
    }
    return visited;
  }

  private Segment segmentWithRoomFor(int hash) {
    Segment segment = writableSegmentFor(hash);
    while (segment.size() >= Segment.MAX_ENTRIES) {
      split(segment, hash);
      segment = segmentFor(hash);
    }
    return segment;
  }

  private void split(Segment full, int hash) {
    if (full.depth == depth) {
      Segment[] old = directory;
      Segment[] doubled = new Segment[2 * old.length];
      Arrays.setAll(doubled, i -> old[i / 2]);
      directory = doubled;
      depth++;
      deepestSegments = 0;
    }
    int bit = Integer.MIN_VALUE >>> full.depth;
    // Both are made first, so that a lack of memory leaves the table as it was.
    Segment lower = new Segment(owner, full.depth + 1, full.size() / 2);
    Segment upper = new Segment(owner, full.depth + 1, full.size() / 2);
    lower.addFrom(full, bit, 0);
    upper.addFrom(full, bit, bit);
    segmentBytes -= full.memoryBytes();
    install(lower, hash & ~bit);
    install(upper, hash | bit);
    if (full.depth + 1 == depth) {
      deepestSegments += 2;
    }
  }

  private boolean isSparse(Segment segment, int hash) {
    if (segment.depth == 0 || segment.size() >= MERGE_BELOW_ENTRIES) {
      return false;
    }
    Segment neighbour = segmentFor(neighbourHash(segment, hash));
    return neighbour.depth == segment.depth
        && segment.size() + neighbour.size() < MERGE_BELOW_ENTRIES;
  }

  private void merge(int hash) {
    Segment one = writableSegmentFor(hash);
    Segment other = writableSegmentFor(neighbourHash(one, hash));
    Segment merged = new Segment(owner, one.depth - 1, one.size() + other.size());
    merged.addFrom(one, 0, 0);
    merged.addFrom(other, 0, 0);
    segmentBytes -= one.memoryBytes() + other.memoryBytes();
    install(merged, hash);
    if (one.depth == depth) {
      deepestSegments -= 2;
    }
    if (deepestSegments == 0) {
      Segment[] old = directory;
      Segment[] halved = new Segment[old.length / 2];
      Arrays.setAll(halved, i -> old[2 * i]);
      directory = halved;
      depth--;
      deepestSegments = (int) Arrays.stream(halved).filter(each -> each.depth == depth).count();
    }
  }

  private static int neighbourHash(Segment segment, int hash) {
    return hash ^ (Integer.MIN_VALUE >>> (segment.depth - 1));
  }

  private void install(Segment segment, int hash) {
    int places = 1 << (depth - segment.depth);
    int from = (int) (Integer.toUnsignedLong(hash) >>> (32 - depth)) & -places;
    Arrays.fill(directory, from, from + places, segment);
    first = directory[0];
    segmentBytes += segment.memoryBytes();
  }
}
