package io.slotwise.command;

import static io.slotwise.command.CommandFlag.ALLOW_BUSY;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.LOADING;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NOT_QUEUED;
import static io.slotwise.command.CommandFlag.SKIP_SLOWLOG;
import static io.slotwise.command.CommandFlag.STALE;

/** The commands that steer dispatch itself: transactions, and the cluster's client flags. */
public final class SessionCommands {
  private SessionCommands() {}

  public static void register(Engine engine) {
    Watches watches = new Watches();
    engine.clients().resetListeners().add(Watches::clear);
    engine.slotMapListeners().add(watches::follow);
    CommandFamily family = engine.commands().family("transactions", Category.TRANSACTION);
    family
        .command("multi", 1, NOSCRIPT, LOADING, STALE, FAST, ALLOW_BUSY, NOT_QUEUED)
        .runs(SessionCommands::multi, "Starts a transaction.");
    family
        .command("exec", 1, NOSCRIPT, LOADING, STALE, SKIP_SLOWLOG, NOT_QUEUED)
        .runs(SessionCommands::exec, "Runs the queued commands as one atomic step.");
    family
        .command("discard", 1, NOSCRIPT, LOADING, STALE, FAST, ALLOW_BUSY, NOT_QUEUED)
        .runs(SessionCommands::discard, "Drops the queued commands.");
    family
        .command("watch", -2, NOSCRIPT, LOADING, STALE, FAST, ALLOW_BUSY, NOT_QUEUED)
        .keys(KeyAccess.INSPECT, 1, -1, 1)
        .runs(
            call -> watch(call, watches),
            "Makes the next transaction fail if these keys change first.");
    family
        .command("unwatch", 1, NOSCRIPT, LOADING, STALE, FAST, ALLOW_BUSY)
        .runs(SessionCommands::unwatch, "Forgets the watched keys.");

    CommandFamily cluster = engine.commands().family("cluster", Category.CONNECTION);
    cluster
        .command("asking", 1, FAST)
        .runs(SessionCommands::asking, "Lets the next command use a slot that is being imported.");
    cluster
        .command("readonly", 1, LOADING, STALE, FAST)
        .runs(call -> readFromReplica(call, true), "Lets this connection read from a replica.");
    cluster
        .command("readwrite", 1, LOADING, STALE, FAST)
        .runs(call -> readFromReplica(call, false), "Sends reads to the primary again.");
  }

  private static void multi(Call call) {
    if (call.client().transaction != null) {
      throw CommandException.error("MULTI calls can not be nested");
    }
    call.client().transaction = new Transaction();
    call.reply().ok();
  }

  private static void exec(Call call) {
    Transaction transaction = call.client().transaction;
    if (transaction == null) {
      throw CommandException.error("EXEC without MULTI");
    }
    boolean spoiled = Watches.areSpoiled(call);
    Transaction.discard(call.client());
    if (transaction.isDoomed()) {
      throw new CommandException("EXECABORT Transaction discarded because of previous errors.");
    }
    if (spoiled) {
      call.reply().nilArray();
    } else {
      transaction.run(call);
    }
  }

  private static void discard(Call call) {
    if (call.client().transaction == null) {
      throw CommandException.error("DISCARD without MULTI");
    }
    Transaction.discard(call.client());
    call.reply().ok();
  }

  private static void watch(Call call, Watches watches) {
    if (call.client().transaction != null) {
      throw CommandException.error("WATCH inside MULTI is not allowed");
    }
    for (int i = 1; i < call.argc(); i++) {
      watches.watch(call, call.peek(i));
    }
    call.reply().ok();
  }

  private static void unwatch(Call call) {
    Watches.clear(call.client());
    call.reply().ok();
  }

  private static void asking(Call call) {
    requireCluster(call);
    call.client().asking = true;
    call.reply().ok();
  }

  private static void readFromReplica(Call call, boolean enabled) {
    requireCluster(call);
    call.client().setReadsFromReplica(enabled);
    call.reply().ok();
  }

  public static void requireCluster(Call call) {
    if (!call.engine().isClusterEnabled()) {
      throw CommandException.error("This instance has cluster support disabled");
    }
  }
}
