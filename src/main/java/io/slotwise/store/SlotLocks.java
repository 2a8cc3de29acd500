package io.slotwise.store;

import java.util.concurrent.atomic.AtomicIntegerArray;

/**
 * One lock per slot. A lock can only be tried, so there are no deadlocks and no thread is parked:
 * whoever fails gives back what it holds and comes again. Locks belong to no thread.
 */
public final class SlotLocks {
  /**
   * Some tens of microseconds, which outlasts an ordinary command on another loop. On a single core
   * it would only keep the holder from running.
   */
  private static final int SPINS = Runtime.getRuntime().availableProcessors() > 1 ? 1000 : 0;

  /** For each slot its lock, and then its count of operations, which so shares the cache line. */
  private final AtomicIntegerArray words;

  SlotLocks(int slotCount) {
    words = new AtomicIntegerArray(2 * slotCount);
  }

  public boolean tryLock(int slot) {
    return words.compareAndSet(2 * slot, 0, 1) || spinFor(slot);
  }

  public void unlock(int slot) {
    words.setRelease(2 * slot, 0);
  }

  /** The caller holds the slot's lock. */
  public void countOperation(int slot) {
    words.setPlain(2 * slot + 1, words.getPlain(2 * slot + 1) + 1);
  }

  /** A count that wraps around. Needs no lock. */
  public int operations(int slot) {
    return words.getOpaque(2 * slot + 1);
  }

  /** For {@link LookAhead}. */
  int peek(int slot) {
    return words.getPlain(2 * slot);
  }

  private boolean spinFor(int slot) {
    for (int spin = 0; spin < SPINS; spin++) {
      Thread.onSpinWait();
      if (words.get(2 * slot) == 0 && words.compareAndSet(2 * slot, 0, 1)) {
        return true;
      }
    }
    return false;
  }
}
