package io.slotwise.store;

import io.slotwise.bytes.Slice;
import io.slotwise.config.CollectionDirectives;
import io.slotwise.config.Config;
import org.jspecify.annotations.Nullable;

/**
 * A sorted set: a tree of {@link ScoreNode}s, and once it is no longer small a {@link ScoreMap}
 * beside it. Every range, by score or by member, is turned into ranks first, at O(log n).
 */
public final class SortedSetValue extends Value implements Scored {
  private static final Slice LOWEST_MEMBER = new Slice();

  /** Null until the first fork, which spares most sets an object. */
  private @Nullable Object owner;

  private ScoreNode root;
  private @Nullable ScoreMap scores;

  public SortedSetValue() {
    root = new ScoreLeaf(null);
  }

  private SortedSetValue(SortedSetValue original) {
    original.owner = new Object();
    owner = new Object();
    root = original.root;
    scores = original.scores == null ? null : original.scores.fork();
  }

  public static PackLimits limits(Config config) {
    return config.derived(SortedSetValue::readLimits);
  }

  private static PackLimits readLimits(Config config) {
    return new PackLimits(
        config.get(CollectionDirectives.ZSET_MAX_LISTPACK_ENTRIES),
        config.get(CollectionDirectives.ZSET_MAX_LISTPACK_VALUE));
  }

  @Override
  public int size() {
    return root.count();
  }

  @Override
  public double score(Slice member) {
    return scores != null ? scores.get(member) : root.search(member);
  }

  /** The member's rank, or -1 if it is absent. */
  public int rank(Slice member) {
    double score = score(member);
    return Double.isNaN(score) ? -1 : root.countBelow(score, member);
  }

  public int countBelow(double score) {
    return root.countBelow(score, LOWEST_MEMBER);
  }

  /** Counts the members that sort before this one, which makes sense if all scores are equal. */
  public int countBelow(Slice member) {
    return root.countBelow(Double.NaN, member);
  }

  /** Visits the ranks from one up to another, in the direction of the given end. */
  public void visit(int from, int to, End toward, ScoreVisitor visitor) {
    if (from < to) {
      root.visit(from, to, toward, new Slice(), visitor);
    }
  }

  /** Visits every member in ascending order. */
  @Override
  public void forEachScored(ScoreVisitor visitor) {
    visit(0, size(), End.TAIL, visitor);
  }

  @Override
  public long scan(long cursor, long count, ScoreVisitor visitor) {
    if (scores != null) {
      return scores.scan(cursor, count, visitor);
    }
    forEachScored(visitor);
    return 0;
  }

  /** Adds a member that is absent. */
  public void add(Slice member, double score, PackLimits limits) {
    if (scores == null && !staysSmallWith(member, limits)) {
      ScoreMap map = new ScoreMap();
      forEachScored(map::put);
      scores = map;
    }
    insert(member, score);
  }

  /** Moves a member from the score that it has to another. */
  public void rescore(Slice member, double oldScore, double newScore) {
    removeFromTree(root.countBelow(oldScore, member), 1);
    insert(member, newScore);
  }

  /** Returns whether the member was there. */
  public boolean remove(Slice member) {
    int rank = rank(member);
    if (rank >= 0) {
      if (scores != null) {
        scores.remove(member);
      }
      removeFromTree(rank, 1);
    }
    return rank >= 0;
  }

  /** Removes the ranks from one up to another. */
  public void removeRange(int from, int to) {
    ScoreMap map = scores;
    if (to - from == size()) {
      root = new ScoreLeaf(owner);
      scores = null;
      return;
    }
    if (map != null) {
      visit(from, to, End.TAIL, (member, score) -> map.remove(member));
    }
    removeFromTree(from, to - from);
  }

  private boolean staysSmallWith(Slice member, PackLimits limits) {
    return size() < limits.maxEntries()
        && member.length() <= limits.maxElementBytes()
        && root.memoryBytes() + member.length() <= PackedList.MAX_BYTES;
  }

  private void insert(Slice member, double score) {
    if (scores != null) {
      scores.put(member, score);
    }
    writableRoot().insert(score, member);
    if (root.isOverfull()) {
      root = ScoreBranch.above(root);
    }
  }

  private void removeFromTree(int rank, int count) {
    int left = count;
    while (left > 0) {
      left -= writableRoot().removeSome(rank, left);
      while (root instanceof ScoreBranch branch && branch.hasOneChild()) {
        root = branch.firstChild();
      }
    }
  }

  private ScoreNode writableRoot() {
    if (root.owner != owner) {
      root = root.copyFor(owner);
    }
    return root;
  }

  @Override
  @Nullable PackedTable elementTable() {
    return scores;
  }

  @Override
  public ValueType type() {
    return ValueType.ZSET;
  }

  /** Redis's names for the small and the large form, which tools expect. */
  @Override
  public String encoding() {
    return scores != null ? "skiplist" : "listpack";
  }

  @Override
  public boolean isEmpty() {
    return size() == 0;
  }

  @Override
  public long memoryBytes() {
    return 32 + root.memoryBytes() + (scores != null ? scores.memoryBytes() : 0);
  }

  @Override
  public SortedSetValue fork() {
    return new SortedSetValue(this);
  }
}
