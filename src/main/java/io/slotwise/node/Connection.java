package io.slotwise.node;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.command.Answer;
import io.slotwise.command.Category;
import io.slotwise.command.Client;
import io.slotwise.command.ClientLink;
import io.slotwise.command.Command;
import io.slotwise.command.Counter;
import io.slotwise.command.Dispatcher.Outcome;
import io.slotwise.command.HeapShares;
import io.slotwise.command.Step;
import io.slotwise.config.Config;
import io.slotwise.config.ServerDirectives;
import io.slotwise.resp.ProtocolException;
import io.slotwise.resp.Request;
import io.slotwise.resp.RequestParser;
import io.slotwise.resp.TooLargeException;
import io.vertx.core.net.SocketAddress;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client's turn on its event loop: parse a batch, look ahead, execute, and flush once.
 *
 * <p>A turn ends early when a command must wait for a lock, a gate or its answer, or when the
 * client is not reading its replies. The rest of the input is then kept and parsed again later.
 * Reading goes on meanwhile, up to a limit, since many clients send a whole pipeline before they
 * read.
 */
final class Connection implements ClientLink {
  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);
  static final String NO_ROOM = "the Java heap has no room for this request";

  private static final int FLUSH_BYTES = 64 * 1024;
  private static final int BATCHES_PER_TURN = 64;
  private static final int QUICK_RETRIES = 4;
  private static final String INPUT_OVER_BUDGET =
      "clients' input is over an eighth of the Java heap, and this client held the most";

  /** Closing at once would reset a client that is still sending, before it has read why. */
  private static final long LINGER_MS = 2000;

  private final ClientLoop loop;
  private final Config config;
  private final SocketAdapter socket;
  private final Client client;
  private final Input input;
  private final Output output;
  private final RequestParser parser =
      new RequestParser(HeapShares.INPUT_BYTES, HeapShares.ARGUMENTS);
  private final OutputLimiter limiter;
  private final Holdings holdings;
  private final Mailbox mailbox = new Mailbox();
  private final Queue<Runnable> writableActions = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean resuming = new AtomicBoolean();
  private final AtomicBoolean dropped = new AtomicBoolean();
  private @Nullable CompletableFuture<Answer> awaited;
  private int contendedTurns;
  private boolean held;
  private boolean reading = true;
  private boolean closed;

  Connection(ClientLoop loop, SocketAdapter socket) {
    this.loop = loop;
    this.socket = socket;
    config = loop.engine.config();
    input = new Input(loop.input);
    client = loop.engine.clients().connect(Client.Origin.USER, this);
    output = new Output(loop, socket, client);
    limiter = new OutputLimiter(config, client);
    holdings =
        new Holdings(
            loop.engine.clients(),
            client,
            () -> execute(this::evictIfOverBudget),
            () -> execute(this::evictForOutput));
    loop.connections.add(this);
  }

  /** The loop may read many more times before it gets to a task, so reads ask too. */
  private void evictIfOverBudget() {
    if (!closed && holdings.hasLostInputShare()) {
      evict(INPUT_OVER_BUDGET);
    }
  }

  ByteBuilder inputFor(int length) {
    evictIfOverBudget();
    loop.counters.add(Counter.TOTAL_NET_INPUT_BYTES, length);
    return input.buffer();
  }

  void resumeSoon() {
    if (resuming.compareAndSet(false, true)) {
      loop.execute(
          () -> {
            resuming.set(false);
            resume();
          });
    }
  }

  /** Takes a turn. */
  void resume() {
    try {
      boolean wantsInput = !closed && runBatches();
      if (input.isLarge()) {
        loop.releaseRequests();
      }
      if (closed) {
        input.discard();
      } else {
        input.endTurn();
        endTurn(wantsInput);
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      failed(e);
    }
  }

  void closeIfIdle(long nowMs) {
    long timeoutMs = 1000L * config.get(ServerDirectives.TIMEOUT);
    boolean exempt = timeoutMs == 0 || client.kind() != Client.Kind.NORMAL || isBlocked();
    if (!exempt && nowMs - client.lastActiveMs() > timeoutMs) {
      close();
    } else if (limiter.isExceeded(pendingOutputBytes())) {
      drop();
    } else {
      holdings.countOutput(pendingOutputBytes());
    }
  }

  void failed(Throwable cause) {
    input.discard();
    if (cause instanceof OutOfMemoryError) {
      loop.counters.add(Counter.EVICTED_CLIENTS, 1);
      LOG.warn("Closing the connection from {}: {}", remoteAddress(), NO_ROOM);
    } else if (!(cause instanceof IOException)) {
      LOG.warn("Closing the connection from {}", remoteAddress(), cause);
    }
    loop.input.clear();
    loop.clearReplies();
    closed = true;
    close();
  }

  void closed() {
    closed = true;
    if (awaited != null) {
      awaited.cancel(false);
    }
    holdings.end();
    loop.connections.remove(this);
    loop.engine.clients().disconnect(client);
  }

  /** Returns whether the turn ended for want of input. */
  private boolean runBatches() {
    held = false;
    boolean answered = hasAnswer();
    if (answered || !mayHaveRead()) {
      writeMessages();
    }
    if (!answered) {
      return false;
    }
    for (int batches = 0; batches < BATCHES_PER_TURN; batches++) {
      if (client.isClosing() || !output.hasRoom()) {
        return false;
      }
      int count = parseBatch();
      if (count == 0) {
        return true;
      }
      if (!execute(count)) {
        parser.forgetProgress();
        return false;
      }
    }
    resumeSoon();
    return false;
  }

  private int parseBatch() {
    byte[] bytes = input.buffer().array();
    int end = input.buffer().length();
    int at = input.start();
    int lastStart = input.batchEnd();
    int count = 0;
    if (at == end) {
      return 0;
    }
    parser.setLimits(config.get(ServerDirectives.PROTO_MAX_BULK_LEN), client.isAuthenticated());
    try {
      while (count < ClientLoop.BATCH_SIZE && at < lastStart) {
        Step step = loop.batch[count];
        at = parser.parse(bytes, at, end, step.request());
        if (at == RequestParser.INCOMPLETE) {
          break;
        }
        if (step.request().size() > 0) {
          step.prepare(loop.engine);
          loop.ends[count++] = at;
        } else if (count == 0) {
          input.consumeUpTo(at);
          lastStart = input.batchEnd();
        } else {
          loop.ends[count - 1] = at;
        }
      }
    } catch (ProtocolException e) {
      // The requests before it run first, and one of them may lift the limit that was met.
      if (count == 0) {
        loop.reply.error("ERR " + e.getMessage());
        client.closeAfterReply();
      }
    } catch (TooLargeException e) {
      if (count == 0) {
        turnAway(e.getMessage());
      }
    }
    return count;
  }

  /** Returns whether the whole batch ran. */
  private boolean execute(int count) {
    loop.dispatcher.beginBatch(client, loop.batch, count);
    for (int i = 0; i < count; i++) {
      Outcome outcome = loop.dispatcher.dispatch(client, loop.batch[i], loop.reply);
      if (outcome != Outcome.DONE) {
        waitFor(outcome, loop.batch[i].request(), loop.ends[i]);
        return false;
      }
      contendedTurns = 0;
      input.consumeUpTo(loop.ends[i]);
      if (client.isClosing() || !hasRoomToGoOn() || !writeMessages()) {
        return false;
      }
    }
    return true;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The outcome is read in the next turn.
  private void waitFor(Outcome outcome, Request request, int requestEnd) {
    if (outcome == Outcome.SUSPENDED) {
      holdings.beginWait(request, requestEnd - input.start());
      input.consumeUpTo(requestEnd);
      awaited = loop.dispatcher.takeAnswer();
      awaited.whenComplete((answer, failure) -> resumeSoon());
    } else if (outcome == Outcome.HELD) {
      held = true;
      loop.setAside(this);
    } else if (contendedTurns++ < QUICK_RETRIES) {
      resumeSoon();
    } else {
      loop.setAsideBriefly(this);
    }
  }

  /** Writes the awaited answer if it has come; returns whether the next command may run. */
  private boolean hasAnswer() {
    if (awaited != null && awaited.isDone()) {
      Answer answer = awaited.exceptionally(Answer::failure).join();
      awaited = null;
      holdings.endWait();
      Command command = client.lastCommand();
      if (answer instanceof Answer.Refusal refusal && command != null) {
        loop.counters.failed(command, refusal.error());
      }
      if (client.replyMode() == Client.ReplyMode.ON) {
        answer.writeTo(loop.reply.useResp3(client.usesResp3()));
      }
    }
    return awaited == null;
  }

  /** Whether the awaited answer may hold a value that a message invalidates, so must come first. */
  private boolean mayHaveRead() {
    Command command = client.lastCommand();
    return command != null
        && (command.categories().contains(Category.SCRIPTING)
            || command.categories().contains(Category.TRANSACTION));
  }

  /** Writes those that have come so far; returns false if the socket is too full for that. */
  private boolean writeMessages() {
    long leftBytes = mailbox.sizeBytes();
    boolean hasRoom = leftBytes == 0 || output.hasRoom();
    while (leftBytes > 0 && hasRoom) {
      long writtenBytes = mailbox.writeNext(loop.reply.useResp3(client.usesResp3()));
      leftBytes = writtenBytes == 0 ? 0 : leftBytes - writtenBytes;
      hasRoom = hasRoomToGoOn();
    }
    return hasRoom;
  }

  private boolean hasRoomToGoOn() {
    return loop.reply.mark() < FLUSH_BYTES || flushLeavesRoom();
  }

  private boolean flushLeavesRoom() {
    if (dropped.get() || limiter.isExceeded(pendingOutputBytes() + loop.reply.mark())) {
      loop.clearReplies();
      closed = true;
      client.closeAfterReply();
      drop();
      return false;
    }
    output.flush();
    return output.hasRoom();
  }

  private void drop() {
    if (dropped.compareAndSet(false, true)) {
      LOG.warn("Closing the connection from {}: client-output-buffer-limit", remoteAddress());
      close();
    }
  }

  private void endTurn(boolean wantsInput) {
    boolean wasFull = !output.hasRoom();
    if (flushLeavesRoom()) {
      runWritableActions();
      if (wasFull) {
        resumeSoon();
      }
    }
    if (output.isFenced()) {
      loop.awaitFences(this);
    } else if (client.isClosing() && awaited == null) {
      closed = true;
      socket.closeWhenSent();
    }
    if (input.keptBytes() > 0 || !reading) {
      limitInput(wantsInput);
    }
    holdings.countInput(input.keptBytes());
    holdings.countOutput(pendingOutputBytes());
  }

  /** For the time between turns. */
  void evict(String reason) {
    loop.counters.add(Counter.EVICTED_CLIENTS, 1);
    input.discard();
    turnAway(reason);
  }

  private void evictForOutput() {
    loop.counters.add(Counter.EVICTED_CLIENTS, 1);
    LOG.warn(
        "Closing the connection from {}: clients' unread output is over a quarter of the Java heap",
        remoteAddress());
    close();
  }

  /** Ends the connection for lack of memory, with an error for its next command if it can be. */
  private void turnAway(@Nullable String reason) {
    LOG.warn("Closing the connection from {}: {}", remoteAddress(), reason);
    if (closed || awaited != null) {
      close();
    } else {
      loop.reply.error("OOM " + reason);
      output.flush();
      loop.engine.clients().reset(client);
      socket.setReading(true);
      loop.after(LINGER_MS, this::close);
    }
    closed = true;
  }

  private void runWritableActions() {
    for (Runnable next = writableActions.poll(); next != null; next = writableActions.poll()) {
      loop.execute(next);
    }
  }

  private void limitInput(boolean wantsInput) {
    long limitBytes = config.get(ServerDirectives.CLIENT_QUERY_BUFFER_LIMIT);
    if (wantsInput && input.keptBytes() > limitBytes) {
      LOG.warn("Closing the connection from {}: client-query-buffer-limit", remoteAddress());
      close();
    }
    reading = wantsInput || input.keptBytes() < Math.min(limitBytes, holdings.readAheadBytes());
    socket.setReading(reading);
  }

  @Override
  public SocketAddress remoteAddress() {
    return socket.remoteAddress();
  }

  @Override
  public boolean isEncrypted() {
    return socket.isEncrypted();
  }

  @Override
  public SocketAddress localAddress() {
    return socket.localAddress();
  }

  @Override
  public void send(Answer message) {
    mailbox.add(message, 0);
    resumeSoon();
  }

  @Override
  public void push(Answer message, long contentBytes) {
    if (dropped.get() || limiter.refusesPush(pendingOutputBytes() + contentBytes)) {
      drop();
    } else {
      mailbox.add(message, contentBytes);
      resumeSoon();
    }
  }

  @Override
  public void whenWritable(Runnable action) {
    // Queued behind the messages, so that it sees the room that they leave.
    send(reply -> writableActions.add(action));
  }

  @Override
  public long pendingInputBytes() {
    return input.keptBytes();
  }

  @Override
  public long pendingOutputBytes() {
    return output.pendingBytes() + mailbox.sizeBytes();
  }

  @Override
  public boolean isBlocked() {
    return awaited != null || held;
  }

  @Override
  public void close() {
    socket.close();
  }

  @Override
  public void execute(Runnable task) {
    loop.execute(task);
  }
}
