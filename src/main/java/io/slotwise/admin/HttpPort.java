package io.slotwise.admin;

import io.slotwise.command.BindAddress;
import io.slotwise.command.Engine;
import io.slotwise.command.Loops;
import io.slotwise.config.AdminDirectives;
import io.slotwise.config.ConfigException;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.http.HttpConnection;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * Listens for HTTP on the {@code bind} addresses. The routes are built by a worker when the first
 * request comes, which keeps them out of the node's start. Its state belongs to the service loop.
 */
final class HttpPort {
  private static final int MAX_CONNECTIONS = 256;

  private static final int IDLE_SECONDS = 60;

  private final Engine engine;
  private final Callable<Handler<HttpServerRequest>> routeBuilder;
  private final List<HttpServer> servers = new ArrayList<>();
  private @Nullable Future<Handler<HttpServerRequest>> routes;
  private int connections;

  HttpPort(Engine engine, Callable<Handler<HttpServerRequest>> routeBuilder) {
    this.engine = engine;
    this.routeBuilder = routeBuilder;
  }

  /** Does nothing if the port is open already, or turned off. */
  Future<?> open() {
    return Loops.on(engine.loops().service(), this::listen);
  }

  Future<?> close() {
    return Loops.on(
        engine.loops().service(),
        () -> {
          List<Future<Void>> closing = servers.stream().map(HttpServer::close).toList();
          servers.clear();
          return Future.join(closing);
        });
  }

  private Future<Void> listen() {
    int port = AdminDirectives.httpPort(engine.config());
    if (port == 0 || !servers.isEmpty()) {
      return Future.succeededFuture();
    }
    return Future.join(
            BindAddress.all(engine.config()).stream()
                .map(address -> address.explain(newServer().listen(port, address.host()), port))
                .toList())
        .<Void>mapEmpty()
        .recover(
            failure ->
                Future.failedFuture(
                    new ConfigException(
                        failure.getMessage() + " (set http-port to another port, or to 0)")));
  }

  private HttpServer newServer() {
    HttpServerOptions options =
        new HttpServerOptions().setIdleTimeout(IDLE_SECONDS).setHttp2ClearTextEnabled(false);
    HttpServer server = engine.loops().vertx().createHttpServer(engine.tls().forHttp(options));
    servers.add(server);
    return server
        .exceptionHandler(this::noteFailure)
        .connectionHandler(this::admit)
        .requestHandler(this::route);
  }

  private void noteFailure(Throwable failure) {
    if (failure instanceof SSLException) {
      engine.tls().noteFailedHandshake(failure);
    }
  }

  private void admit(HttpConnection connection) {
    connection.closeHandler(closed -> connections--);
    if (++connections > MAX_CONNECTIONS) {
      connection.close();
    }
  }

  private void route(HttpServerRequest request) {
    if (routes == null) {
      routes = engine.loops().offload(routeBuilder);
    }
    request.pause();
    routes
        .onSuccess(router -> router.handle(request.resume()))
        .onFailure(
            failure -> request.response().setStatusCode(AdminException.of(failure).status()).end());
  }
}
