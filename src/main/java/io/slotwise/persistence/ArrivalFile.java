package io.slotwise.persistence;

import io.slotwise.bytes.Slice;
import io.slotwise.log.ChangeLog;
import io.slotwise.log.LogReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;

/**
 * One file of the {@link Arrivals}, and the log that it is written from. It comes into being with
 * its first bytes. Any thread may add to the log, and one at a time may call the methods.
 */
final class ArrivalFile implements AutoCloseable {
  final long sequence;
  final ChangeLog log = new ChangeLog();

  private final LogReader unwritten = log.attach(Long.MAX_VALUE);
  private final ArrivalFiles directory;
  private @Nullable FileChannel channel;
  private @Nullable IOException failure;
  private boolean unsynced;

  ArrivalFile(ArrivalFiles directory, long sequence) {
    this.directory = directory;
    this.sequence = sequence;
  }

  /** After a failure the file has a gap, so it takes nothing more and fails every time. */
  void write(boolean syncing) throws IOException {
    if (failure != null) {
      throw failure;
    }
    try {
      for (long end = log.offset(); unwritten.offset() < end; ) {
        append(unwritten.readUpTo(end));
      }
      if (syncing && unsynced && channel != null) {
        channel.force(false);
        unsynced = false;
      }
    } catch (IOException | OutOfMemoryError e) {
      failure =
          new IOException("cannot write " + directory.pathOf(sequence) + ": " + Job.reason(e), e);
      unwritten.close();
      throw failure;
    }
  }

  @Override
  public void close() throws IOException {
    unwritten.close();
    if (channel != null) {
      channel.close();
    }
  }

  private void append(Slice bytes) throws IOException {
    FileChannel file = channel == null ? directory.create(sequence) : channel;
    channel = file;
    unsynced = true;
    ByteBuffer buffer = ByteBuffer.wrap(bytes.array(), bytes.offset(), bytes.length());
    while (buffer.hasRemaining()) {
      file.write(buffer);
    }
  }
}
