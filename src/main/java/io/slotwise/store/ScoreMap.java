package io.slotwise.store;

import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;

/** The score of each member of a large sorted set. */
final class ScoreMap extends PackedTable {
  ScoreMap() {}

  private ScoreMap(ScoreMap original) {
    super(original);
  }

  ScoreMap fork() {
    return new ScoreMap(this);
  }

  long memoryBytes() {
    return 64 + packedBytes();
  }

  /** NaN if the member is absent. */
  double get(Slice member) {
    int hash = hashOf(member);
    Segment segment = segmentFor(hash);
    int position = segment.find(member, hash);
    return position == Segment.ABSENT ? Double.NaN : score(segment, position);
  }

  void put(Slice member, double score) {
    int hash = hashOf(member);
    int position = reserve(member, hash, segmentFor(hash).find(member, hash), Double.BYTES);
    Segment segment = segmentFor(hash);
    long bits = Double.doubleToRawLongBits(score);
    LittleEndian.putLong(segment.page(position), segment.valueOffset(position), bits);
  }

  /** Removes a member that is there. */
  void remove(Slice member) {
    int hash = hashOf(member);
    removeAt(hash, segmentFor(hash).find(member, hash));
  }

  long scan(long cursor, long count, ScoreVisitor visitor) {
    Slice member = new Slice();
    PositionVisitor entries =
        (segment, at) -> visitor.visit(segment.key(at, member), score(segment, at));
    return cursor < 0 || cursor >= END ? 0 : scanPositions(cursor, count, entries) % END;
  }

  private static double score(Segment segment, int position) {
    long bits = LittleEndian.getLong(segment.page(position), segment.valueOffset(position));
    return Double.longBitsToDouble(bits);
  }
}
