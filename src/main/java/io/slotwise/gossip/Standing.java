package io.slotwise.gossip;

/**
 * How far a copy of a shard's data has come. A term is one primary's unbroken run, and later runs
 * have higher numbers. Offsets are compared only within one term, since a later term may have
 * branched off before an earlier one ended.
 *
 * @param term that of the last write in the copy; zero if its history is unknown
 */
public record Standing(long term, long offset) {
  public static final Standing NONE = new Standing(0, 0);

  public boolean isAheadOf(Standing other) {
    return term == other.term ? offset > other.offset : term > other.term;
  }

  /** Reads {@link #toString}, or throws an {@link IllegalArgumentException}. */
  public static Standing parse(String text) {
    String[] fields = text.split(":", -1);
    if (fields.length != 2) {
      throw new IllegalArgumentException("expected a term and an offset");
    }
    return new Standing(Long.parseLong(fields[0]), Long.parseLong(fields[1]));
  }

  @Override
  public String toString() {
    return term + ":" + offset;
  }
}
