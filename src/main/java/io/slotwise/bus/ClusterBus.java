package io.slotwise.bus;

import io.slotwise.command.CommandException;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.Hooks;
import io.slotwise.gossip.ClusterProtocol;
import io.slotwise.gossip.ClusterSettings;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.EndpointType;
import io.slotwise.gossip.Health;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.Publication;
import io.vertx.core.Future;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The cluster as other features see it. Thread-safe, and no method waits.
 *
 * <p>It starts after the node's data is loaded and before its client port opens. On a node without
 * {@code cluster-enabled} it does nothing, and its operations throw Redis's error for that.
 */
public final class ClusterBus implements Feature {
  /** Publications that wait for the bus's loop, each counted with its frame's header. */
  private static final long MAX_WAITING_PUBLICATION_BYTES = 32L << 20;

  private static final int FRAME_OVERHEAD_BYTES = 2300;

  private final Engine engine;
  private final long createdMs = System.currentTimeMillis();
  private final Hooks<Consumer<ClusterView>> viewListeners = new Hooks<>();
  private final Hooks<Consumer<Publication>> publicationListeners = new Hooks<>();
  private final AtomicLong waitingPublicationBytes = new AtomicLong();
  private volatile @Nullable RunningBus running;

  public ClusterBus(Engine engine) {
    this.engine = engine;
    Subcommands subcommands = new Subcommands(engine, this);
    new QueryCommands(this, subcommands).register();
    new SlotCommands(this, subcommands).register();
    new NodeCommands(this, subcommands).register();
  }

  @Override
  public Future<?> start() {
    if (!engine.isClusterEnabled()) {
      return Future.succeededFuture();
    }
    return engine
        .loops()
        .offload(this::load)
        .compose(
            bus ->
                bus.start()
                    .recover(
                        failure -> bus.stop().transform(stopped -> Future.failedFuture(failure))))
        .onSuccess(
            started ->
                LoggerFactory.getLogger(ClusterBus.class)
                    .info("Cluster node {}", view().myself().id()));
  }

  @Override
  public Future<?> stop() {
    RunningBus bus = running;
    return bus == null ? Future.succeededFuture() : bus.stop();
  }

  /**
   * The cluster as of the last change that has been saved and acted on. Its offsets and ping times
   * are as old as that; {@code call(ClusterProtocol::view)} gives those of this moment.
   */
  public ClusterView view() {
    return running().view();
  }

  /** This node's replicas that have, or may have, data that is fresh enough to be elected. */
  public List<NodeInfo> electableReplicas() {
    ClusterView view = view();
    ClusterSettings settings = BusSettings.protocol(engine.config(), /* keepsRole= */ false);
    long nowMs = System.currentTimeMillis();
    return view.replicasOf(view.myself()).stream()
        .filter(node -> (node.synced() || !node.slotwise()) && !node.noFailover())
        .filter(
            node ->
                node.health() == Health.REACHABLE
                    || nowMs - Math.max(node.pongReceivedMs(), createdMs) - settings.nodeTimeoutMs()
                        <= settings.maxDataAgeMs())
        .toList();
  }

  /** Told of each new {@link #view}, in order, on the bus's loop, which they must not hold up. */
  public Hooks<Consumer<ClusterView>> viewListeners() {
    return viewListeners;
  }

  /**
   * Runs a short operation on the protocol, on this thread. When it returns, commands are routed
   * accordingly; {@link #settled} tells when it is durable too.
   *
   * @throws RefusedException if the protocol refuses
   */
  public <T> T call(Function<ClusterProtocol, T> operation) {
    return running().protocol.call(operation);
  }

  /** As {@link #call}, without a result. */
  public void run(Consumer<ClusterProtocol> operation) {
    running().protocol.run(operation);
  }

  /**
   * Runs an operation that other nodes may have to confirm; completes once its change is durable.
   */
  public CompletableFuture<?> runConfirmed(
      BiConsumer<ClusterProtocol, Consumer<Boolean>> operation) {
    CompletableFuture<Boolean> changed = new CompletableFuture<>();
    run(protocol -> operation.accept(protocol, changed::complete));
    // The protocol tells the outcome before it hands over what is to be saved.
    return changed.thenComposeAsync(
        done ->
            done
                ? settled()
                : CompletableFuture.failedFuture(
                    CommandException.error(
                        "No majority, or not every replica, has confirmed this node as a primary; nothing has changed")),
        task -> engine.loops().bus().runOnContext(now -> task.run()));
  }

  /**
   * Completes once all changes so far are in nodes.conf and in force, or fails if the disk does.
   */
  public CompletableFuture<?> settled() {
    return running().settled();
  }

  /** Completes once the node acts as its {@link #view} says, which after a promotion is later. */
  public CompletableFuture<?> inRole() {
    return running().inRole();
  }

  /**
   * Sends a publication to the other nodes, in order with the earlier ones.
   *
   * @return false, with nothing sent, while too many wait for the bus; try again in a moment
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage only releases the room.
  public boolean publish(Publication publication) {
    if (waitingPublicationBytes.get() > MAX_WAITING_PUBLICATION_BYTES) {
      return false;
    }
    run(protocol -> protocol.publish(publication));
    long bytes =
        FRAME_OVERHEAD_BYTES + (long) publication.channel().length + publication.payload().length;
    waitingPublicationBytes.addAndGet(bytes);
    running().sent().whenComplete((sent, failure) -> waitingPublicationBytes.addAndGet(-bytes));
    return true;
  }

  /** Told of each publication from another node, on the bus's loop, which they must not hold up. */
  public Hooks<Consumer<Publication>> publicationListeners() {
    return publicationListeners;
  }

  /** While set, this node changes shards only when told to, whatever its directives allow. */
  public void keepRole(boolean keep) {
    running().keepRole(keep);
  }

  /** How this node names the nodes to clients. */
  EndpointType endpointType() {
    return BusSettings.endpointType(engine.config());
  }

  RunningBus running() {
    RunningBus bus = running;
    if (bus == null) {
      throw CommandException.error("This instance has cluster support disabled");
    }
    return bus;
  }

  private RunningBus load() {
    NodesFile file = NodesFile.open(BusSettings.nodesFile(engine.config()));
    try {
      RunningBus bus = new RunningBus(this, engine, file);
      running = bus;
      return bus;
    } catch (RuntimeException e) {
      file.close();
      throw e;
    }
  }
}
