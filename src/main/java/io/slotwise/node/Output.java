package io.slotwise.node;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Client;
import io.slotwise.command.Counter;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;

/** Moves a connection's replies to its socket, in order, once the writes before them are safe. */
final class Output {
  /** A connection with more than this behind a fence runs no further command. */
  private static final int MAX_FENCED_BYTES = 256 * 1024;

  private static final CompletableFuture<?> NO_ARRIVALS = CompletableFuture.completedFuture(true);

  /**
   * {@code arrivals} completes once the keys that the replies accept from another node are safe.
   */
  private record Fenced(long logOffset, CompletableFuture<?> arrivals, Slice bytes) {}

  private final ClientLoop loop;
  private final SocketAdapter socket;
  private final Queue<Fenced> fenced = new ArrayDeque<>(0);
  private long fencedBytes;

  /** The last write that was acknowledged, which no later fence may hold up again. */
  private long sentOffset;

  Output(ClientLoop loop, SocketAdapter socket) {
    this.loop = loop;
    this.socket = socket;
  }

  /** Empties the loop's reply buffer, whose replies are the client's. */
  void flush(Client client) {
    long writeOffset = client.writeOffset();
    ByteBuilder replies = loop.reply.buffer();
    long releasedOffset = loop.engine.releasedOffset();
    while (!fenced.isEmpty() && isSafe(fenced.element(), releasedOffset)) {
      Fenced released = fenced.remove();
      fencedBytes -= released.bytes().length();
      send(released.bytes().array(), released.bytes().length(), released.logOffset());
    }
    if (replies.isEmpty()) {
      return;
    }
    CompletableFuture<?> arrivals = client.takeArrival() ? protect(writeOffset) : NO_ARRIVALS;
    if (fenced.isEmpty()
        && isSafe(arrivals)
        && (writeOffset <= releasedOffset || writeOffset == sentOffset)) {
      send(replies.array(), replies.length(), writeOffset);
    } else {
      fenced.add(new Fenced(writeOffset, arrivals, replies.slice().copy()));
      fencedBytes += replies.length();
    }
    replies.clearAndShrink(ClientLoop.BUFFER_BYTES);
  }

  boolean isFenced() {
    return !fenced.isEmpty();
  }

  boolean hasRoom() {
    return socket.isWritable() && fencedBytes <= MAX_FENCED_BYTES;
  }

  long pendingBytes() {
    return fencedBytes + socket.unsentBytes();
  }

  private boolean isSafe(Fenced replies, long releasedOffset) {
    return (replies.logOffset() <= releasedOffset || replies.logOffset() == sentOffset)
        && isSafe(replies.arrivals());
  }

  private static boolean isSafe(CompletableFuture<?> arrivals) {
    return arrivals.isDone() && !arrivals.isCompletedExceptionally();
  }

  /** Without a reply the sender keeps its keys, so a failure closes the connection. */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome is read at the next flush.
  private CompletableFuture<?> protect(long writeOffset) {
    CompletableFuture<?> safe = loop.engine.protectArrivals(writeOffset);
    if (!isSafe(safe)) {
      safe.whenComplete(
          (done, failure) -> {
            if (failure != null) {
              socket.close();
            }
            loop.wake();
          });
    }
    return safe;
  }

  private void send(byte[] bytes, int length, long logOffset) {
    sentOffset = logOffset;
    loop.counters.add(Counter.TOTAL_NET_OUTPUT_BYTES, length);
    socket.write(bytes, length);
  }
}
