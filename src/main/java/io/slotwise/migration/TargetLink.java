package io.slotwise.migration;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Engine;
import io.slotwise.migration.TransferException.Kind;
import io.slotwise.tls.Tls;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Redis;
import io.vertx.redis.client.RedisConnection;
import io.vertx.redis.client.Request;
import io.vertx.redis.client.Response;
import java.io.IOException;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One connection to another node, for one worker at a time; any thread may close it. The socket is
 * on the service loop.
 *
 * <p>vertx-redis-client has no request timeout, and closing a pooled connection only recycles it.
 * So each link has a client of its own, and a reply that is late closes that client.
 */
public final class TargetLink implements AutoCloseable {
  private static final Pattern HOST = Pattern.compile("[0-9A-Za-z.:_-]{1,255}");
  private static final String CLOSED_ERROR = "CONNECTION_CLOSED";

  /** Whether the target still holds keys that this link has named, see {@link ExpectedKeys}. */
  boolean hasAnnounced;

  private final Context loop;
  private final Tls tls;
  private final Target target;
  private final Set<CompletableFuture<?>> unanswered = ConcurrentHashMap.newKeySet();
  private volatile boolean closed;
  private int database;

  /** The loop's own, as is the next. */
  private @Nullable Redis client;

  private @Nullable RedisConnection connection;

  public TargetLink(Engine engine, Target target) {
    this.loop = engine.loops().service();
    this.tls = engine.tls();
    this.target = target;
  }

  /** Connects and authenticates; the link is closed if that fails. */
  public TargetLink open(long timeoutMs) {
    try {
      await(onLoop(this::connect), timeoutMs);
    } catch (TransferException e) {
      close();
      throw new TransferException(
          Kind.NOT_CONNECTED, "cannot connect to " + target + ": " + e.reason(), e.getCause());
    }
    try {
      authenticate(timeoutMs);
      return this;
    } catch (TransferException e) {
      close();
      throw e;
    }
  }

  public Target target() {
    return target;
  }

  public boolean isClosed() {
    return closed;
  }

  /** Waits for the reply, so that no key can land in another database. */
  public void select(int wanted, long timeoutMs) {
    if (wanted != database) {
      call(Request.cmd(Command.SELECT).arg(wanted), timeoutMs);
      database = wanted;
    }
  }

  /** Sends a request and waits for it to succeed. */
  public void call(Request request, long timeoutMs) {
    await(send(request), timeoutMs);
  }

  /** Requests go out in the order of these calls. */
  public CompletableFuture<Response> send(Request request) {
    return onLoop(() -> Objects.requireNonNull(connection).send(request));
  }

  /**
   * Waits for a reply.
   *
   * @throws TransferException for an error reply; or for none, and then the link is closed
   */
  public <T> T await(CompletableFuture<T> reply, long timeoutMs) {
    try {
      return reply.get(timeoutMs, TimeUnit.MILLISECONDS);
    } catch (ExecutionException e) {
      String reason = String.valueOf(Objects.requireNonNullElse(e.getCause(), e).getMessage());
      if (reason.equals(CLOSED_ERROR)) {
        throw broken("the connection was closed");
      }
      throw e.getCause() instanceof Response
          ? new TransferException(Kind.REFUSED, reason)
          : broken(reason);
    } catch (TimeoutException e) {
      close();
      throw new TransferException(Kind.NO_REPLY, "no reply within " + timeoutMs + " ms", e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw broken("the node is stopping");
    }
  }

  @Override
  public void close() {
    if (!closed) {
      closed = true;
      unanswered.forEach(TargetLink::failAsClosed);
      loop.runOnContext(ignored -> disconnect());
    }
  }

  private TransferException broken(String reason) {
    close();
    return new TransferException(Kind.NO_REPLY, reason);
  }

  private Future<RedisConnection> connect() {
    if (!HOST.matcher(target.host()).matches()) {
      return Future.failedFuture("invalid host name");
    }
    client = Redis.createClient(loop.owner(), tls.toClientPort(target.toString()));
    return client
        .connect()
        .map(
            opened -> {
              connection = opened.endHandler(ended -> close()).exceptionHandler(failure -> close());
              return opened;
            });
  }

  private void disconnect() {
    if (client != null) {
      client.close();
    }
  }

  private void authenticate(long timeoutMs) {
    if (!target.password().isEmpty() || !target.user().isEmpty()) {
      Request auth = Request.cmd(Command.AUTH);
      if (!target.user().isEmpty()) {
        auth.arg(Slice.ofLatin1(target.user()).toArray());
      }
      call(auth.arg(Slice.ofLatin1(target.password()).toArray()), timeoutMs);
    }
  }

  /** A future made on a worker would complete on that worker, which is waiting for it. */
  @SuppressWarnings("CollectionUndefinedEquality") // Identity is meant.
  private <T> CompletableFuture<T> onLoop(Supplier<Future<T>> operation) {
    CompletableFuture<T> reply = new CompletableFuture<>();
    unanswered.add(reply);
    loop.runOnContext(
        ignored -> {
          if (closed) {
            failAsClosed(reply);
            return;
          }
          Future.succeededFuture()
              .compose(now -> operation.get())
              .onComplete(done -> unanswered.remove(reply))
              .onComplete(reply::complete, reply::completeExceptionally);
        });
    return reply;
  }

  private static void failAsClosed(CompletableFuture<?> reply) {
    reply.completeExceptionally(new IOException(CLOSED_ERROR));
  }
}
