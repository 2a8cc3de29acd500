package io.slotwise.replication;

import io.slotwise.command.Background;
import io.slotwise.command.Client;
import io.slotwise.command.ClientLink;
import io.slotwise.command.Engine;
import io.slotwise.command.ReplyFence;
import io.slotwise.config.ReplicationDirectives;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;

/**
 * Holds replies until {@code min-replicas-to-ack} replicas have the writes before them.
 *
 * <p>A fence serves one term as primary. When the term ends, nothing more is released: the writes
 * that still wait may be missing from the new primary, so their clients are disconnected and know
 * the outcome to be open. Only then does the fence leave the engine. Thread-safe.
 */
final class AckFence implements ReplyFence {
  private final Engine engine;
  private final Replicas replicas;
  private final Runnable advance = this::advance;
  private volatile long releasedOffset;
  private boolean ended;

  private AckFence(Engine engine, Replicas replicas) {
    this.engine = engine;
    this.replicas = replicas;
  }

  /**
   * Holds the replies to writes from now on, whichever term they rest on. The log must be
   * recording.
   */
  static AckFence raise(Engine engine, Replicas replicas) {
    AckFence fence = new AckFence(engine, replicas);
    engine.fences().add(fence);
    replicas.ackListeners().add(fence.advance);
    fence.advance();
    return fence;
  }

  @Override
  public long releasedOffset() {
    return releasedOffset;
  }

  synchronized void advance() {
    int needed = engine.config().get(ReplicationDirectives.MIN_REPLICAS_TO_ACK);
    long safeOffset = releasedOffset;
    for (Feed feed : replicas.feeds()) {
      long offset = feed.ackedOffset();
      if (offset > safeOffset && replicas.countHaving(offset) >= needed) {
        safeOffset = offset;
      }
    }
    if (!ended && safeOffset > releasedOffset) {
      releasedOffset = safeOffset;
      engine.wake();
    }
  }

  /** Lets every reply go, since the operator no longer wants them to wait. */
  void lift() {
    replicas.ackListeners().remove(advance);
    engine.fences().remove(this);
    engine.wake();
  }

  /** Ends the term. New writes must already be refused, and running ones are waited for. */
  synchronized void abandon() {
    ended = true;
    Runnable settle =
        () -> {
          new Background(engine).awaitRunningCommands(engine.keyspace().allSlots());
          disconnectWaiters();
        };
    engine.loops().offload(Executors.callable(settle));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // If a loop is gone, the node is stopping.
  private void disconnectWaiters() {
    CompletableFuture.allOf(
            engine.clients().all().stream()
                .map(this::disconnectIfWaiting)
                .toArray(CompletableFuture<?>[]::new))
        .thenRun(this::lift);
  }

  /** Decided on the client's own loop, so that it is closed there before the fence is lifted. */
  private CompletableFuture<?> disconnectIfWaiting(Client client) {
    ClientLink link = client.requireLink();
    return CompletableFuture.runAsync(
        () -> {
          if (client.writeOffset() > releasedOffset) {
            link.close();
          }
        },
        link);
  }
}
