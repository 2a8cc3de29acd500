package io.slotwise.replication;

import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.History;
import io.slotwise.command.Loops;
import io.slotwise.config.Config;
import io.slotwise.config.ConfigException;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.config.ReplicationDirectives.Address;
import io.slotwise.gossip.ShardRecord;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Wires replication into a node. It starts after the node's files have been loaded, and before the
 * cluster bus, which then decides the role.
 */
public final class ReplicationFeature implements Feature {
  private static final long TICK_MS = 100;
  private static final int TICKS_PER_SECOND = 10;

  private final Engine engine;
  private final History history;
  private final Replicas replicas;
  private final Role role;
  private final Failover failover;
  private final SyncCommands syncCommands;
  private long timer;
  private long ticks;

  public ReplicationFeature(Engine engine) {
    this.engine = engine;
    history = engine.history();
    replicas = new Replicas(engine, history);
    role = new Role(engine, history, replicas);
    failover = new Failover(engine, replicas, role);
    syncCommands = new SyncCommands(engine, history, replicas, role, failover);

    engine.setReplication(role);
    registerCommands();
  }

  /** The part that must stop before the client port closes. */
  public Feature drain() {
    return new Drain(engine, replicas);
  }

  @Override
  public Future<?> start() {
    Config config = engine.config();
    Optional<Address> primary = config.get(ReplicationDirectives.REPLICAOF);
    if (primary.isPresent() && engine.isClusterEnabled()) {
      throw new ConfigException("replicaof cannot be used with cluster-enabled yes");
    }
    if (primary.isEmpty() && !engine.isClusterEnabled() && history.isRecording()) {
      // Replicas may have more of the loaded stream than the file had.
      history.branchOff(ShardRecord.UNKNOWN, 0);
      history.includeLocalWrites();
    }
    watchSettings(config);
    primary.ifPresent(address -> role.follow(address.host(), address.port()));
    Vertx vertx = engine.loops().vertx();
    return Loops.on(
        engine.loops().service(),
        () -> {
          timer = vertx.setPeriodic(TICK_MS, id -> tick());
          return Future.succeededFuture();
        });
  }

  @Override
  public Future<?> stop() {
    engine.loops().vertx().cancelTimer(timer);
    role.stop();
    syncCommands.stop();
    return Future.succeededFuture();
  }

  private void registerCommands() {
    CommandFamily family = engine.commands().family("server");
    syncCommands.register(family);
    failover.register(family);
    new RoleCommands(engine, history, replicas, role, failover).register(family);
    Waits waits = new Waits(engine, replicas);
    waits.register(engine.commands().family("generic"));
    role.listeners().add(waits::interrupt);
  }

  private void watchSettings(Config config) {
    config.watch(ReplicationDirectives.BACKLOG_SIZE, bytes -> history.resizeBacklog());
    Stream.of(
            ReplicationDirectives.READ_ONLY,
            ReplicationDirectives.SERVE_STALE_DATA,
            ReplicationDirectives.MIN_REPLICAS_TO_WRITE,
            ReplicationDirectives.MIN_REPLICAS_MAX_LAG,
            ReplicationDirectives.MIN_REPLICAS_TO_ACK)
        .forEach(directive -> config.watch(directive, value -> role.applySettings()));
  }

  private void tick() {
    replicas.tick();
    failover.advance();
    if (++ticks % TICKS_PER_SECOND == 0) {
      replicas.feeds().forEach(Feed::keepAlive);
      role.expireBacklog();
      PrimaryLink link = role.link();
      if (link != null) {
        link.showLife();
      }
    }
  }
}
