package io.slotwise.migration;

import io.slotwise.bytes.Slice;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;

/** The source's end of an {@link Import}'s connection. One worker uses it. */
final class ImportChannel {
  private static final Command SLOTSIMPORT = Command.create("slotsimport");
  private static final Command SLOTSRESTORE = Command.create("slotsrestore");

  /** Keeps the copy from outrunning the target's replicas and disk, which would drop them. */
  private static final long BYTES_BETWEEN_SYNCS = 16 << 20;

  private static final long KEEP_ALIVE_NANOS = 1_000_000_000;

  private final Move move;
  private final TargetLink link;
  private final long timeoutMs;
  private final SendWindow window;
  private long unsyncedBytes;
  private long sentNanos = System.nanoTime();

  ImportChannel(Move move, TargetLink link, long timeoutMs) {
    this.move = move;
    this.link = link;
    this.timeoutMs = timeoutMs;
    window = new SendWindow(link, timeoutMs);
  }

  /** A target that refuses the question is older than it, and has the first format. */
  void agreeOnFormat() {
    Request question = step("FORMAT").arg(PackedBatch.OLDEST_FORMAT).arg(PackedBatch.FORMAT);
    int format = PackedBatch.FIRST_FORMAT;
    try {
      format = link.await(link.send(question), timeoutMs).toInteger();
    } catch (TransferException e) {
      if (e.kind() != TransferException.Kind.REFUSED) {
        throw e;
      }
    }
    if (format < PackedBatch.OLDEST_FORMAT || format > PackedBatch.FORMAT) {
      throw TransferException.stopped(
          "the target's release has no format for moves in common with this one");
    }
  }

  void reserve() {
    MoveStatus status = move.status();
    window.send(
        step("RESERVE")
            .arg(status.name())
            .arg(status.sourceId())
            .arg(status.slots().toString())
            .arg(status.keysTotal())
            .arg(status.bytesTotal()));
    window.drain();
  }

  void restore(int keys, byte[] batch) {
    send(Request.cmd(SLOTSRESTORE).arg("PACKED").arg(batch), keys, batch.length);
  }

  /** Sends any part of a stream of write commands, with which some keys become complete. */
  void apply(int keys, Slice commands) {
    send(step("APPLY").arg(keys).arg(commands.toArray()), keys, commands.length());
  }

  /** Shows after a silence that the source is still there; returns whether the move goes on. */
  boolean keepAlive() {
    if (System.nanoTime() - sentNanos > KEEP_ALIVE_NANOS) {
      apply(0, new Slice());
    }
    return !move.isStopped();
  }

  /** For a worker that is waiting for something else. */
  void requireRunning() {
    keepAlive();
    move.checkRunning();
  }

  void drain() {
    window.drain();
  }

  void sync() {
    window.send(step("SYNC"));
    window.drain();
  }

  /** From now on clients are waiting, so the target gets less time. */
  void hurry(long timeoutMs) {
    window.setTimeoutMs(timeoutMs);
  }

  void seal() {
    // A batch that was refused must not be followed by a seal.
    window.drain();
    window.send(step("SEAL"));
    window.drain();
  }

  private void send(Request request, int keys, int bytes) {
    move.checkRunning();
    sentNanos = System.nanoTime();
    window.send(request, bytes, () -> move.progressed(keys, bytes));
    unsyncedBytes += bytes;
    if (unsyncedBytes >= BYTES_BETWEEN_SYNCS) {
      unsyncedBytes = 0;
      window.send(step("SYNC"));
    }
  }

  private static Request step(String name) {
    return Request.cmd(SLOTSIMPORT).arg(name);
  }
}
