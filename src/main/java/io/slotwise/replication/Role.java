package io.slotwise.replication;

import io.slotwise.command.Engine;
import io.slotwise.command.History;
import io.slotwise.command.Hooks;
import io.slotwise.command.Replication;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.config.ReplicationDirectives.Address;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.ShardRecord;
import io.vertx.core.Future;
import io.vertx.core.net.NetClient;
import io.vertx.core.net.NetClientOptions;
import io.vertx.core.net.NetSocket;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Whether this node is a primary or a replica, and the changes between the two. A change takes
 * effect at once and waits for no network. Thread-safe.
 */
final class Role implements Replication, PrimaryLink.Owner {
  private static final Logger LOG = LoggerFactory.getLogger(Role.class);
  private static final int CONNECT_TIMEOUT_MS = 5000;
  private static final long NEVER = Long.MAX_VALUE;

  private final Engine engine;
  private final History history;
  private final Replicas replicas;
  private final Refusals refusals;
  private final NetClient dialer;
  private final Hooks<Runnable> listeners = new Hooks<>();
  private volatile @Nullable PrimaryLink link;
  private @Nullable AckFence fence;
  private boolean stopped;

  /**
   * When the node was last in sync. Data from a file, or from a term as primary, has {@link
   * #NEVER}.
   */
  private volatile long freshNanos = NEVER;

  /** Whether the node has been in sync over the present link, and whether it is now. */
  private volatile boolean synced;

  private volatile boolean inSync;
  private volatile String sourceId = "";

  Role(Engine engine, History history, Replicas replicas) {
    this.engine = engine;
    this.history = history;
    this.replicas = replicas;
    refusals = new Refusals(engine, replicas, this::isCutOff, this::isReplacingData);
    NetClientOptions options =
        new NetClientOptions().setConnectTimeout(CONNECT_TIMEOUT_MS).setTcpKeepAlive(true);
    dialer = engine.loops().vertx().createNetClient(engine.tls().toPrimary(options));
  }

  /** Told after each change of role or of primary, perhaps under slot locks. */
  Hooks<Runnable> listeners() {
    return listeners;
  }

  /** Null on a primary. */
  @Nullable PrimaryLink link() {
    return link;
  }

  /** Whether this is a replica whose link is down. */
  boolean isCutOff() {
    PrimaryLink current = link;
    return current != null && current.state() != PrimaryLink.State.CONNECTED;
  }

  private boolean isReplacingData() {
    PrimaryLink current = link;
    return current != null && current.isReplacingData();
  }

  /** Whether the node copies this primary already, or is trying to. */
  boolean follows(Address address) {
    PrimaryLink current = link;
    return current != null
        && current.address.port() == address.port()
        && current.address.host().equalsIgnoreCase(address.host())
        && !current.wipeGuard().isHolding();
  }

  @Override
  public void follow(String host, int port) {
    Address address = new Address(host, port);
    if (!follows(address)) {
      follow(address, false);
    }
  }

  PrimaryLink follow(Address address, boolean promoting) {
    PrimaryLink next = new PrimaryLink(engine, history, this, address, promoting);
    endLink();
    synchronized (this) {
      endLink();
      link = next;
      engine.setReplica(true);
      applySettings();
      if (!stopped) {
        next.start();
      }
    }
    LOG.info("Now a replica of {}", address);
    announce();
    return next;
  }

  @Override
  public void lead(long shardId, long term, boolean inherits) {
    endLink();
    if (engine.isVacant() && inherits) {
      engine.halt("this replica was promoted while it had no data", null);
    } else if (link == null) {
      history.branchOff(shardId, term);
      history.includeLocalWrites();
      replicas.disconnectAll();
    } else {
      promote(shardId, term);
    }
  }

  /** Outside a cluster. No command of the old primary runs after this returns. */
  void promote() {
    promote(ShardRecord.UNKNOWN, 0);
  }

  private void promote(long shardId, long term) {
    synchronized (this) {
      if (link == null) {
        return;
      }
      endLink();
      link = null;
      freshNanos = NEVER;
      setVacant(false);
      replicas.noteAbsence();
      history.branchOff(shardId, term);
      replicas.disconnectAll();
      engine.journal().log().setMirroring(false);
      history.includeLocalWrites();
      // The fence must stand before the first write is let in.
      setFence(true);
      engine.setReplica(false);
      applySettings();
    }
    LOG.info("Now a primary");
    announce();
  }

  @Override
  public String sourceId() {
    return sourceId;
  }

  @Override
  public CompletableFuture<?> whenReplicated(long offset, List<NodeInfo> expected) {
    return replicas.whenAllHave(offset, expected);
  }

  @Override
  public boolean isFollowedBy(List<NodeInfo> nodes) {
    return replicas.include(nodes);
  }

  @Override
  public long absentOffset() {
    return replicas.absentOffset();
  }

  @Override
  public boolean feedsRedis() {
    return replicas.connected().stream().anyMatch(replica -> !replica.slotwise());
  }

  @Override
  public long linkDownMs() {
    long sinceNanos = freshNanos;
    // In a cluster, the bus tells a shard's next primary from another shard's.
    boolean holdsPrimarysData =
        sinceNanos != NEVER && history.isRecording() && (synced || engine.isClusterEnabled());
    if (!holdsPrimarysData) {
      return NEVER;
    }
    return inSync ? 0 : Math.max(1, Elapsed.millis(sinceNanos));
  }

  @Override
  public Future<NetSocket> dial(Address address) {
    return dialer.connect(address.port(), address.host());
  }

  @Override
  public void historyChanged() {
    replicas.disconnectAll();
  }

  @Override
  public void caughtUp(String primaryId) {
    freshNanos = System.nanoTime();
    sourceId = primaryId;
    synced = true;
    inSync = true;
  }

  @Override
  public void linkDown() {
    if (inSync) {
      freshNanos = System.nanoTime();
      inSync = false;
    }
  }

  @Override
  public void diverged() {
    freshNanos = NEVER;
  }

  @Override
  public void setVacant(boolean vacant) {
    engine.setVacant(vacant);
    refusals.followVacancy();
  }

  /** Brings guards and fence into line with the role and the settings. */
  synchronized void applySettings() {
    refusals.update();
    setFence(link == null);
  }

  /** Frees the backlog of a primary that has long had no use for it. */
  synchronized void expireBacklog() {
    int ttlSeconds = engine.config().get(ReplicationDirectives.BACKLOG_TTL);
    if (link == null && fence == null && ttlSeconds > 0 && replicas.secondsAlone() > ttlSeconds) {
      history.releaseBacklog();
    }
  }

  void stop() {
    synchronized (this) {
      stopped = true;
    }
    endLink();
  }

  private void setFence(boolean primary) {
    boolean wanted = primary && engine.config().get(ReplicationDirectives.MIN_REPLICAS_TO_ACK) > 0;
    if (fence == null && wanted) {
      history.record();
      fence = AckFence.raise(engine, replicas);
    } else if (fence != null && wanted) {
      fence.advance();
    } else if (fence != null) {
      if (primary) {
        fence.lift();
      } else {
        fence.abandon();
      }
      fence = null;
    }
  }

  /** It may wait for a snapshot, so whoever could meet one calls it before taking the monitor. */
  private void endLink() {
    PrimaryLink current = link;
    if (current != null) {
      current.stop();
      linkDown();
    }
    synced = false;
  }

  private void announce() {
    if (!engine.isClusterEnabled()) {
      Optional<Address> primary = Optional.ofNullable(link).map(current -> current.address);
      engine.config().put(ReplicationDirectives.REPLICAOF, primary);
    }
    listeners.current().forEach(Runnable::run);
    engine.wake();
  }
}
