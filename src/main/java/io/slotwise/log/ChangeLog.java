package io.slotwise.log;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.resp.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The effects of writes, in order, in Redis's replication format. An offset counts its bytes.
 *
 * <p>Writers append while they hold their slots' locks. So whoever holds a slot's lock and attaches
 * a reader has cut the log exactly between two writes to that slot. Without a reader nothing is
 * recorded and the offset stands still. An append is whole, or absent if memory runs out.
 * Thread-safe.
 */
public final class ChangeLog {
  /** The database of a stream that has yet to say which one it is in. */
  public static final int NO_DATABASE = -1;

  private static final Slice MULTI = Slice.of("*1\r\n$5\r\nMULTI\r\n");
  private static final Slice EXEC = Slice.of("*1\r\n$4\r\nEXEC\r\n");

  final SpinLock lock = new SpinLock();

  private final List<LogReader> readers = new ArrayList<>();
  private @Nullable List<Runnable> wakeUps;
  private Chunk tail = new Chunk(0);
  private Chunk head = tail;
  private long writeOffset;
  private int database = NO_DATABASE;
  private boolean mustSelect;
  private boolean mirroring;
  private volatile long endOffset;
  private volatile boolean recording;

  /** Read without the lock: a slot's lock orders it after the writes to that slot. */
  private final AtomicLong lastEffectOffset = new AtomicLong();

  public boolean isRecording() {
    return recording;
  }

  /** The offset after the last complete append. */
  public long offset() {
    return endOffset;
  }

  /** The offset after this node's last write, without the pings and requests that follow it. */
  public long lastEffectOffset() {
    return lastEffectOffset.getOpaque();
  }

  /**
   * Counts all that was loaded or copied as this node's writes, since it begins to answer for it.
   */
  public void adoptEffects() {
    lock.lock();
    lastEffectOffset.setOpaque(endOffset);
    lock.unlock();
  }

  /** The end of the log, as a point of the given history. */
  public Position endIn(Lineage lineage) {
    lock.lock();
    long offset = endOffset;
    int selected = database;
    lock.unlock();
    return new Position(lineage, offset, selected);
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
    Chunk first = new Chunk(offset);
    lock.lock();
    restart(first);
    recording = false;
    publishAndUnlock();
  }

  /**
   * Skips one offset, which stands for a change that is not in the log. Every reader is dropped,
   * and a new backlog takes their place at once, so that other writers go on being recorded.
   */
  public LogReader skip(long backlogBytes) {
    lock.lock();
    try {
      restart(new Chunk(writeOffset + 1));
      lastEffectOffset.setOpaque(writeOffset);
      LogReader backlog = new LogReader(this, tail, writeOffset, backlogBytes, true);
      add(backlog);
      return backlog;
    } finally {
      publishAndUnlock();
    }
  }

  private void restart(Chunk first) {
    readers.forEach(LogReader::drop);
    readers.clear();
    lastEffectOffset.setOpaque(0);
    tail = first;
    head = first;
    writeOffset = first.firstOffset;
    database = NO_DATABASE;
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
    } catch (OutOfMemoryError e) {
      takeBack();
      throw e;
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
    } catch (OutOfMemoryError e) {
      takeBack();
      throw e;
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
      for (int first = from, end; first < to; first = end) {
        end = first + 1;
        while (end < to && effects.database(end) == effects.database(first)) {
          end++;
        }
        select(effects.database(first));
        writeOrAdopt(effects.encoded(first, end));
      }
      if (asTransaction) {
        write(EXEC);
      }
      lastEffectOffset.setOpaque(writeOffset);
      return writeOffset;
    } catch (OutOfMemoryError e) {
      takeBack();
      throw e;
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
    if (wakeUps == null) {
      wakeUps = new ArrayList<>(2);
    }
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

  private void writeOrAdopt(Slice bytes) {
    if (bytes.length() < Effects.LARGE_BYTES) {
      write(bytes);
    } else {
      Chunk adopted = new Chunk(writeOffset, bytes);
      tail.endAt(writeOffset);
      link(adopted);
      writeOffset += bytes.length();
    }
  }

  private void write(Slice bytes) {
    for (int done = 0; done < bytes.length(); ) {
      if (writeOffset == tail.endOffset()) {
        link(new Chunk(writeOffset));
      }
      int count = (int) Math.min(bytes.length() - done, tail.endOffset() - writeOffset);
      System.arraycopy(
          bytes.array(), bytes.offset() + done, tail.bytes, tail.indexOf(writeOffset), count);
      done += count;
      writeOffset += count;
    }
  }

  /** Removes what has been written and not published. No reader has seen it. */
  private void takeBack() {
    tail = head;
    while (tail.endOffset() < endOffset && tail.next != null) {
      tail = tail.next;
    }
    tail.next = null;
    tail.endAt(endOffset);
    writeOffset = endOffset;
    mustSelect = true;
    for (int i = 0; i < readers.size(); i++) {
      readers.get(i).stayWithin(tail);
    }
  }

  private void link(Chunk next) {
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
    List<Runnable> due = wakeUps;
    if (due != null) {
      wakeUps = null;
    }
    lock.unlock();
    if (due != null) {
      for (int i = 0; i < due.size(); i++) {
        due.get(i).run();
      }
    }
  }
}
