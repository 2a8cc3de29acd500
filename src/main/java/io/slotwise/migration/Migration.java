package io.slotwise.migration;

import io.slotwise.bus.ClusterBus;
import io.slotwise.bus.Subcommands;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.Hooks;
import io.slotwise.command.Info;
import io.slotwise.command.Loops;
import io.slotwise.config.MigrationDirectives;
import io.slotwise.gossip.ClusterView;
import io.slotwise.migration.MoveStatus.Operation;
import io.slotwise.persistence.Persistence;
import io.vertx.core.Future;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * Moving keys and slots, as other features see it. Thread-safe, and no method waits.
 *
 * <p>It starts after the bus and before the client port opens, so slots that were changing hands at
 * a crash are paused or hidden before any client can ask for them.
 */
public final class Migration implements Feature {
  private final Engine engine;
  private final Site site;
  private final Workers movers;
  private final Workers chores;
  private final KeyTransfers transfers;
  private final MoveLauncher launcher;

  public Migration(Engine engine, ClusterBus bus, Persistence persistence) {
    this.engine = engine;
    int workers = engine.config().get(MigrationDirectives.WORKERS);
    movers = new Workers(engine.loops().vertx(), "slotwise-slot-moves", workers);
    chores = new Workers(engine.loops().vertx(), "slotwise-key-moves", workers);
    site =
        new Site(
            engine,
            bus,
            new MoveBoard(),
            new Pauses(engine),
            new RateLimit(engine.config()),
            chores,
            persistence,
            new MoveDurability(engine, bus, persistence));
    engine.setMoveProtection(site.durability());
    transfers = new KeyTransfers(site);
    new DoubtfulSlots(site, transfers).register();
    launcher = new MoveLauncher(site, transfers, movers);
    new MigrateCommand(transfers).register(engine);
    new SlotsRestoreCommand(engine).register();
    new ImportCommands(site).register();
    new ExpectedKeys(site).register();
    new MoveCommands(this).register(new Subcommands(engine, bus));
    engine
        .info()
        .add(
            Info.Section.STATS,
            fields -> fields.put("migrate_cached_sockets", transfers.links().idleCount()));
  }

  @Override
  public Future<?> start() {
    if (!engine.isClusterEnabled()) {
      return chores.start();
    }
    return Future.all(chores.start(), movers.start())
        .compose(started -> Loops.on(engine.loops().bus(), this::followBus));
  }

  @Override
  public Future<?> stop() {
    site.board().active().forEach(move -> move.stop("the node is stopping"));
    return Future.join(movers.stop(), chores.stop())
        .andThen(stopped -> transfers.links().closeAll());
  }

  /**
   * Starts moves of this node's slots, all or none.
   *
   * @throws RefusedException if a request cannot be met
   */
  public List<Move> move(List<MoveRequest> requests) {
    return launcher.launch(requests);
  }

  /** The moves from and to this node that are under way or ended lately, the oldest first. */
  public List<Move> moves() {
    return site.board().all();
  }

  /** Calls off every move from this node, and returns how many there were. */
  public int cancelAll() {
    List<Move> exports =
        site.board().active().stream()
            .filter(move -> move.plan.operation() == Operation.EXPORT)
            .toList();
    exports.forEach(Move::cancel);
    return exports.size();
  }

  /**
   * Serves the slots in doubt again without the target's answer, and completes once that is saved.
   * If the target has taken them after all, the writes that it has accepted are lost.
   */
  public CompletableFuture<?> keepSlotsInDoubt() {
    return site.bus()
        .runConfirmed((protocol, done) -> protocol.handOver().exports().keepByForce(done));
  }

  /**
   * Told of each change of state, and of progress up to ten times a second. They run on any thread,
   * perhaps under slot locks, so they should only hand the news on.
   */
  public Hooks<Consumer<MoveStatus>> listeners() {
    return site.board().listeners;
  }

  /** For commands that move single keys. */
  public KeyTransfers keyTransfers() {
    return transfers;
  }

  private Future<Void> followBus() {
    Outcomes outcomes = new Outcomes(site);
    Interlock interlock = new Interlock(site, outcomes);
    Consumer<ClusterView> follower =
        view -> {
          outcomes.onView(view);
          interlock.update();
        };
    listeners().add(status -> interlock.update());
    site.bus().viewListeners().add(follower);
    follower.accept(site.bus().view());
    return Future.succeededFuture();
  }
}
