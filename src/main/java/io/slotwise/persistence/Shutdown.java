package io.slotwise.persistence;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.ALLOW_BUSY;
import static io.slotwise.command.CommandFlag.LOADING;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_MULTI;
import static io.slotwise.command.CommandFlag.STALE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.command.WritePause;
import io.slotwise.config.ConfigException;
import io.slotwise.config.ReplicationDirectives;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stopping with the data safe. {@code SHUTDOWN} holds writes and saves <em>before</em> it lets the
 * node stop, so that it can still refuse. A signal cannot be refused, so its save comes last.
 */
final class Shutdown {
  private static final Logger LOG = LoggerFactory.getLogger(Shutdown.class);

  private enum Option {
    NOSAVE,
    SAVE,
    NOW,
    FORCE,
    ABORT
  }

  private enum Stage {
    RUNNING,
    SAVING,
    ABORTED,
    DECIDED
  }

  private final Engine engine;
  private final SnapshotFile snapshot;
  private final AppendOnlyFile appendOnly;
  private final AtomicReference<Stage> stage = new AtomicReference<>(Stage.RUNNING);
  private final Gate pause = new WritePause();

  Shutdown(Engine engine, SnapshotFile snapshot, AppendOnlyFile appendOnly) {
    this.engine = engine;
    this.snapshot = snapshot;
    this.appendOnly = appendOnly;
  }

  void register(CommandFamily family) {
    family
        .command("shutdown", -1, ADMIN, NOSCRIPT, LOADING, STALE, NO_MULTI, ALLOW_BUSY)
        .runs(this::run, "Saves the data, and stops the node.");
  }

  boolean isUnderWay() {
    return stage.get() != Stage.RUNNING;
  }

  /**
   * Secures what is left once every other feature has stopped, unless {@code SHUTDOWN} has.
   *
   * @throws ConfigException if that fails
   */
  void finish(boolean restored) {
    // Memory that a failing node has left behind must not replace a sound file.
    if (stage.getAndSet(Stage.DECIDED) == Stage.DECIDED
        || engine.shutdownRequest().getNow(0) != 0) {
      return;
    }
    // An empty file would make a node that never had data look as if it had restored some.
    boolean used = restored || engine.stats().changes() > 0;
    String problem = secure(used && snapshot.hasRules() && !engine.isVacant());
    if (problem != null) {
      throw new ConfigException("the latest data is not on the disk: " + problem);
    }
  }

  private void run(Call call) {
    Set<Option> options = parse(call);
    if (options.contains(Option.ABORT)) {
      abort();
      call.reply().ok();
      return;
    }
    if (!stage.compareAndSet(Stage.RUNNING, Stage.SAVING)) {
      throw CommandException.error("A shutdown is already in progress.");
    }
    engine.gates().add(pause);
    // Success has no reply: the caller sees its connection close.
    CompletableFuture<Answer> refusal = new CompletableFuture<>();
    engine
        .loops()
        .offload(Executors.callable(() -> saveAndStop(options)))
        .onFailure(refusal::completeExceptionally);
    call.answerLater(refusal);
  }

  private void abort() {
    if (!stage.compareAndSet(Stage.SAVING, Stage.ABORTED)) {
      throw CommandException.error(
          stage.get() == Stage.DECIDED
              ? "The shutdown can no longer be aborted."
              : "No shutdown in progress.");
    }
    snapshot.job().cancel();
  }

  private void saveAndStop(Set<Option> options) {
    boolean saving =
        options.contains(Option.SAVE)
            || (snapshot.hasRules() && !options.contains(Option.NOSAVE) && !engine.isVacant());
    String problem = secure(saving);
    boolean allowed = problem == null || options.contains(Option.FORCE);
    if (allowed && stage.compareAndSet(Stage.SAVING, Stage.DECIDED)) {
      LOG.info("Stopping at a client's request");
      if (options.contains(Option.NOW)) {
        // Waiting for replicas is part of every stop, and this is what bounds it.
        engine.config().put(ReplicationDirectives.SHUTDOWN_TIMEOUT, 0);
      }
      engine.shutdownRequest().complete(0);
      return;
    }
    LOG.warn("Not stopping: {}", stage.get() == Stage.ABORTED ? "SHUTDOWN was aborted" : problem);
    engine.gates().remove(pause);
    stage.updateAndGet(now -> now == Stage.DECIDED ? now : Stage.RUNNING);
    engine.wake();
    throw CommandException.error("Errors trying to SHUTDOWN. Check logs.");
  }

  /** Tries both files even if one fails; returns what went wrong, if anything. */
  private @Nullable String secure(boolean saving) {
    snapshot.job().cancel();
    String logProblem = problemOf(this::syncAppendOnlyFile);
    String saveProblem = saving ? problemOf(this::saveSnapshot) : null;
    return saveProblem != null ? saveProblem : logProblem;
  }

  private void syncAppendOnlyFile() {
    if (engine.isVacant() && appendOnly.needsBase()) {
      return;
    }
    if (appendOnly.needsBase()) {
      appendOnly.job().startWhenRested(Duration.ZERO);
      if (problemOf(appendOnly::awaitSynced) != null) {
        // That may have been the failure of an earlier rewrite.
        appendOnly.job().request().join();
      }
    }
    appendOnly.awaitSynced();
  }

  private void saveSnapshot() {
    appendOnly.job().cancel();
    if (stage.get() != Stage.ABORTED) {
      snapshot.job().request().join();
    }
  }

  private static @Nullable String problemOf(Runnable step) {
    try {
      step.run();
      return null;
    } catch (CompletionException | CancellationException e) {
      return Job.reason(e);
    }
  }

  private static Set<Option> parse(Call call) {
    Set<Option> options = EnumSet.noneOf(Option.class);
    for (Slice word : call.request().argsFrom(1)) {
      options.add(
          Arrays.stream(Option.values())
              .filter(option -> word.is(option.name()))
              .findFirst()
              .orElseThrow(CommandException::syntax));
    }
    if ((options.contains(Option.ABORT) && options.size() > 1)
        || options.containsAll(Set.of(Option.SAVE, Option.NOSAVE))) {
      throw CommandException.syntax();
    }
    return options;
  }
}
