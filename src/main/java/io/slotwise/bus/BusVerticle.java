package io.slotwise.bus;

import io.slotwise.command.BindAddress;
import io.slotwise.command.Engine;
import io.slotwise.config.ClusterDirectives;
import io.slotwise.config.Config;
import io.slotwise.config.TlsDirectives;
import io.slotwise.gossip.ClusterProtocol;
import io.slotwise.gossip.Effect;
import io.slotwise.tls.Tls;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.net.ConnectOptions;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetClientOptions;
import io.vertx.core.net.NetServer;
import io.vertx.core.net.NetServerOptions;
import io.vertx.core.net.NetSocket;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The sockets and the clock tick of the bus, on a loop that serves no client.
 *
 * <p>Since that loop would go on answering for a node that can serve nobody, the verticle leaves
 * the bus while a client loop has been stuck for the node timeout, or nodes.conf cannot be saved.
 * Both sides then see a partition: the node stops serving, and its replica takes over.
 */
final class BusVerticle extends VerticleBase {
  private static final Logger LOG = LoggerFactory.getLogger(BusVerticle.class);

  /** Two for each of the most nodes that a cluster can have. */
  private static final int MAX_LINKS = 8192;

  private static final int MAX_STRANGER_FRAME_BYTES = 1 << 20;

  private final Engine engine;
  private final Config config;
  private final Tls tls;
  private final SharedProtocol protocol;
  private final BusStatistics statistics;
  private final BooleanSupplier outputIsBlocked;
  private final LoopWatch clientLoops;
  private final List<NetServer> servers = new ArrayList<>();

  /** Other threads read it, for {@code CLUSTER LINKS}. */
  private final Map<Long, BusLink> links = new ConcurrentHashMap<>();

  private final Set<Long> dialling = new HashSet<>();
  private @Nullable NetClient client;
  private boolean absent;
  private long tickTimer;

  BusVerticle(
      Engine engine,
      SharedProtocol protocol,
      BusStatistics statistics,
      BooleanSupplier outputIsBlocked) {
    this.engine = engine;
    this.config = engine.config();
    this.tls = engine.tls();
    this.protocol = protocol;
    this.statistics = statistics;
    this.outputIsBlocked = outputIsBlocked;
    this.clientLoops = new LoopWatch(engine.loops().clients(), ClusterProtocol.TICK_MS);
  }

  @Override
  public Future<?> start() {
    List<BindAddress> addresses = BindAddress.all(config);
    NetClientOptions options = new NetClientOptions().setTcpKeepAlive(true);
    if (addresses.size() == 1 && !Set.of("0.0.0.0", "::").contains(addresses.get(0).host())) {
      // Peers learn this node's IP from its connections, so it must be the one that it listens on.
      options.setLocalAddress(addresses.get(0).host());
    }
    client = vertx.createNetClient(tls.toPeers(options));
    int port = BusSettings.busPort(config);
    return Future.join(
            addresses.stream().map(address -> address.listen(newServer(), port)).toList())
        .onSuccess(listening -> tick());
  }

  @Override
  public Future<?> stop() {
    vertx.cancelTimer(tickTimer);
    absent = true;
    links.values().forEach(BusLink::close);
    links.clear();
    dialling.clear();
    return Future.join(servers.stream().map(NetServer::close).toList());
  }

  long unsentBytes(long linkId) {
    BusLink link = links.get(linkId);
    return link == null ? 0 : link.unsentBytes();
  }

  void dial(Effect.Dial dial) {
    long id = dial.link();
    if (absent || client == null) {
      protocol.run(cluster -> cluster.closed(id));
      return;
    }
    dialling.add(id);
    ConnectOptions target =
        new ConnectOptions()
            .setHost(dial.host())
            .setPort(dial.port())
            // These options override the client's own choice.
            .setSsl(config.get(TlsDirectives.CLUSTER))
            .setTimeout(config.get(ClusterDirectives.NODE_TIMEOUT));
    client.connect(target).onComplete(attempt -> onDialled(id, attempt.result()));
  }

  void send(Effect.Send send) {
    BusLink link = links.get(send.link());
    if (link == null) {
      return;
    }
    if (link.unsentBytes() > BusSettings.sendLimitBytes(config)) {
      LOG.warn("Closing a bus link whose {} unsent bytes exceed the limit", link.unsentBytes());
      statistics.countOverflow();
      drop(send.link());
    } else {
      statistics.countSent(send.message().type());
      link.send(send.message());
    }
  }

  void close(long linkId) {
    dialling.remove(linkId);
    BusLink link = links.remove(linkId);
    if (link != null) {
      link.close();
    }
  }

  private void tick() {
    // A periodic timer would fire in a burst after a pause.
    tickTimer = vertx.setTimer(ClusterProtocol.TICK_MS, timer -> tick());
    boolean stuck = clientLoops.probeMs() > config.get(ClusterDirectives.NODE_TIMEOUT);
    boolean leave = stuck || outputIsBlocked.getAsBoolean();
    if (leave != absent) {
      absent = leave;
      LOG.warn(
          leave
              ? "Leaving the bus: " + (stuck ? "a client loop is stuck" : "its output is blocked")
              : "Back on the bus");
      List.copyOf(links.keySet()).forEach(this::drop);
    }
    feed(ClusterProtocol::tick);
  }

  private NetServer newServer() {
    NetServer server =
        vertx
            .createNetServer(tls.forPeers(new NetServerOptions().setTcpKeepAlive(true)))
            .exceptionHandler(tls::noteFailedHandshake)
            .connectHandler(this::accept);
    servers.add(server);
    return server;
  }

  private void accept(NetSocket socket) {
    if (absent || links.size() >= MAX_LINKS) {
      socket.close();
      return;
    }
    String remoteIp = BusLink.ipOf(socket.remoteAddress());
    String localIp = BusLink.ipOf(socket.localAddress());
    attach(protocol.call(cluster -> cluster.accepted(remoteIp, localIp)), socket);
  }

  private void onDialled(long id, @Nullable NetSocket socket) {
    boolean wanted = dialling.remove(id) && !absent;
    if (socket != null && wanted) {
      attach(id, socket);
      protocol.run(cluster -> cluster.connected(id, BusLink.ipOf(socket.remoteAddress())));
      return;
    }
    if (socket != null) {
      socket.close();
    }
    protocol.run(cluster -> cluster.closed(id));
  }

  private void attach(long id, NetSocket socket) {
    socket.closeHandler(closed -> drop(id));
    links.put(
        id,
        new BusLink(
            socket,
            frameBytes -> frameBytes <= MAX_STRANGER_FRAME_BYTES || leadsToKnownNode(id),
            message -> {
              statistics.countReceived(message.type());
              feed(cluster -> cluster.received(id, message));
            }));
  }

  /** The protocol refuses no tick and no message, so a failure has left its state half changed. */
  private void feed(Consumer<ClusterProtocol> input) {
    try {
      protocol.run(input);
    } catch (RuntimeException e) {
      engine.halt("the cluster protocol has failed", e);
    }
  }

  private boolean leadsToKnownNode(long id) {
    return protocol.call(ClusterProtocol::links).stream().anyMatch(link -> link.link() == id);
  }

  /** Closes a link of which the protocol does not know yet that it is lost. */
  private void drop(long id) {
    if (links.containsKey(id)) {
      close(id);
      protocol.run(cluster -> cluster.closed(id));
    }
  }
}
