package io.slotwise.replication;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Client;
import io.slotwise.command.ClientLink;
import io.slotwise.config.OutputLimits;
import io.slotwise.log.LogReader;
import io.slotwise.resp.Reply;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The primary's end of one replica's link. It moves the change log to the replica's socket on that
 * socket's own loop, and only as fast as the socket takes it, so all replicas share one copy of
 * what they still lack. Thread-safe.
 */
final class Feed {

  private static final Logger LOG = LoggerFactory.getLogger(Feed.class);
  private static final int BYTES_PER_TURN = 256 * 1024;
  private static final long UNCONFIRMED = -1;
  private static final Slice KEEPALIVE = Slice.of("\n");

  /** The stages of a link, in order, with Redis's names for them. */
  enum Stage {
    PREPARING("wait_bgsave"),
    SENDING("send_bulk"),
    /** The snapshot ended with a mark, which Redis finds only if nothing follows it at once. */
    AWAITING_ACK("online"),
    STREAMING("online");

    final String title;

    Stage(String title) {
      this.title = title;
    }
  }

  final Client client;
  final ClientLink link;
  final Introduction introduction;
  private final Replicas replicas;
  private volatile Stage stage = Stage.PREPARING;
  private volatile @Nullable LogReader tail;
  private volatile long ackedOffset = UNCONFIRMED;

  /** Its replica may have come back on another link when the log stood here. */
  private volatile long doubtedOffset = UNCONFIRMED;

  private volatile long ackedNanos = System.nanoTime();
  private volatile boolean closed;

  /** When the lag was last seen below the soft limit. The ticking loop owns it. */
  private long withinLimitNanos = System.nanoTime();

  Feed(Replicas replicas, Client client) {
    this.replicas = replicas;
    this.client = client;
    link = client.requireLink();
    introduction = Introduction.of(client);
  }

  Stage stage() {
    return stage;
  }

  boolean isClosed() {
    return closed;
  }

  boolean isInSync() {
    return ackedOffset != UNCONFIRMED && !closed;
  }

  boolean has(long offset) {
    return isInSync() && ackedOffset >= offset;
  }

  /** Stops counting until it confirms more than the offset, which an abandoned link never does. */
  void doubt(long offset) {
    doubtedOffset = offset;
  }

  boolean isDoubted() {
    return ackedOffset <= doubtedOffset;
  }

  long ackedOffset() {
    return Math.max(0, ackedOffset);
  }

  long secondsSinceAck() {
    return Elapsed.seconds(ackedNanos);
  }

  Replica describe() {
    String host = Objects.requireNonNullElse(introduction.host, link.remoteAddress().hostAddress());
    return new Replica(
        client.id(), host, introduction.port, isInSync(), ackedOffset(), introduction.slotwise);
  }

  void sendLine(String line) {
    link.send(reply -> reply.raw(Slice.of(line + "\r\n")));
  }

  /** Takes over the reader from which the stream will come. */
  synchronized void attach(LogReader reader) {
    tail = reader;
    if (closed) {
      reader.close();
    }
  }

  /** Streams to a replica that has everything before the reader. */
  synchronized void resume(LogReader reader) {
    attach(reader);
    ackedOffset = reader.offset();
    stream();
  }

  synchronized void beginSnapshot(String header) {
    stage = Stage.SENDING;
    sendLine(header);
  }

  /** Sends the last bytes of the snapshot, after which the replica's first ack may come at once. */
  synchronized void endSnapshot(String mark) {
    link.send(reply -> reply.raw(Slice.of(mark)));
    if (introduction.wantsSnapshotOnly) {
      link.send(reply -> client.closeAfterReply());
    } else if (mark.isEmpty()) {
      stream();
    } else {
      stage = Stage.AWAITING_ACK;
    }
  }

  synchronized void acknowledged(long offset) {
    if (stage == Stage.AWAITING_ACK) {
      stream();
    }
    LogReader reader = tail;
    if (stage == Stage.STREAMING && reader != null) {
      // Nobody can have more than was sent.
      ackedOffset = Math.max(ackedOffset, Math.min(offset, reader.offset()));
      ackedNanos = System.nanoTime();
    }
  }

  /** Tells a replica that waits for its snapshot that the link is alive. */
  synchronized void keepAlive() {
    if (stage == Stage.PREPARING && introduction.usesPsync) {
      link.send(reply -> reply.raw(KEEPALIVE));
    }
  }

  void enforceLimits(OutputLimits.Limit limit, int timeoutSeconds) {
    LogReader reader = tail;
    if (reader == null) {
      return;
    }
    reader.setMaxLagBytes(replicas.maxLagBytes());
    if (!limit.exceedsSoft(reader.lagBytes())) {
      withinLimitNanos = System.nanoTime();
    }
    if (reader.isDropped() || Elapsed.seconds(withinLimitNanos) > limit.softSeconds()) {
      drop("it is further behind than client-output-buffer-limit allows");
    } else if (isInSync() && introduction.usesPsync && secondsSinceAck() > timeoutSeconds) {
      drop("it has been silent for repl-timeout");
    }
  }

  void drop(String reason) {
    if (!closed) {
      LOG.warn("Dropping the replica {}: {}", this, reason);
      close();
    }
  }

  synchronized void close() {
    closed = true;
    LogReader reader = tail;
    if (reader != null) {
      reader.close();
    }
    link.close();
  }

  @Override
  public String toString() {
    Replica replica = describe();
    return replica.host() + ":" + replica.port();
  }

  private void stream() {
    stage = Stage.STREAMING;
    new Pump(Objects.requireNonNull(tail)).run();
  }

  /** Waits for room in the socket, then for something to send, then sends, and so on. */
  private final class Pump implements Runnable, Answer {
    private final LogReader reader;

    Pump(LogReader reader) {
      this.reader = reader;
    }

    @Override
    public void run() {
      if (!reader.isDropped()) {
        reader.whenReadable(() -> replicas.whenShareable(reader.offset(), () -> link.send(this)));
      }
    }

    @Override
    public void writeTo(Reply reply) {
      replicas.beforeSending();
      int sentBytes = 0;
      long endOffset = replicas.shareableOffset();
      while (sentBytes < BYTES_PER_TURN
          && reader.offset() < endOffset
          && reader.lagBytes() > 0
          && !reader.isDropped()) {
        Slice bytes = reader.readUpTo(endOffset);
        reply.raw(bytes);
        sentBytes += bytes.length();
      }
      link.whenWritable(this);
    }
  }
}
