package io.slotwise.store;

import io.slotwise.store.Snapshot.Piece;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jspecify.annotations.Nullable;

/**
 * Freezes every table of a keyspace for one {@link Snapshot}, after the locks have been given back:
 * doing it under them would stall all clients for some tens of milliseconds.
 *
 * <p>Nobody changes or replaces a table before the frost has {@linkplain #reach reached} it, so a
 * table that is frozen late is still as it was at the snapshot. Thread-safe.
 */
final class Frost {
  private static final int DUE = 0;
  private static final int FREEZING = 1;
  private static final int REACHED = 2;

  private final Keyspace keyspace;
  private final AtomicIntegerArray states;
  private final @Nullable Piece[] pieces;

  Frost(Keyspace keyspace) {
    this.keyspace = keyspace;
    pieces = new Piece[keyspace.databases() * keyspace.slotCount()];
    states = new AtomicIntegerArray(pieces.length);
  }

  int tableCount() {
    return pieces.length;
  }

  /** Freezes a table unless that has been done, and returns its piece; null if there was none. */
  @SuppressWarnings("ThreadPriorityCheck") // Whoever is freezing it may be waiting for this core.
  @Nullable Piece reach(int index) {
    while (states.get(index) != REACHED) {
      if (states.compareAndSet(index, DUE, FREEZING)) {
        freeze(index);
      } else {
        Thread.yield();
      }
    }
    return pieces[index];
  }

  private void freeze(int index) {
    int outcome = DUE;
    try {
      pieces[index] = Piece.freeze(keyspace, index);
      outcome = REACHED;
    } finally {
      // After a lack of memory, the next one tries again.
      states.setRelease(index, outcome);
    }
  }
}
