package io.slotwise.bus;

import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.command.Guard;
import io.slotwise.command.Replication;
import io.slotwise.command.WritePause;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.EndpointType;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.ShardRecord;
import io.slotwise.slot.Endpoint;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings replication and the command path into line with the node's role. Called on the bus's loop.
 * Steps happen in order; those that wait for running commands do so on a worker, so that a slow
 * command delays no pong.
 */
final class RoleChanges {
  private static final Logger LOG = LoggerFactory.getLogger(RoleChanges.class);
  private static final Gate WRITE_PAUSE = new WritePause();
  private static final Guard WHILE_YIELDING = RoleChanges::refuseStaleData;

  /** Expiring keys would raise the offset by which a yielding primary and its replicas compare. */
  private static final Gate NO_EXPIRY =
      new Gate() {
        @Override
        public boolean holds(Call call) {
          return false;
        }

        @Override
        public boolean freezes(int slot) {
          return true;
        }
      };

  private final Engine engine;
  private final Routing routing;
  private volatile CompletableFuture<?> steps = CompletableFuture.completedFuture(null);
  private boolean replica;
  private boolean yielding;
  private boolean recording;
  private long shardId = ShardRecord.UNKNOWN;
  private long term;
  private @Nullable Endpoint followed;

  RoleChanges(Engine engine, Routing routing) {
    this.engine = engine;
    this.routing = routing;
  }

  /** Completes once the steps so far are done. */
  CompletableFuture<?> settled() {
    return steps.copy();
  }

  void apply(ClusterView view) {
    if (view.yielding() != yielding) {
      yielding = view.yielding();
      then(() -> engine.guards().set(WHILE_YIELDING, view.yielding()));
      then(() -> engine.gates().set(NO_EXPIRY, view.yielding()));
    }
    if (view.myself().replica()) {
      follow(view.primaryOf(view.myself()).orElseThrow());
    } else {
      lead(view);
    }
  }

  private void lead(ClusterView view) {
    ShardRecord shard = view.shard();
    if (replica || shard.id() != shardId || shard.term() != term) {
      shardId = shard.id();
      term = shard.term();
      boolean inherits = shard.promotion() != null;
      thenOnWorker(
          () ->
              withReplication(replication -> replication.lead(shard.id(), shard.term(), inherits)));
    }
    if (replica) {
      replica = false;
      followed = null;
      then(routing::finishPromotion);
    }
    // A replica that is away will be compared by offset too, so every write must count.
    if (!recording && !view.replicasOf(view.myself()).isEmpty()) {
      recording = true;
      then(engine.history()::record);
    }
  }

  void pauseWrites(Runnable whenPaused) {
    then(() -> engine.gates().add(WRITE_PAUSE));
    awaitRunningCommands();
    then(whenPaused);
  }

  void resumeWrites() {
    then(() -> engine.gates().remove(WRITE_PAUSE));
    then(engine::wake);
  }

  private void follow(NodeInfo primary) {
    if (!replica) {
      replica = true;
      recording = false;
      awaitRunningCommands();
    }
    // Without an IP the primary is about to be found again, or has been replaced by a stranger.
    Endpoint source = primary.endpoint(EndpointType.IP);
    if (followed == null || (!source.host().isEmpty() && !source.equals(followed))) {
      followed = source;
      thenOnWorker(
          () -> withReplication(replication -> replication.follow(source.host(), source.port())));
    }
  }

  private void awaitRunningCommands() {
    thenOnWorker(() -> new Background(engine).awaitRunningCommands(engine.keyspace().allSlots()));
  }

  private void thenOnWorker(Runnable step) {
    chain(
        steps.thenCompose(
            done -> engine.loops().offload(Executors.callable(step)).toCompletionStage()));
  }

  private void then(Runnable step) {
    chain(steps.thenRun(step));
  }

  private void chain(CompletableFuture<?> next) {
    steps =
        next.handle(
            (result, failure) -> {
              if (failure != null && !engine.shutdownRequest().isDone()) {
                LOG.error("Stopping, since the node could not take on its role", failure);
                engine.shutdownRequest().complete(1);
              }
              return true;
            });
  }

  private void withReplication(Consumer<Replication> action) {
    Replication replication = engine.replication();
    if (replication != null) {
      action.accept(replication);
    }
  }

  /** A replica takes LOADING as a reason to keep its data and to try again. */
  private static void refuseStaleData(Call call) {
    String name = call.command().name();
    if (name.equals("psync") || name.equals("sync")) {
      throw new CommandException(
          "LOADING this primary has restarted, and a replica may have to take over");
    }
    if (call.keyPositions().size() > 0
        || name.equals("cluster|countkeysinslot")
        || name.equals("cluster|getkeysinslot")
        || call.command().has(CommandFlag.WRITE)) {
      throw new CommandException("CLUSTERDOWN The cluster is down");
    }
  }
}
