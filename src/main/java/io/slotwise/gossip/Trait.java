package io.slotwise.gossip;

/** What a Slotwise node says about itself in header bytes that Redis reserves and never reads. */
enum Trait {
  /** Set in every message of ours. */
  SLOTWISE(1),
  HOLDS_KEYS(2),
  /** A replica that has had a copy of its primary's data since it started. */
  SYNCED(4),
  /** A primary that came back without all of its data, and waits for a replica to take over. */
  YIELDING(8),
  /** The sender knows no reason why the receiver should not go on as a primary. */
  ENDORSES_RECEIVER(16),
  /** The sender knows the receiver as its replica, so its moves will wait for that one. */
  ACKNOWLEDGES_REPLICA(32);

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
}
