package io.slotwise.replication;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Client;
import io.slotwise.command.Engine;
import io.slotwise.command.Replayer;
import io.slotwise.resp.Request;
import io.slotwise.resp.RequestParser;
import java.io.IOException;
import java.util.concurrent.locks.LockSupport;

/**
 * Applies a primary's stream on the link's thread, in batches with the same look-ahead as a
 * client's pipeline.
 */
final class Applier {
  static final String NO_ROOM = "its data does not fit in this node's Java heap";

  private static final long CONTENDED_PAUSE_NANOS = 50_000;

  /** The stream held a command that failed here, so the data may differ from the primary's. */
  static final class DivergedException extends IOException {
    DivergedException(String problem) {
      super(problem);
    }
  }

  private final Engine engine;
  private final Upstream primary;
  private final Permit permit;
  private final Replayer replayer;
  private final RequestParser parser = new RequestParser(0);

  /** Where each request of the batch starts in the buffer, and where the last one ends. */
  private final int[] bounds = new int[Replayer.BATCH_SIZE + 1];

  private final Slice encoded = new Slice();
  private boolean ackWanted;

  Applier(Engine engine, Upstream primary, Client client, Permit permit) {
    this.engine = engine;
    this.primary = primary;
    this.permit = permit;
    replayer = new Replayer(engine, client);
    parser.setLimits(ByteBuilder.MAX_BYTES, true);
  }

  /** Goes on until the link fails or is stopped. */
  void run(Runnable acknowledge, Runnable progressed) throws IOException {
    while (!permit.isRevoked()) {
      int count = parseBatch();
      if (count > 0) {
        requireRoom(engine);
        applyBatch(count);
      }
      progressed.run();
      if (ackWanted) {
        ackWanted = false;
        acknowledge.run();
      }
      if (count < Replayer.BATCH_SIZE) {
        primary.fill();
      }
    }
  }

  /** A replica cannot refuse single writes, so it stops following before its heap is full. */
  static void requireRoom(Engine engine) throws IOException {
    if (engine.room().bytesForPrimary() < 0) {
      throw new IOException(NO_ROOM);
    }
  }

  private int parseBatch() {
    Slice input = primary.buffered();
    int end = input.offset() + input.length();
    int count = 0;
    bounds[0] = input.offset();
    while (count < Replayer.BATCH_SIZE && bounds[count] < end) {
      int next = parser.parse(input.array(), bounds[count], end, replayer.request(count));
      if (next == RequestParser.INCOMPLETE) {
        break;
      }
      bounds[++count] = next;
    }
    return count;
  }

  private void applyBatch(int count) throws IOException {
    replayer.lookAhead(count);
    int applied = applyFrom(0, count);
    while (applied < count && !permit.isRevoked()) {
      LockSupport.parkNanos(CONTENDED_PAUSE_NANOS);
      applied = applyFrom(applied, count);
    }
    primary.consume(bounds[count] - bounds[0]);
  }

  /** Returns the index of the first request that did not run. */
  private int applyFrom(int first, int count) throws DivergedException {
    byte[] input = primary.buffered().array();
    int index = first;
    synchronized (permit) {
      try {
        while (index < count
            && !permit.isRevoked()
            && replayer.tryApply(
                index, encoded.set(input, bounds[index], bounds[index + 1] - bounds[index]))) {
          inspect(replayer.request(index++));
        }
      } catch (RuntimeException | OutOfMemoryError e) {
        // It may have run without reaching the log, and resuming would then run it twice.
        engine.history().rename();
        throw new DivergedException("one of its commands could not be completed here: " + e);
      }
    }
    return index;
  }

  private void inspect(Request applied) throws DivergedException {
    ackWanted |= applied.size() > 0 && applied.arg(0).is("replconf");
    String error = replayer.lastError();
    if (error != null && !engine.history().excusesErrors()) {
      engine.history().rename();
      throw new DivergedException(
          "its command " + applied.arg(0).quoted() + " failed here with " + error.split(" ", 2)[0]);
    }
  }
}
