package io.slotwise.log;

import io.slotwise.bytes.Slice;
import org.jspecify.annotations.Nullable;

/**
 * A position in a {@link ChangeLog}, which keeps everything after it in memory. A reader that falls
 * too far behind is dropped, so that it cannot exhaust the node. Thread-safe.
 */
public final class LogReader implements AutoCloseable {
  private final ChangeLog log;
  private final boolean slides;
  private final int startDatabase;
  private volatile @Nullable Chunk chunk;
  private volatile long offset;
  private volatile long maxLagBytes;

  LogReader(ChangeLog log, Chunk chunk, long offset, long maxLagBytes, boolean slides) {
    this.log = log;
    this.chunk = chunk;
    this.offset = offset;
    this.maxLagBytes = maxLagBytes;
    this.slides = slides;
    this.startDatabase = offset == log.offset() ? log.databaseAtEnd() : ChangeLog.NO_DATABASE;
  }

  /** The database that the stream was in where this reader was attached, if it had said so. */
  public int startDatabase() {
    return startDatabase;
  }

  /** The offset of the next byte to read. */
  public long offset() {
    return offset;
  }

  public long lagBytes() {
    return log.offset() - offset;
  }

  public void setMaxLagBytes(long bytes) {
    maxLagBytes = bytes;
  }

  /** Whether the reader was closed, fell too far behind, or saw the log restart. */
  public boolean isDropped() {
    return chunk == null;
  }

  /** The next bytes, which never change and may end inside a command; empty if there are none. */
  public Slice read() {
    return readUpTo(Long.MAX_VALUE);
  }

  /** As {@link #read}, but no further than an offset that is not behind this reader. */
  public Slice readUpTo(long limit) {
    log.lock.lock();
    try {
      Chunk current = chunk;
      if (current == null || offset == log.offset()) {
        return new Slice();
      }
      current = chunkOf(current, offset);
      long end = Math.min(Math.min(limit, log.offset()), current.endOffset());
      end = Math.min(end, offset + Chunk.BYTES);
      int length = (int) (end - offset);
      Slice bytes = Slice.of(current.bytes, current.indexOf(offset), length);
      offset = end;
      if (chunk != current) {
        chunk = current;
        log.unlinkPassedChunks();
      }
      return bytes;
    } finally {
      log.lock.unlock();
    }
  }

  /**
   * Runs the action once, as soon as there is something to read or the reader is dropped. It may
   * run on a writer's thread, under slot locks, so it should only hand work to another thread.
   */
  public void whenReadable(Runnable action) {
    boolean ready;
    log.lock.lock();
    try {
      ready = isDropped() || offset < log.offset();
      if (!ready) {
        log.wakeOnAppend(action);
      }
    } finally {
      log.lock.unlock();
    }
    if (ready) {
      action.run();
    }
  }

  /** Starts another reader at an offset, or returns null if this one no longer covers it. */
  public @Nullable LogReader branchAt(long start, long branchMaxLagBytes) {
    log.lock.lock();
    try {
      Chunk current = chunk;
      if (current == null || start < offset || start > log.offset()) {
        return null;
      }
      LogReader branch =
          new LogReader(log, chunkOf(current, start), start, branchMaxLagBytes, false);
      log.add(branch);
      return branch;
    } finally {
      log.lock.unlock();
    }
  }

  @Override
  public void close() {
    log.lock.lock();
    drop();
    log.remove(this);
    log.lock.unlock();
  }

  void drop() {
    chunk = null;
  }

  /** Called under the log's lock, when the chunks after the given one have been taken back. */
  void stayWithin(Chunk last) {
    if (chunk != null && offset == last.endOffset()) {
      chunk = last;
    }
  }

  /** Called under the log's lock; returns whether the reader stays. */
  boolean keepWithinLimit(long endOffset) {
    Chunk current = chunk;
    if (current != null && endOffset - offset > maxLagBytes) {
      if (slides) {
        offset = endOffset - maxLagBytes;
        chunk = chunkOf(current, offset);
      } else {
        drop();
      }
    }
    return !isDropped();
  }

  private static Chunk chunkOf(Chunk from, long offset) {
    Chunk chunk = from;
    while (offset >= chunk.endOffset() && chunk.next != null) {
      chunk = chunk.next;
    }
    return chunk;
  }
}
