package io.slotwise.membership;

import com.hazelcast.core.Hazelcast;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.core.LifecycleEvent.LifecycleState;
import com.hazelcast.map.IMap;
import com.hazelcast.nio.serialization.HazelcastSerializationException;
import io.slotwise.config.HostAndPort;
import io.slotwise.tls.Tls;
import io.vertx.core.Completable;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One life of a Hazelcast member, with the clustered Vert.x on it. Every method blocks. */
final class Session implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Session.class);
  private static final long RECORD_LIFE_SECONDS = 15;
  private static final long OPEN_SECONDS = 120;
  private static final long CLOSE_SECONDS = 3;

  /** Leaving fails on a member that has stopped, and is not needed then. */
  private static final class Manager extends HazelcastClusterManager {
    Manager(HazelcastInstance member) {
      super(member);
    }

    @Override
    public void leave(Completable<Void> done) {
      super.leave((left, failure) -> done.succeed());
    }
  }

  private final Endpoints endpoints;
  private final HazelcastInstance hazelcast;
  private @Nullable Future<Vertx> clustered;
  private volatile boolean merged;

  /** Returns once the member has joined others, or has found that there are none. */
  Session(Endpoints endpoints, Supplier<List<HostAndPort>> seeds) {
    this.endpoints = endpoints;
    hazelcast =
        Hazelcast.newHazelcastInstance(
            HazelcastSettings.of(
                new HostAndPort(endpoints.bindIp(), endpoints.membershipPort()),
                new HostAndPort(endpoints.publicIp(), endpoints.membershipPort()),
                seeds));
    hazelcast
        .getLifecycleService()
        .addLifecycleListener(
            event -> {
              if (event.getState() == LifecycleState.MERGED) {
                merged = true;
              }
            });
  }

  Vertx openEventBus(Tls tls) throws InterruptedException, ExecutionException, TimeoutException {
    VertxOptions options =
        new VertxOptions()
            .setEventLoopPoolSize(1)
            .setUseDaemonThread(true)
            .setMaxWorkerExecuteTime(Long.MAX_VALUE)
            .setWorkerPoolSize(2)
            .setInternalBlockingPoolSize(2);
    options.getFileSystemOptions().setClassPathResolvingEnabled(false);
    tls.forPeers(options.getEventBusOptions())
        .setHost(endpoints.bindIp())
        .setPort(endpoints.eventBusPort())
        .setClusterPublicHost(endpoints.publicIp());
    clustered =
        Vertx.builder().with(options).withClusterManager(new Manager(hazelcast)).buildClustered();
    return clustered.toCompletionStage().toCompletableFuture().get(OPEN_SECONDS, TimeUnit.SECONDS);
  }

  /** After a split, vertx-hazelcast registers its consumers again only once, and that can fail. */
  boolean isSound() {
    return !merged && hazelcast.getLifecycleService().isRunning();
  }

  /** Stores this node's sealed record, and returns all, whoever wrote them. */
  List<Object> exchange(String nodeId, String signed) {
    IMap<String, Object> records = hazelcast.getMap(HazelcastSettings.RECORDS_MAP);
    records.set(nodeId, signed, RECORD_LIFE_SECONDS, TimeUnit.SECONDS);
    List<Object> readable = new ArrayList<>();
    // Values are decoded one by one, so that a refused one hides no other.
    for (Iterator<Object> values = records.values().iterator(); values.hasNext(); ) {
      try {
        readable.add(values.next());
      } catch (HazelcastSerializationException | SecurityException refused) {
        LOG.debug("Ignoring a membership record that is not text");
      }
    }
    return readable;
  }

  /** The addresses of the other members. */
  List<HostAndPort> peers() {
    return hazelcast.getCluster().getMembers().stream()
        .filter(member -> !member.localMember())
        .map(
            member -> new HostAndPort(member.getAddress().getHost(), member.getAddress().getPort()))
        .toList();
  }

  /**
   * The member holds nothing that the others do not write again, so it hands nothing over. It goes
   * first, since Vert.x would wait for ever to take leave of members that have just stopped.
   */
  @Override
  public void close() {
    Future<Vertx> opening = clustered;
    if (opening != null) {
      // A Vert.x that loses its member while it starts logs that as an error.
      awaitBriefly(opening);
    }
    hazelcast.getLifecycleService().terminate();
    if (opening != null) {
      awaitBriefly(opening.compose(Vertx::close));
    }
  }

  private static void awaitBriefly(Future<?> step) {
    try {
      step.toCompletionStage().toCompletableFuture().get(CLOSE_SECONDS, TimeUnit.SECONDS);
    } catch (ExecutionException | TimeoutException | InterruptedException e) {
      LOG.debug("The event bus did not close in order", e);
    }
  }
}
