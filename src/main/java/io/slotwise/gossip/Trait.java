package io.slotwise.gossip;

/**
 * What a Slotwise node says about itself in header bytes that Redis reserves and never reads. The
 * lower byte has these flags, and the upper one the version of all that Slotwise adds to the bus.
 */
enum Trait {
  /** Set in every message of ours. */
  SLOTWISE(1),
  /** It has data of its shard: keys, hidden or not, or functions. */
  HOLDS_KEYS(2),
  /** A replica that has completed a sync in its present shard since it started. */
  SYNCED(4),
  /** A primary that came back without all of its data, and waits for a replica to take over. */
  YIELDING(8),
  /** The sender knows no reason why the receiver should not go on as a primary. */
  ENDORSES_RECEIVER(16),
  /** The sender knows the receiver as its replica, so its moves will wait for that one. */
  ACKNOWLEDGES_REPLICA(32),
  /** The sender has voted for a replica of the receiver that may be an {@link UnheardWinner}. */
  DOUBTS_EPOCH(64);

  /** Adds the shard's id and the data's term to the header. Version 0 has zeros there. */
  static final int VERSION_WITH_TERMS = 1;

  /** What every message of this release has. */
  static final int ALWAYS = SLOTWISE.bit | VERSION_WITH_TERMS << Byte.SIZE;

  private final int bit;

  Trait(int bit) {
    this.bit = bit;
  }

  int bit() {
    return bit;
  }

  int bitIf(boolean condition) {
    return condition ? bit() : 0;
  }

  boolean isIn(int traits) {
    return (traits & bit()) != 0;
  }

  static int versionIn(int traits) {
    return traits >>> Byte.SIZE;
  }
}
