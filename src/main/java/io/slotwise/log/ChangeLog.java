package io.slotwise.log;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.resp.Request;
import java.util.ArrayList;
import java.util.List;

/**
 * The effects of writes, in order, in Redis's replication format. An offset counts its bytes.
 *
 * <p>Writers append while they hold their slots' locks. So whoever holds a slot's lock and attaches
 * a reader has cut the log exactly between two writes to that slot. Without a reader nothing is
 * recorded and the offset stands still. Thread-safe.
 */
public final class ChangeLog {
  /** The database of a stream that has yet to say which one it is in. */
  public static final int NO_DATABASE = -1;

  private static final Slice MULTI = Slice.of("*1\r\n$5\r\nMULTI\r\n");
  private static final Slice EXEC = Slice.of("*1\r\n$4\r\nEXEC\r\n");

  final SpinLock lock = new SpinLock();

  private final List<LogReader> readers = new ArrayList<>();
  private final List<Runnable> wakeUps = new ArrayList<>();
  private Chunk tail = new Chunk(0);
  private Chunk head = tail;
  private long writeOffset;
  private int database = NO_DATABASE;
  private boolean mustSelect;
  private boolean mirroring;
  private volatile long endOffset;
  private volatile boolean recording;

  public boolean isRecording() {
    return recording;
  }

  /** The offset after the last complete append. */
  public long offset() {
    return endOffset;
  }

  /** Makes the next write name its database, for a reader that starts here. */
  public void forgetDatabase() {
    lock.lock();
    mustSelect = true;
    lock.unlock();
  }

  /** While on, the log is an exact copy of a primary's, and the node's own effects stay out. */
  public void setMirroring(boolean mirroring) {
    lock.lock();
    this.mirroring = mirroring;
    lock.unlock();
  }

  /** Starts a reader at the end. It is dropped if it falls more than the given bytes behind. */
  public LogReader attach(long maxLagBytes) {
    return attach(maxLagBytes, false);
  }

  /** Starts a backlog: a reader that is pushed forward instead of being dropped. */
  public LogReader attachBacklog(long bytes) {
    return attach(bytes, true);
  }

  /** Goes on from another offset, as after a full sync. Every reader is dropped. */
  public void restartAt(long offset) {
    lock.lock();
    readers.forEach(LogReader::drop);
    readers.clear();
    recording = false;
    tail = new Chunk(offset);
    head = tail;
    writeOffset = offset;
    database = NO_DATABASE;
    publishAndUnlock();
  }

  /** Appends a request that belongs to no database, such as {@code PING}; returns the offset. */
  public long append(Request request) {
    ByteBuilder encoded = new ByteBuilder(64);
    request.encodeTo(encoded);
    lock.lock();
    try {
      if (!mirroring) {
        write(encoded.slice());
      }
      return writeOffset;
    } finally {
      publishAndUnlock();
    }
  }

  /** Appends part of a primary's stream unaltered, which leaves it in the given database. */
  public long mirror(Slice stream, int databaseAfter) {
    lock.lock();
    try {
      write(stream);
      database = databaseAfter;
      return writeOffset;
    } finally {
      publishAndUnlock();
    }
  }

  /** Appends effects {@code from} up to {@code to}, as one transaction if asked. */
  long append(Effects effects, int from, int to, boolean asTransaction) {
    lock.lock();
    try {
      if (mirroring) {
        return writeOffset;
      }
      if (asTransaction) {
        write(MULTI);
      }
      for (int i = from; i < to; i++) {
        select(effects.database(i));
        write(effects.encoded(i));
      }
      if (asTransaction) {
        write(EXEC);
      }
      return writeOffset;
    } finally {
      publishAndUnlock();
    }
  }

  /** The caller holds the lock, as for the next three. */
  int databaseAtEnd() {
    return database;
  }

  void add(LogReader reader) {
    readers.add(reader);
    recording = true;
  }

  void remove(LogReader reader) {
    readers.remove(reader);
    recording = !readers.isEmpty();
    unlinkPassedChunks();
  }

  void wakeOnAppend(Runnable wakeUp) {
    wakeUps.add(wakeUp);
  }

  private LogReader attach(long maxLagBytes, boolean slides) {
    lock.lock();
    try {
      LogReader reader = new LogReader(this, tail, writeOffset, maxLagBytes, slides);
      add(reader);
      return reader;
    } finally {
      lock.unlock();
    }
  }

  private void select(int wanted) {
    if ((mustSelect || wanted != database) && wanted != NO_DATABASE) {
      ByteBuilder select = new ByteBuilder(32);
      Request.of("SELECT", Slice.of(wanted)).encodeTo(select);
      write(select.slice());
      database = wanted;
      mustSelect = false;
    }
  }

  private void write(Slice bytes) {
    for (int done = 0; done < bytes.length(); ) {
      if (writeOffset == tail.endOffset()) {
        startChunk();
      }
      int at = (int) (writeOffset - tail.firstOffset);
      int count = Math.min(bytes.length() - done, Chunk.BYTES - at);
      System.arraycopy(bytes.array(), bytes.offset() + done, tail.bytes, at, count);
      done += count;
      writeOffset += count;
    }
  }

  private void startChunk() {
    Chunk next = new Chunk(writeOffset);
    tail.next = next;
    tail = next;
    readers.removeIf(reader -> !reader.keepWithinLimit(endOffset));
    recording = !readers.isEmpty();
    unlinkPassedChunks();
  }

  /** A dead chunk in the old generation would have the collector promote every later one. */
  void unlinkPassedChunks() {
    long neededOffset = endOffset;
    for (int i = 0; i < readers.size(); i++) {
      neededOffset = Math.min(neededOffset, readers.get(i).offset());
    }
    for (Chunk next = head.next;
        next != null && head.endOffset() < neededOffset;
        next = head.next) {
      head.next = null;
      head = next;
    }
  }

  private void publishAndUnlock() {
    endOffset = writeOffset;
    Runnable[] due = wakeUps.isEmpty() ? null : wakeUps.toArray(Runnable[]::new);
    wakeUps.clear();
    lock.unlock();
    if (due != null) {
      for (Runnable wakeUp : due) {
        wakeUp.run();
      }
    }
  }
}
