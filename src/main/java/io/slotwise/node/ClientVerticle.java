package io.slotwise.node;

import io.slotwise.acl.ProtectedMode;
import io.slotwise.command.BindAddress;
import io.slotwise.command.Counter;
import io.slotwise.command.Engine;
import io.slotwise.config.ServerDirectives;
import io.slotwise.config.TlsDirectives;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.internal.net.NetSocketInternal;
import io.vertx.core.net.NetServer;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.NetSocket;
import java.util.ArrayList;
import java.util.List;

/** Serves clients on one event loop. Vert.x deals a port's connections out among these. */
final class ClientVerticle extends VerticleBase {
  private static final long TICK_MS = 100;

  private final Engine engine;
  private final List<NetServer> servers = new ArrayList<>();
  private long tickTimer;
  private boolean stopped;

  ClientVerticle(Engine engine) {
    this.engine = engine;
  }

  @Override
  public Future<?> start() {
    ClientLoop loop = new ClientLoop(engine, context);
    engine.wakeListeners().add(loop::wake);
    tickTimer = vertx.setPeriodic(TICK_MS, id -> loop.tick());
    List<Future<?>> listening = new ArrayList<>();
    int plainPort = engine.config().get(ServerDirectives.PORT);
    int tlsPort = engine.config().get(TlsDirectives.PORT);
    for (BindAddress address : BindAddress.all(engine.config())) {
      if (plainPort != 0) {
        listening.add(address.listen(newServer(loop, options()), plainPort));
      }
      if (tlsPort != 0) {
        listening.add(address.listen(newServer(loop, engine.tls().forClients(options())), tlsPort));
      }
    }
    return Future.all(listening);
  }

  @Override
  public Future<?> stop() {
    stopped = true;
    vertx.cancelTimer(tickTimer);
    return Future.join(servers.stream().map(NetServer::close).toList());
  }

  private NetServerOptions options() {
    return new NetServerOptions()
        .setAcceptBacklog(engine.config().get(ServerDirectives.TCP_BACKLOG))
        .setTcpKeepAlive(engine.config().get(ServerDirectives.TCP_KEEPALIVE) > 0);
  }

  private NetServer newServer(ClientLoop loop, NetServerOptions options) {
    NetServer server =
        vertx
            .createNetServer(options)
            .exceptionHandler(engine.tls()::noteFailedHandshake)
            .connectHandler(socket -> accept(loop, socket));
    servers.add(server);
    return server;
  }

  private void accept(ClientLoop loop, NetSocket socket) {
    if (stopped) {
      // Vert.x leaves a connection open that it has accepted while closing the others.
      socket.close();
      return;
    }
    if (engine.clients().count() >= engine.config().get(ServerDirectives.MAXCLIENTS)) {
      reject(loop, socket, "ERR max number of clients reached");
      return;
    }
    if (ProtectedMode.refuses(engine, socket.remoteAddress())) {
      reject(loop, socket, "DENIED " + ProtectedMode.ADVICE);
      return;
    }
    loop.counters.add(Counter.TOTAL_CONNECTIONS_RECEIVED, 1);
    SocketAdapter adapter = new SocketAdapter((NetSocketInternal) socket);
    adapter.keepAlive(engine.config().get(ServerDirectives.TCP_KEEPALIVE));
    adapter.serve(new Connection(loop, adapter));
  }

  private static void reject(ClientLoop loop, NetSocket socket, String error) {
    loop.counters.add(Counter.REJECTED_CONNECTIONS, 1);
    socket.write("-" + error + "\r\n").onComplete(done -> socket.close());
  }
}
