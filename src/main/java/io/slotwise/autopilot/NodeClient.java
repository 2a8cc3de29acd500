package io.slotwise.autopilot;

import io.slotwise.bus.PeerVersion;
import io.slotwise.command.Engine;
import io.slotwise.command.Loops;
import io.slotwise.config.AutopilotDirectives;
import io.slotwise.config.Config;
import io.slotwise.config.HostAndPort;
import io.slotwise.config.ServerDirectives;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.Refusal;
import io.slotwise.tls.Tls;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Redis;
import io.vertx.redis.client.RedisConnection;
import io.vertx.redis.client.Request;
import io.vertx.redis.client.Response;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sends commands to any node's client port, as {@code masteruser} with {@code masterauth}. Any
 * thread may call it; its connections belong to the service loop, and close when idle.
 *
 * <p>vertx-redis-client has no request timeout, and closing a pooled connection only recycles it.
 * So each address has a client of its own, and a reply that is late closes that client.
 */
public final class NodeClient {
  private static final long TIMEOUT_MS = 10_000;
  private static final long IDLE_MS = 20_000;

  /** A command that failed. The message starts with the node's address. */
  public static final class NodeException extends RuntimeException {
    /** The code of the node's error reply, or null if it gave none. */
    private final @Nullable Refusal refusal;

    private NodeException(HostAndPort address, String reason, @Nullable Refusal refusal) {
      super(address + ": " + reason, null, false, false);
      this.refusal = refusal;
    }
  }

  /** A connection, and the {@link PeerVersion} that was agreed on it. */
  private record Session(RedisConnection connection, int version) {}

  private static final class Link {
    final Redis client;
    final Future<Session> connection;
    long idleTimer = -1;

    Link(Redis client, Future<Session> connection) {
      this.client = client;
      this.connection = connection;
    }
  }

  private final Config config;
  private final Tls tls;
  private final Context loop;
  private final Map<HostAndPort, Link> links = new HashMap<>();

  NodeClient(Engine engine) {
    config = engine.config();
    tls = engine.tls();
    loop = engine.loops().service();
  }

  public static HostAndPort addressOf(NodeInfo node) {
    return new HostAndPort(node.address().ip(), node.address().port());
  }

  /** Whether a failure is an error reply with the given code. */
  static boolean isRefusal(Throwable failure, Refusal code) {
    return failure instanceof NodeException error && error.refusal == code;
  }

  /** Sends a subcommand of {@code CLUSTER}, whose words are taken by their text. */
  public Future<Response> cluster(HostAndPort address, Object... words) {
    Request request = Request.cmd(Command.CLUSTER);
    Stream.of(words).forEach(word -> request.arg(word.toString()));
    return send(address, request);
  }

  /** Fails with a {@link NodeException} for an error reply, or for none within 10 s. */
  public Future<Response> send(HostAndPort address, Request request) {
    return Loops.on(loop, () -> onSession(address, session -> session.connection().send(request)));
  }

  /** The {@link PeerVersion} that has been agreed with a node. */
  Future<Integer> version(HostAndPort address) {
    return Loops.on(
        loop, () -> onSession(address, session -> Future.succeededFuture(session.version())));
  }

  private <T> Future<T> onSession(HostAndPort address, Function<Session, Future<T>> operation) {
    if (address.host().isEmpty()) {
      return Future.failedFuture(new NodeException(address, "its address is unknown", null));
    }
    Link link = links.computeIfAbsent(address, this::open);
    loop.owner().cancelTimer(link.idleTimer);
    link.idleTimer = loop.owner().setTimer(IDLE_MS, id -> close(address, link));
    return link.connection
        .compose(operation)
        .timeout(TIMEOUT_MS, TimeUnit.MILLISECONDS)
        .recover(failure -> Future.failedFuture(explain(address, link, failure)));
  }

  private NodeException explain(HostAndPort address, Link link, Throwable failure) {
    String reason = String.valueOf(failure.getMessage());
    boolean closed = reason.equals("CONNECTION_CLOSED");
    boolean replied = failure instanceof Response && !closed;
    if (!replied || !link.connection.succeeded() || reason.startsWith("NOAUTH")) {
      close(address, link);
    }
    if (failure instanceof TimeoutException) {
      return new NodeException(address, "no reply within " + TIMEOUT_MS + " ms", null);
    }
    if (!replied) {
      return new NodeException(address, closed ? "the connection was closed" : reason, null);
    }
    boolean coded = link.connection.succeeded() && link.connection.result().version() >= 1;
    Refusal code = coded ? Refusal.ofCoded(reason) : Refusal.ofUncoded(reason);
    // Operators read these messages, and know them as Redis words them.
    return new NodeException(
        address, code == Refusal.OTHER ? reason : reason.replaceFirst("^\\S+", "ERR"), code);
  }

  private Link open(HostAndPort address) {
    Redis client = Redis.createClient(loop.owner(), tls.toClientPort(address.toString()));
    Future<RedisConnection> opened = client.connect();
    Link link =
        new Link(client, opened.compose(this::authenticate).compose(NodeClient::agreeOnVersion));
    opened.onSuccess(
        connection ->
            connection
                .endHandler(ended -> close(address, link))
                .exceptionHandler(failure -> close(address, link)));
    return link;
  }

  private Future<RedisConnection> authenticate(RedisConnection connection) {
    String user = config.get(ServerDirectives.MASTERUSER);
    String password = AutopilotDirectives.peerPassword(config);
    if (user.isEmpty() && password.isEmpty()) {
      return Future.succeededFuture(connection);
    }
    Request auth = Request.cmd(Command.AUTH);
    if (!user.isEmpty()) {
      auth.arg(user);
    }
    return connection.send(auth.arg(password)).map(connection);
  }

  /** Redis refuses the question, and so does a node of version 0. */
  private static Future<Session> agreeOnVersion(RedisConnection connection) {
    return connection
        .send(Request.cmd(Command.CLUSTER).arg("autopilot").arg("version").arg(PeerVersion.LATEST))
        .map(Response::toInteger)
        .otherwise(0)
        .map(version -> new Session(connection, version));
  }

  private void close(HostAndPort address, Link link) {
    if (links.remove(address, link)) {
      loop.owner().cancelTimer(link.idleTimer);
      link.client.close();
    }
  }
}
