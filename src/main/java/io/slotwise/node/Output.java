package io.slotwise.node;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Client;
import io.slotwise.command.Counter;
import io.slotwise.command.MoveProtection;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;

/** Moves a connection's replies to its socket, in order, once the writes before them are safe. */
final class Output {
  /** A connection with more than this behind a fence runs no further command. */
  private static final int MAX_FENCED_BYTES = 256 * 1024;

  private static final CompletableFuture<?> NONE_MOVED = CompletableFuture.completedFuture(true);

  /**
   * {@code movedKeys} completes once it is safe that the keys have come, or gone, as the replies
   * say.
   */
  private record Fenced(long logOffset, CompletableFuture<?> movedKeys, Slice bytes) {}

  private final ClientLoop loop;
  private final SocketAdapter socket;
  private final Client client;
  private final Queue<Fenced> fenced = new ArrayDeque<>(0);
  private long fencedBytes;

  Output(ClientLoop loop, SocketAdapter socket, Client client) {
    this.client = client;
    this.loop = loop;
    this.socket = socket;
  }

  /** Empties the loop's reply buffer, whose replies are the client's. */
  void flush() {
    long writeOffset = client.writeOffset();

    long releasedOffset = loop.engine.releasedOffset();
    while (!fenced.isEmpty() && isSafe(fenced.element(), releasedOffset)) {
      Fenced released = fenced.remove();
      fencedBytes -= released.bytes().length();
      send(released.bytes(), released.logOffset());
    }
    if (loop.reply.mark() == 0) {
      return;
    }
    MoveProtection.Claim claim = client.takeMovedKeys();
    CompletableFuture<?> movedKeys =
        claim == MoveProtection.Claim.NONE ? NONE_MOVED : protect(writeOffset, claim);
    boolean safe =
        fenced.isEmpty()
            && isSafe(movedKeys)
            && (writeOffset <= releasedOffset || writeOffset == client.answeredOffset());
    if (!loop.largeReplies.isEmpty()) {
      for (Slice piece : loop.largeReplies.take()) {
        if (safe) {
          send(piece, writeOffset);
        } else {
          fence(new Fenced(writeOffset, movedKeys, piece));
        }
      }
    }
    Slice rest = loop.reply.buffer().slice();
    if (safe) {
      send(rest, writeOffset);
    } else {
      fence(new Fenced(writeOffset, movedKeys, rest.copy()));
    }
    loop.clearReplies();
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
    return (replies.logOffset() <= releasedOffset || replies.logOffset() == client.answeredOffset())
        && isSafe(replies.movedKeys());
  }

  private static boolean isSafe(CompletableFuture<?> movedKeys) {
    return movedKeys.isDone() && !movedKeys.isCompletedExceptionally();
  }

  /** Without a reply the sender keeps its keys, so a failure closes the connection. */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome is read at the next flush.
  private CompletableFuture<?> protect(long writeOffset, MoveProtection.Claim claim) {
    CompletableFuture<?> safe = loop.engine.moveProtection().protect(writeOffset, claim);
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

  private void fence(Fenced replies) {
    fenced.add(replies);
    fencedBytes += replies.bytes().length();
  }

  private void send(Slice bytes, long logOffset) {
    if (client.isStranded()) {
      return;
    }
    client.answeredUpTo(logOffset);
    loop.counters.add(Counter.TOTAL_NET_OUTPUT_BYTES, bytes.length());
    socket.write(bytes);
  }
}
