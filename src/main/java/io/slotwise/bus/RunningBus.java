package io.slotwise.bus;

import io.slotwise.command.Engine;
import io.slotwise.command.Hooks;
import io.slotwise.command.Loops;
import io.slotwise.config.Config;
import io.slotwise.config.Directive;
import io.slotwise.gossip.ClusterProtocol;
import io.slotwise.gossip.ClusterSettings;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.Effect;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.Output;
import io.slotwise.slot.SlotSet;
import io.vertx.core.Future;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The parts of a started bus, and the way that the protocol's outputs take through them. */
final class RunningBus {
  private static final Logger LOG = LoggerFactory.getLogger(ClusterBus.class);

  final SharedProtocol protocol;
  final BusStatistics statistics = new BusStatistics();
  final BusVerticle verticle;
  final StrayKeys strayKeys;

  private final ClusterBus facade;
  private final Engine engine;
  private final NodesFile file;
  private final OutputQueue outputs;
  private final Routing routing;
  private final RoleChanges roles;
  private volatile ClusterView view;
  private volatile boolean stopped;
  private volatile boolean keepsRole;

  /** Slots of other shards whose keys are yet to be dropped. The bus's loop owns it. */
  private SlotSet foreignSlots = SlotSet.EMPTY;

  /** Blocks on the disk. */
  RunningBus(ClusterBus facade, Engine engine, NodesFile file) {
    this.facade = facade;
    this.engine = engine;
    this.file = file;
    routing = new Routing(engine);
    roles = new RoleChanges(engine, routing);
    strayKeys = new StrayKeys(engine);
    outputs = new OutputQueue(engine.loops().bus(), file, this::carryOut);
    ClusterSettings settings = BusSettings.protocol(engine.config(), false);
    protocol = new SharedProtocol(file.load(), settings, new EngineData(engine), this::accept);
    verticle = new BusVerticle(engine, protocol, statistics, outputs::isBlocked);
    view = protocol.initialView();
    file.save(view);
  }

  Future<?> start() {
    Config config = engine.config();
    for (Directive<?> directive : BusSettings.WATCHED) {
      config.watch(directive, value -> reconfigure());
    }
    engine.stats().resetListeners().add(statistics::reset);
    reconcileWithData();
    return Loops.deploy(engine.loops().bus(), verticle)
        .compose(
            deployed ->
                Future.fromCompletionStage(settled().thenCompose(done -> strayKeys.settled())));
  }

  Future<?> stop() {
    return Loops.undeploy(engine.loops().bus(), verticle)
        .transform(undeployed -> Future.fromCompletionStage(closeOutputs()))
        .transform(saved -> engine.loops().offload(Executors.callable(file::close)));
  }

  ClusterView view() {
    return view;
  }

  CompletableFuture<?> settled() {
    return outputs.settled().thenCompose(done -> roles.settled());
  }

  CompletableFuture<?> inRole() {
    return roles.settled();
  }

  /** Completes once the messages so far have been handed to their links. */
  CompletableFuture<?> sent() {
    return outputs.settled();
  }

  void keepRole(boolean keep) {
    keepsRole = keep;
    reconfigure();
  }

  private void reconfigure() {
    protocol.run(cluster -> cluster.reconfigure(BusSettings.protocol(engine.config(), keepsRole)));
  }

  private CompletableFuture<Void> closeOutputs() {
    if (engine.shutdownRequest().getNow(1) == 0 && engine.isWhole()) {
      protocol.run(cluster -> cluster.nodes().stop());
    }
    stopped = true;
    return outputs.settled();
  }

  /**
   * Data and nodes.conf are saved apart, so they can disagree. As in Redis, a primary takes the
   * free slots that it has keys for. Keys of slots that have left are out of date, and must not
   * return.
   */
  private void reconcileWithData() {
    if (view.myself().replica()) {
      return;
    }
    // The keys of an unfinished move wait for its outcome.
    SlotSet occupied = strayKeys.occupiedSlots().minus(view.ledger().slots());
    SlotSet free = view.nodes().stream().map(NodeInfo::slots).reduce(occupied, SlotSet::minus);
    SlotSet imported =
        SlotSet.of(view.importing().keySet().stream().mapToInt(slot -> slot).toArray());
    SlotSet foreign = occupied.minus(free).minus(view.myself().slots());
    foreignSlots = foreign;
    protocol.run(cluster -> cluster.slots().add(free.minus(imported).ranges()));
    if (!foreign.isEmpty()) {
      LOG.warn(
          "Slots {} belong to other nodes: dropping their keys, unless being imported", foreign);
    }
  }

  /** Under the protocol's monitor, on whichever thread gave it the input. */
  private void accept(Output output) {
    if (stopped) {
      return;
    }
    ClusterView changed = output.view();
    if (changed != null) {
      routing.update(changed);
    }
    outputs.add(output);
  }

  /** On the bus's loop, once the output is durable. */
  private void carryOut(Output output) {
    ClusterView changed = output.view();
    if (changed != null) {
      roles.apply(changed);
      view = changed;
    }
    output.effects().forEach(this::apply);
    dropForeignKeys();
    if (changed != null) {
      tell(facade.viewListeners(), changed);
    }
  }

  /** A yielding primary must log nothing, or its files would seem to be ahead of its replicas. */
  private void dropForeignKeys() {
    if (!foreignSlots.isEmpty() && !view.yielding()) {
      strayKeys.drop(foreignSlots, roles.settled());
      foreignSlots = SlotSet.EMPTY;
    }
  }

  private void apply(Effect effect) {
    if (effect instanceof Effect.Send send) {
      verticle.send(send);
    } else if (effect instanceof Effect.Dial dial) {
      verticle.dial(dial);
    } else if (effect instanceof Effect.Close close) {
      verticle.close(close.link());
    } else if (effect instanceof Effect.Deliver deliver) {
      tell(facade.publicationListeners(), deliver.publication());
    } else if (effect instanceof Effect.PauseWrites) {
      roles.pauseWrites(() -> protocol.run(ClusterProtocol::writesPaused));
    } else if (effect instanceof Effect.ResumeWrites) {
      roles.resumeWrites();
    } else if (effect instanceof Effect.DropKeys drop) {
      foreignSlots = foreignSlots.union(drop.slots());
    } else if (effect instanceof Effect.Note note) {
      LOG.info(note.text());
    }
  }

  /** A listener's fault must not cost the outputs that follow. */
  private static <T> void tell(Hooks<Consumer<T>> listeners, T news) {
    for (Consumer<T> listener : listeners.current()) {
      try {
        listener.accept(news);
      } catch (RuntimeException e) {
        LOG.error("A listener of the bus failed", e);
      }
    }
  }
}
