package io.slotwise.command;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A number of bytes that all clients share. When they hold more, those that hold the most are
 * evicted, whoever added the last byte; so a few greedy clients cannot shut modest ones out.
 * Thread-safe, and free of locks.
 */
public final class BufferBudget {
  private static final long ENDED = -1;

  private final long limitBytes;
  private final AtomicLong totalBytes = new AtomicLong();
  private final Set<Share> shares = ConcurrentHashMap.newKeySet();

  /** What one client holds. */
  public final class Share {
    private final AtomicLong bytes = new AtomicLong();
    private final Runnable evict;

    private Share(Runnable evict) {
      this.evict = evict;
    }

    /** For the client's own thread. */
    public void set(long newBytes) {
      long oldBytes = bytes.get();
      if (newBytes != oldBytes && oldBytes != ENDED && bytes.compareAndSet(oldBytes, newBytes)) {
        totalBytes.addAndGet(newBytes - oldBytes);
        evictLargest();
      }
    }

    public boolean hasEnded() {
      return bytes.get() == ENDED;
    }

    /** Gives everything back for good; returns whether that had not happened yet. */
    public boolean end() {
      long oldBytes = bytes.getAndSet(ENDED);
      if (oldBytes == ENDED) {
        return false;
      }
      totalBytes.addAndGet(-oldBytes);
      shares.remove(this);
      return true;
    }
  }

  BufferBudget(long limitBytes) {
    this.limitBytes = limitBytes;
  }

  /** {@code evict} runs at most once, on any thread, and must soon free what the share held. */
  public Share newShare(Runnable evict) {
    Share share = new Share(evict);
    shares.add(share);
    return share;
  }

  /** Whether clients that can do without more should do so. */
  public boolean isTight() {
    return totalBytes.get() > limitBytes / 2;
  }

  private void evictLargest() {
    while (totalBytes.get() > limitBytes) {
      Share largest = null;
      for (Share share : shares) {
        if (largest == null || share.bytes.get() > largest.bytes.get()) {
          largest = share;
        }
      }
      if (largest != null && totalBytes.get() > limitBytes && largest.end()) {
        largest.evict.run();
      }
    }
  }
}
