package io.slotwise.command;

import io.slotwise.bytes.Slice;
import java.util.concurrent.CompletableFuture;

/** What replication, moves and the autopilot need from the node's files. Thread-safe. */
public interface Storage {
  /** The append-only file beside the data. */
  enum FileState {
    /** It has as much as its policy gives a reply, or there is none to keep. */
    CURRENT,
    BEHIND,
    /** It is being built, or the disk refuses it. */
    UNUSABLE
  }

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

  /** How much of the data a restart would find in the append-only file. */
  FileState fileState();

  /** Completes once the files have the log up to an offset, or fails if the disk does. */
  CompletableFuture<Void> whenSynced(long logOffset);

  /** Replicas get the log up to here. {@link Engine#wake()} is called when that limit rises. */
  long shareableOffset();

  /** Has the next sync say that a key of a migrating slot is gone. The caller holds its lock. */
  void recordAbsence(Slice key);
}
