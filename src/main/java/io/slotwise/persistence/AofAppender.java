package io.slotwise.persistence;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Cut;
import io.slotwise.config.ConfigException;
import io.slotwise.log.ChangeLog;
import io.slotwise.log.LogReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Copies one unbroken stretch of the change log to the last increment, on a thread of its own. Each
 * round writes all that has gathered and syncs at most once, so writers share their syncs.
 *
 * <p>A failed write is tried again from the same byte. After a failed sync the system may have
 * thrown the pages away, so the stretch is <em>broken</em>, as it is when the log restarts. Only a
 * new base can follow a broken stretch.
 */
final class AofAppender {
  /** With this much waiting for the disk, writers are held. */
  static final long MAX_LAG_BYTES = Math.min(64L << 20, Runtime.getRuntime().maxMemory() / 16);

  /** A primary's stream cannot be refused, so a failing disk is given up on at this lag. */
  private static final long MAX_FAILING_LAG_BYTES = 4 * MAX_LAG_BYTES;

  private static final Logger LOG = LoggerFactory.getLogger(AofAppender.class);
  private static final long RETRY_NANOS = 100_000_000;

  /** Looking again after a moment spares busy writers the cost of waking this thread. */
  private static final long GATHER_NANOS = 1_000_000;

  /** Whoever waits for the disk. Its methods are called on the appender's thread, among others. */
  interface Listener {
    boolean wantsSync();

    /** What the file is to say about the log so far. */
    AofHistory.Note note();

    void progressed();
  }

  /** Makes the file that takes over at a cut. */
  @FunctionalInterface
  interface Successor {
    FileChannel open(Cut cut) throws IOException;
  }

  private record Roll(Cut cut, Successor successor, CompletableFuture<Void> done) {}

  private final ChangeLog log;
  private final LogReader reader;
  private final AofLead lead;
  private final Listener listener;
  private final Thread thread = new Thread(this::run, "slotwise-aof");
  private final AtomicBoolean awaitingLog = new AtomicBoolean();
  private final CompletableFuture<Void> ended = new CompletableFuture<>();

  /** Keeps a sync by the timer apart from a change of file. */
  private final Object fileLock = new Object();

  private FileChannel file;
  private Slice unwritten = new Slice();

  /** Where the present round ends, which is between two commands. */
  private long roundEndOffset;

  /** What the file last said, and what is still to be written of that. */
  private volatile AofHistory.@Nullable Note noted;

  /** Replies have waited from this offset on, and may not have before. Negative if they do not. */
  private long promiseOffset = -1;

  private Slice unwrittenNote = new Slice();
  private volatile boolean noteUnsynced;
  private volatile @Nullable Roll roll;
  private volatile long writtenOffset;
  private volatile long syncedOffset;
  private volatile @Nullable String failure;
  private volatile boolean stopping;

  private AofAppender(ChangeLog log, LogReader reader, FileChannel file, Listener listener) {
    this.log = log;
    this.reader = reader;
    lead = new AofLead(log);
    this.file = file;
    this.listener = listener;
    writtenOffset = reader.offset();
    syncedOffset = reader.offset();
    roundEndOffset = reader.offset();
  }

  /** Takes over the reader and the file. */
  static AofAppender start(ChangeLog log, LogReader reader, FileChannel file, Listener listener) {
    AofAppender appender = new AofAppender(log, reader, file, listener);
    appender.thread.setDaemon(true);
    appender.thread.start();
    return appender;
  }

  long writtenOffset() {
    return writtenOffset;
  }

  /** Replies that need no sync may be sent up to here. */
  long releasedOffset() {
    long written = writtenOffset;
    if (isBroken() || failure != null || roll != null) {
      lead.hold(System.nanoTime());
      return written;
    }
    return lead.isAllowed(written, System.nanoTime()) ? Long.MAX_VALUE : written;
  }

  long syncedOffset() {
    return syncedOffset;
  }

  long lagBytes() {
    return isBroken() ? 0 : log.offset() - writtenOffset;
  }

  /** Whether the file says that replies wait for it. */
  boolean promises() {
    AofHistory.Note note = noted;
    return note != null && note.repliesWait();
  }

  boolean isBroken() {
    return reader.isDropped();
  }

  /** Why the disk is not taking the log, if it is not. */
  @Nullable String failure() {
    return failure;
  }

  void wake() {
    LockSupport.unpark(thread);
  }

  /**
   * Takes a cut, at which the log will go on in another file. The monitor keeps the thread from
   * reading past the cut before it knows of it.
   *
   * @param done completes once the old file is synced and the new one is in use
   */
  synchronized Cut rollAtCut(Call call, Successor successor, CompletableFuture<Void> done) {
    Cut cut = DataFiles.cut(call);
    cut.tail().close();
    roll = new Roll(cut, successor, done);
    if (isBroken()) {
      failRoll(new CancellationException("the log has restarted"));
    }
    wake();
    return cut;
  }

  /** Forces what has been written to the disk. Any thread may, while this one writes on. */
  void sync() {
    synchronized (fileLock) {
      long target = writtenOffset;
      try {
        if ((target > syncedOffset || noteUnsynced) && !isBroken()) {
          noteUnsynced = false;
          file.force(false);
          syncedOffset = target;
        }
      } catch (IOException e) {
        fail(e);
        reader.close();
        wake();
      }
    }
    listener.progressed();
  }

  /** Breaks the stretch, since its file is not the one that the manifest ends with. */
  void breakOff() {
    reader.close();
  }

  /** Writes and syncs what is in the log now, if the disk allows, and returns when that is over. */
  void stop() {
    stopping = true;
    wake();
    ended.join();
  }

  private void run() {
    try {
      for (boolean last = false; !last && !isBroken(); ) {
        last = stopping;
        long restNanos = round(last);
        if (!last) {
          rest(restNanos);
        }
      }
    } finally {
      reader.close();
      failRoll(new CancellationException("the log has restarted"));
      closeFile();
      ended.complete(null);
      listener.progressed();
    }
  }

  /** Returns how long to rest, or 0 for until there is more. */
  private long round(boolean last) {
    long before = writtenOffset;
    try {
      writeRound(last);
      recover();
    } catch (OutOfMemoryError e) {
      return RETRY_NANOS;
    } catch (IOException e) {
      fail(e);
      failRoll(e);
      if (lagBytes() > MAX_FAILING_LAG_BYTES) {
        reader.close();
      }
    }
    boolean urgent = last || listener.wantsSync();
    if (urgent) {
      sync();
    } else {
      listener.progressed();
    }
    if (failure != null) {
      return RETRY_NANOS;
    }
    return urgent || writtenOffset == before ? 0 : GATHER_NANOS;
  }

  private void rest(long nanos) {
    if (nanos > 0) {
      LockSupport.parkNanos(nanos);
    } else if (unwritten.isEmpty()) {
      if (!awaitingLog.getAndSet(true)) {
        reader.whenReadable(
            () -> {
              awaitingLog.set(false);
              wake();
            });
      }
      // Something else may have used up a wake-up, so this looks again in any case.
      LockSupport.parkNanos(RETRY_NANOS);
    }
  }

  /** The last annotation lets a start notice that the file has been edited. */
  private void writeRound(boolean last) throws IOException {
    writeUpTo(roundEndOffset);
    long endOffset = log.offset();
    // Asked after the offset, so that it covers every byte before that.
    AofHistory.Note note = listener.note();
    if (!note.repliesWait()) {
      promiseOffset = -1;
    } else if (promiseOffset < 0) {
      promiseOffset = log.offset();
    }
    annotateIfNews(note);
    roundEndOffset = endOffset;
    writeUpTo(endOffset);
    annotateIfNews(note);
    if (last) {
      annotate(note, /* closing= */ true);
    }
  }

  /**
   * A promise covers all that lies before it, so it waits for what was acknowledged without one.
   */
  private void annotateIfNews(AofHistory.Note wanted) throws IOException {
    AofHistory.Note note = writtenOffset >= promiseOffset ? wanted : wanted.lazy();
    if (!note.equals(noted)) {
      annotate(note, /* closing= */ false);
    }
  }

  private void annotate(AofHistory.Note note, boolean closing) throws IOException {
    // The lineage of a log that has restarted is not that of this file.
    if (!isBroken()) {
      noted = note;
      unwrittenNote = note.at(writtenOffset, closing);
      writeNote();
    }
  }

  private void writeNote() throws IOException {
    while (!unwrittenNote.isEmpty()) {
      int written =
          file.write(
              ByteBuffer.wrap(
                  unwrittenNote.array(), unwrittenNote.offset(), unwrittenNote.length()));
      unwrittenNote = unwrittenNote.sub(written, unwrittenNote.length());
      noteUnsynced = true;
    }
  }

  private void writeUpTo(long endOffset) throws IOException {
    writeNote();
    rollIfDue();
    for (long offset = writtenOffset; offset < endOffset && !isBroken(); ) {
      if (unwritten.isEmpty()) {
        unwritten = read();
      }
      Roll next = roll;
      long limit = next == null ? endOffset : Math.min(endOffset, next.cut().offset());
      int count = (int) Math.min(unwritten.length(), limit - offset);
      int written = file.write(ByteBuffer.wrap(unwritten.array(), unwritten.offset(), count));
      unwritten = unwritten.sub(written, unwritten.length());
      offset += written;
      writtenOffset = offset;
      rollIfDue();
    }
  }

  private synchronized Slice read() {
    return reader.read();
  }

  private void rollIfDue() throws IOException {
    Roll due = roll;
    if (due == null || due.cut().offset() != writtenOffset) {
      return;
    }
    sync();
    try {
      if (!isBroken()) {
        replaceFile(due.successor().open(due.cut()));
        roll = null;
        due.done().complete(null);
      }
    } catch (IOException | ConfigException e) {
      failRoll(e);
      return;
    }
    if (noted != null) {
      annotate(noted, /* closing= */ false);
    }
  }

  private void replaceFile(FileChannel next) {
    synchronized (fileLock) {
      closeFile();
      file = next;
    }
  }

  private void closeFile() {
    synchronized (fileLock) {
      try {
        file.close();
      } catch (IOException e) {
        LOG.warn("Closing a part of the append-only file failed: {}", Job.reason(e));
      }
    }
  }

  private synchronized void failRoll(Exception cause) {
    Roll failed = roll;
    roll = null;
    if (failed != null) {
      failed.done().completeExceptionally(cause);
    }
  }

  private void fail(IOException cause) {
    if (failure == null) {
      LOG.error("Cannot write the append-only file, so writes are refused: {}", Job.reason(cause));
    }
    failure = Job.reason(cause);
  }

  private void recover() {
    if (failure == null) {
      return;
    }
    synchronized (fileLock) {
      if (!isBroken()) {
        failure = null;
        LOG.info("The append-only file can be written again");
      }
    }
  }
}
