package io.slotwise.persistence;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.LOADING;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.STALE;

import io.slotwise.command.Answer;
import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.command.Guard;
import io.slotwise.command.WritePause;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The subcommands of {@code DEBUG} that send the data through a file and back. */
final class ReloadCommands {
  private static final Logger LOG = LoggerFactory.getLogger(ReloadCommands.class);

  private final Engine engine;
  private final SnapshotFile snapshot;
  private final AppendOnlyFile appendOnly;
  private final Executor jobThread;

  ReloadCommands(
      Engine engine, SnapshotFile snapshot, AppendOnlyFile appendOnly, Executor jobThread) {
    this.engine = engine;
    this.snapshot = snapshot;
    this.appendOnly = appendOnly;
    this.jobThread = jobThread;
  }

  void register(CommandFamily family) {
    family
        .command("debug|reload", -2, ADMIN, NOSCRIPT, LOADING, STALE)
        .runs(this::reload, "Saves the RDB file, unless given NOSAVE, and loads it.");
    family
        .command("debug|loadaof", 2, ADMIN, NOSCRIPT, LOADING, STALE)
        .runs(this::loadAof, "Syncs the append-only file, and loads it.");
  }

  private void reload(Call call) {
    if (!call.request().argsFrom(2).stream().allMatch(option -> option.is("nosave"))) {
      throw CommandException.error("DEBUG RELOAD supports only the NOSAVE option");
    }
    boolean savingFirst = call.argc() == 2;
    runOnJobThread(
        call,
        () -> {
          snapshot.reload(savingFirst);
          if (!savingFirst) {
            appendOnly.startAfresh();
          }
        });
  }

  private void loadAof(Call call) {
    if (engine.isReplica()) {
      throw CommandException.error("DEBUG LOADAOF is not supported on a replica");
    }
    runOnJobThread(call, this::replayAppendOnlyFile);
  }

  private void replayAppendOnlyFile() {
    if (!appendOnly.isEnabled() || appendOnly.needsBase()) {
      throw new IllegalStateException("the append-only file is not being kept");
    }
    Gate pause = new WritePause();
    Guard loading = new LoadingGuard();
    engine.gates().add(pause);
    try {
      new Background(engine).awaitRunningCommands(engine.keyspace().allSlots());
      appendOnly.awaitSynced();
      engine.admission().add(loading);
      loadOrStop();
    } finally {
      engine.admission().remove(loading);
      engine.gates().remove(pause);
      engine.wake();
    }
  }

  private void loadOrStop() {
    try {
      appendOnly.load(new AofLoader.Listener() {});
      snapshot.markClean();
    } catch (RuntimeException e) {
      LOG.error("Stopping, since only part of the data is in memory: {}", Job.reason(e));
      engine.shutdownRequest().complete(1);
      throw e;
    }
  }

  private void runOnJobThread(Call call, Runnable work) {
    call.answerLater(SaveCommands.answer(CompletableFuture.runAsync(work, jobThread), Answer.OK));
  }
}
