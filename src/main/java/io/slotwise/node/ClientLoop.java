package io.slotwise.node;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.command.Counters;
import io.slotwise.command.Dispatcher;
import io.slotwise.command.Engine;
import io.slotwise.command.HeapShares;
import io.slotwise.command.ReplyFence;
import io.slotwise.command.Step;
import io.slotwise.resp.Reply;
import io.slotwise.resp.ReplyPieces;
import io.slotwise.resp.Request;
import io.vertx.core.Context;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * What the connections of one event loop share, and that loop owns: buffers, the batch, the
 * dispatcher, and the list of those that are set aside. An idle connection holds no buffer.
 */
final class ClientLoop {
  /** How many requests are parsed and looked ahead at together. */
  static final int BATCH_SIZE = 32;

  static final int BUFFER_BYTES = 128 * 1024;

  private static final int TICKS_PER_IDLE_CHECK = 10;

  final Engine engine;
  final Dispatcher dispatcher;
  final Counters counters;
  final ByteBuilder input = new ByteBuilder(BUFFER_BYTES);
  final Reply reply;
  final ReplyPieces largeReplies;
  final Step[] batch = new Step[BATCH_SIZE];

  /** Where each request of the batch ends in the input. */
  final int[] ends = new int[BATCH_SIZE];

  final Set<Connection> connections = new LinkedHashSet<>();

  private final Context context;
  private final Set<Connection> waiting = new LinkedHashSet<>();
  private final AtomicBoolean waking = new AtomicBoolean();
  private boolean retryScheduled;
  private boolean hurryScheduled;
  private long ticks;

  ClientLoop(Engine engine, Context context) {
    this.engine = engine;
    this.context = context;
    dispatcher = new Dispatcher(engine);
    largeReplies = new ReplyPieces(HeapShares.REPLY_BYTES, dispatcher::refuseLargeReply);
    reply = new Reply(new ByteBuilder(BUFFER_BYTES), largeReplies);
    counters = engine.stats().ofThisThread();
    Arrays.setAll(batch, i -> new Step(new Request()));
  }

  /** Queues a task, also when called on the loop itself. Thread-safe. */
  void execute(Runnable task) {
    context.runOnContext(ignored -> task.run());
  }

  /** Resumes the connection at the next {@link #wake()} or tick. */
  void setAside(Connection connection) {
    waiting.add(connection);
  }

  /** As {@link #setAside}, for replies behind a fence. All of this pass share one request to it. */
  void awaitFences(Connection connection) {
    waiting.add(connection);
    if (!hurryScheduled) {
      hurryScheduled = true;
      execute(
          () -> {
            hurryScheduled = false;
            engine.fences().current().forEach(ReplyFence::hurry);
          });
    }
  }

  /** Resumes the connection in a millisecond, since nobody announces that a lock is free. */
  void setAsideBriefly(Connection connection) {
    waiting.add(connection);
    if (!retryScheduled) {
      retryScheduled = true;
      after(1, this::retry);
    }
  }

  /** Thread-safe. */
  void wake() {
    if (waking.compareAndSet(false, true)) {
      execute(
          () -> {
            waking.set(false);
            resumeWaiting();
          });
    }
  }

  void tick() {
    resumeWaiting();
    if (++ticks % TICKS_PER_IDLE_CHECK == 0) {
      long nowMs = System.currentTimeMillis();
      List.copyOf(connections).forEach(connection -> connection.closeIfIdle(nowMs));
      releaseRequests();
    }
  }

  void clearReplies() {
    reply.rewind(0).buffer().clearAndShrink(BUFFER_BYTES);
  }

  /** Lets go of the input that the last requests point into. */
  void releaseRequests() {
    dispatcher.release();
    Arrays.stream(batch).forEach(step -> step.request().release());
  }

  void after(long delayMs, Runnable task) {
    execute(() -> context.owner().setTimer(delayMs, id -> task.run()));
  }

  private void retry() {
    retryScheduled = false;
    resumeWaiting();
  }

  private void resumeWaiting() {
    if (!waiting.isEmpty()) {
      List<Connection> due = List.copyOf(waiting);
      waiting.clear();
      due.forEach(Connection::resume);
    }
  }
}
