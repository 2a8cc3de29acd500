package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;

/** What the protocol asks about this node's data. Answers are immediate, and lock no slot. */
public interface LocalData {
  /** The age of data that has come from no primary since the node started. */
  long NEVER_SYNCED = Long.MAX_VALUE;

  /** The shard whose history the data belongs to, or {@link ShardRecord#UNKNOWN}. */
  long shardId();

  /** What a primary has written of that history, or a replica has applied. */
  Standing standing();

  /** How long a replica has been out of touch with its source, or {@link #NEVER_SYNCED}. */
  long dataAgeMs();

  /** The node that a replica last completed a sync with, or an empty string. */
  String sourceId();

  /** Whether there are keys that clients can see. */
  boolean holdsKeys();

  /** Whether some slots have keys, hidden or not. */
  boolean holdsKeysIn(SlotSet slots);

  /** Whether there is nothing that a sync would carry: no key, hidden or not, and no function. */
  boolean isEmpty();

  /** Whether a crash may have cost the loaded data writes that this node had acknowledged. */
  boolean mayLackWrites();

  /** Whether its append-only file, if it has one, lacks some of it. */
  default boolean isAheadOfFile() {
    return false;
  }

  /** Whether its append-only file, if it has one, is being built or cannot be written. */
  default boolean lacksFile() {
    return false;
  }
}
