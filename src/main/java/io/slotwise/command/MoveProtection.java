package io.slotwise.command;

import java.util.concurrent.CompletableFuture;

/** Makes the moves of single keys safe against a restart or a failover. Thread-safe. */
public interface MoveProtection {
  /** What a client's replies say about keys. A later constant asks for more. */
  enum Claim {
    NONE,
    /** They have moved, here or away. */
    ARRIVED,
    /** A writer is sent after them, so every replica that could be elected must know. */
    DEPARTED
  }

  /** For a node that is wired without moves. */
  MoveProtection NONE = (offset, claim) -> CompletableFuture.completedFuture(true);

  /** Completes once the replicas and the files have the moves up to an offset. */
  CompletableFuture<?> protect(long offset, Claim claim);

  /** Whether a replica that could be elected is not following the log. */
  default boolean missesReplica() {
    return false;
  }
}
