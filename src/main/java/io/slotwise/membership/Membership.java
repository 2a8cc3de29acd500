package io.slotwise.membership;

import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.Hooks;
import io.slotwise.config.AutopilotDirectives;
import io.slotwise.config.ConfigException;
import io.slotwise.config.HostAndPort;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A managed node's Hazelcast member: the membership view and the clustered event bus. Thread-safe,
 * and no method waits. On any other node it starts nothing, and the view stays empty.
 *
 * <p>Only this class's own thread calls Hazelcast, so a stalled member holds up nothing else. If
 * the member fails, shuts itself down or has been split off, the thread starts another.
 */
public final class Membership implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(Membership.class);
  private static final long REFRESH_MS = 1000;
  private static final long RESTART_MS = 2000;
  private static final long STOP_PATIENCE_MS = 8000;

  private final Engine engine;
  private final Hooks<Consumer<Vertx>> clusteredVertxListeners = new Hooks<>();
  private final CountDownLatch stopping = new CountDownLatch(1);
  private volatile @Nullable Endpoints endpoints;
  private volatile @Nullable Thread thread;
  private volatile @Nullable Vertx clustered;
  private volatile boolean joined;
  private volatile List<HostAndPort> lastPeers = List.of();
  private volatile List<MemberRecord> records = List.of();

  /** Guarded by this object's monitor. An interrupt would cut a member's shutdown short. */
  private boolean interruptible;

  public Membership(Engine engine) {
    this.engine = engine;
  }

  /** Checks the settings and the ports. Hazelcast itself starts with {@link #join}. */
  @Override
  public Future<?> start() {
    if (!engine.isClusterEnabled()) {
      return AutopilotDirectives.isManaged(engine.config())
          ? Future.failedFuture(new ConfigException("join needs cluster-enabled yes"))
          : Future.succeededFuture();
    }
    return engine.loops().offload(Executors.callable(this::findEndpoints));
  }

  @Override
  public Future<?> stop() {
    leave();
    Thread running = thread;
    if (running == null) {
      return Future.succeededFuture();
    }
    return engine
        .loops()
        .offload(
            () -> {
              running.join(STOP_PATIENCE_MS);
              return running;
            });
  }

  /** Begins to stop the member, for good. */
  public synchronized void leave() {
    Thread running = interruptible && !isStopping() ? thread : null;
    stopping.countDown();
    if (running != null) {
      running.interrupt();
    }
  }

  /**
   * Starts the member, unless that has been done.
   *
   * @param seeds gives the addresses of other members, without waiting
   * @param own gives this node's present record
   */
  public synchronized void join(Supplier<List<HostAndPort>> seeds, Supplier<MemberRecord> own) {
    if (thread == null && !isStopping()) {
      Thread created = new Thread(() -> run(seeds, own), "slotwise-membership");
      created.setDaemon(true);
      created.start();
      thread = created;
    }
  }

  /** The nodes that have signed a record lately, this one too, by name. */
  public List<MemberRecord> view() {
    long nowMs = System.currentTimeMillis();
    return records.stream().filter(record -> Seal.isRecent(record, nowMs)).toList();
  }

  /** The Vert.x whose event bus spans the cluster, while there is one. */
  public Optional<Vertx> clusteredVertx() {
    return Optional.ofNullable(clustered);
  }

  /** Told of each new clustered Vert.x, on the membership thread. Add yours before the start. */
  public Hooks<Consumer<Vertx>> clusteredVertxListeners() {
    return clusteredVertxListeners;
  }

  /** The IP address at which others reach this node. */
  public String ip() {
    return Objects.requireNonNull(endpoints).publicIp();
  }

  /** Whether {@link #join} has been called. */
  public boolean hasBegun() {
    return thread != null;
  }

  /** Where other members can join this one, while it runs. */
  public Optional<HostAndPort> address() {
    return Optional.ofNullable(joined ? endpoints : null)
        .map(own -> new HostAndPort(own.publicIp(), own.membershipPort()));
  }

  private void findEndpoints() {
    Endpoints found = Endpoints.of(engine.config());
    if (AutopilotDirectives.isManaged(engine.config())) {
      requireFree(found.bindIp(), found.membershipPort());
      requireFree(found.bindIp(), found.eventBusPort());
    }
    endpoints = found;
  }

  private static void requireFree(String ip, int port) {
    try {
      new ServerSocket(port, 1, InetAddress.getByName(ip)).close();
    } catch (IOException e) {
      throw new ConfigException("Cannot listen on " + ip + ":" + port + ": " + e.getMessage());
    }
  }

  private void run(Supplier<List<HostAndPort>> seeds, Supplier<MemberRecord> own) {
    while (beginSession()) {
      try (Session session =
          new Session(Objects.requireNonNull(endpoints), () -> withLastPeers(seeds.get()))) {
        joined = true;
        lastPeers = List.of();
        serve(session, own);
        lastPeers = session.peers();
      } catch (RuntimeException | ExecutionException | TimeoutException e) {
        if (!isStopping()) {
          LOG.warn("Hazelcast failed, and is started again: {}", e.toString());
        }
      }
      sleep(RESTART_MS);
    }
  }

  /** Returns whether to go on. */
  private synchronized boolean beginSession() {
    interruptible = true;
    return !isStopping();
  }

  private synchronized void endSession() {
    joined = false;
    clustered = null;
    interruptible = false;
    Thread.interrupted();
  }

  /** Others may have found this member, while the node itself knows of none yet. */
  private List<HostAndPort> withLastPeers(List<HostAndPort> seeds) {
    return Stream.concat(seeds.stream(), lastPeers.stream()).distinct().toList();
  }

  private void serve(Session session, Supplier<MemberRecord> own)
      throws ExecutionException, TimeoutException {
    try {
      refresh(session, own.get());
      if (isStopping()) {
        return;
      }
      Vertx opened = session.openEventBus(engine.tls());
      clustered = opened;
      clusteredVertxListeners.current().forEach(listener -> listener.accept(opened));
      while (sleep(REFRESH_MS) && session.isSound()) {
        refresh(session, own.get());
      }
    } catch (InterruptedException e) {
      LOG.debug("Stopped before the event bus was open");
    } finally {
      endSession();
    }
  }

  private void refresh(Session session, MemberRecord own) {
    Seal seal = new Seal(AutopilotDirectives.peerPassword(engine.config()));
    try {
      records =
          session.exchange(own.nodeId(), seal.close(own)).stream()
              .flatMap(value -> seal.open(value, System.currentTimeMillis()).stream())
              .filter(record -> mayShareCluster(own, record))
              .sorted(Comparator.comparing(MemberRecord::name))
              .toList();
    } catch (RuntimeException e) {
      LOG.debug("The membership view was not refreshed", e);
    }
  }

  private static boolean mayShareCluster(MemberRecord own, MemberRecord other) {
    return own.clusterId().isEmpty()
        || other.clusterId().isEmpty()
        || own.clusterId().equals(other.clusterId());
  }

  private boolean isStopping() {
    return stopping.getCount() == 0;
  }

  /** Returns whether to go on. */
  private boolean sleep(long ms) {
    try {
      return !stopping.await(ms, TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      return !isStopping();
    }
  }
}
