package io.slotwise.admin;

import io.slotwise.gossip.ClusterView;
import io.slotwise.migration.MoveStatus;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.eventbus.MessageProducer;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Publishes what this node sees and does. Thread-safe; the work is done on the given loop. */
final class Events {
  static final String ADDRESS = "slotwise.events";

  /** While Hazelcast stalls, a clustered bus would queue without end; further ones are dropped. */
  private static final int MAX_UNSENT = 1024;

  private static final long TOPOLOGY_DELAY_MS = 100;

  private record Outlet(Context loop, MessageProducer<JsonObject> publisher, Semaphore room) {
    void offer(JsonObject event) {
      if (room.tryAcquire()) {
        try {
          loop.runOnContext(ignored -> publisher.write(event).onComplete(sent -> room.release()));
        } catch (RejectedExecutionException closed) {
          room.release();
        }
      }
    }
  }

  private final Context loop;
  private final Supplier<ClusterView> view;
  private final EventBus local;
  private final AtomicBoolean topologyIsDue = new AtomicBoolean();
  private volatile @Nullable Outlet clustered;
  private JsonObject lastTopology = JsonObject.of();

  Events(Context loop, Supplier<ClusterView> view, EventBus local) {
    this.loop = loop;
    this.local = local;
    this.view = view;
  }

  /** Takes the place of an earlier clustered Vert.x. */
  void publishOnCluster(Vertx vertx) {
    clustered =
        new Outlet(
            vertx.getOrCreateContext(),
            vertx.eventBus().publisher(ADDRESS),
            new Semaphore(MAX_UNSENT));
  }

  /** Changes come in bursts, and one event tells the outcome of each. */
  void viewChanged() {
    if (!topologyIsDue.getAndSet(true)) {
      loop.runOnContext(
          ignored -> loop.owner().setTimer(TOPOLOGY_DELAY_MS, timer -> publishTopology()));
    }
  }

  void moveChanged(MoveStatus move) {
    if (move.operation() == MoveStatus.Operation.EXPORT) {
      loop.runOnContext(ignored -> publish("move", Json.move(move)));
    }
  }

  void operationChanged(JsonObject operation) {
    loop.runOnContext(ignored -> publish("operation", operation));
  }

  private void publishTopology() {
    topologyIsDue.set(false);
    ClusterView now = view.get();
    JsonArray nodes =
        Json.array(now.nodes().stream().filter(node -> !node.handshake()).map(Json::node));
    JsonObject topology = JsonObject.of("up", now.up(), "nodes", nodes);
    if (!topology.equals(lastTopology)) {
      lastTopology = topology;
      publish("topology", topology);
    }
  }

  private void publish(String type, JsonObject fields) {
    JsonObject event =
        JsonObject.of("type", type, "reporter", view.get().myself().id()).mergeIn(fields);
    local.publish(ADDRESS, event);
    Outlet outlet = clustered;
    if (outlet != null) {
      outlet.offer(event);
    }
  }
}
