package io.slotwise.command;

import io.slotwise.bytes.Slice;

/** What replication, moves and the autopilot need from the node's files. Thread-safe. */
public interface Storage {
  /**
   * Whether the files, if the node keeps any, have caught up with its last full sync, promotion or
   * new slots. Until then another node's files may be the only ones with that data.
   */
  boolean hasCaughtUp();

  /** Whether there is an append-only file, or a snapshot with no change since. */
  boolean hasEveryWrite();

  /** Whether the append-only file is being rebuilt, for which a primary holds its writers. */
  boolean isRebuilding();

  /** Whether {@code appendfsync always} is set, and a restart would not find the present data. */
  boolean breaksPromise();

  /** Whether the append-only file is being kept, and has yet to take the end of the log. */
  boolean isBehind();

  /** Whether the disk refuses the append-only file. */
  boolean isFailing();

  /** Replicas get the log up to here. {@link Engine#wake()} is called when that limit rises. */
  long shareableOffset();

  /** Has the next sync say that a key of a migrating slot is gone. The caller holds its lock. */
  void recordAbsence(Slice key);
}
