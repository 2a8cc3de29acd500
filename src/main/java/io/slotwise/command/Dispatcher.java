package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.log.Effects;
import io.slotwise.resp.Reply;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.Keyspace;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Takes a request through admission, locks, gates, routing and guards to its handler, on the
 * calling thread. It never waits: a command that cannot run yet is left untouched, for the caller
 * to offer again. Each thread that runs commands has its own.
 */
public final class Dispatcher {
  /** What became of a request. */
  public enum Outcome {
    /** It has been answered. */
    DONE,
    /** It has run, and {@link #takeAnswer()} gives its future reply. */
    SUSPENDED,
    /** It met a lock; offer it again in a moment. */
    CONTENDED,
    /** It met a gate; offer it again after {@link Engine#wake()}. */
    HELD
  }

  private final Engine engine;
  private final Keyspace keyspace;
  private Scope scope;
  private @Nullable Call call;
  private @Nullable CompletableFuture<Answer> answer;

  public Dispatcher(Engine engine) {
    this.engine = engine;
    keyspace = engine.keyspace();
    scope = new Scope(engine);
  }

  /** Readies a batch of prepared steps: looks ahead at their keys, and reads the clock. */
  public void beginBatch(Client client, Step[] steps, int count) {
    for (int i = 0; i < count; i++) {
      steps[i].addKeysTo(scope.lookAhead, client.database());
    }
    scope.lookAhead.load();
    scope.readClock();
  }

  public Outcome dispatch(Client client, Step step, Reply reply) {
    int mark = reply.useResp3(client.usesResp3()).mark();
    client.noteActivity(step.command, scope.nowMs);
    Outcome outcome = Outcome.CONTENDED;
    try {
      outcome = attempt(begin(client, step, reply));
    } catch (CommandException e) {
      refuse(client, step, e, reply);
      outcome = Outcome.DONE;
    } catch (Contended e) {
      reply.rewind(mark);
      outcome = e.outcome;
    } finally {
      if (outcome == Outcome.CONTENDED || outcome == Outcome.HELD) {
        scope.abandon(client);
      } else if (scope.rest != null) {
        moveToThread(Objects.requireNonNull(call), scope.rest, mark);
      } else {
        scope.finish(client);
        endCommand(client, step, reply, mark);
      }
    }
    return outcome;
  }

  public CompletableFuture<Answer> takeAnswer() {
    CompletableFuture<Answer> taken = Objects.requireNonNull(answer);
    answer = null;
    return taken;
  }

  /**
   * Ends the running command if it only reads. A write may have changed its keys already, so its
   * reply must get out whatever its size.
   */
  public void refuseLargeReply() {
    if (call != null && scope.locks.count() > 0 && call.working().has(CommandFlag.READONLY)) {
      throw new CommandException("OOM the reply is larger than a sixth of the Java heap");
    }
  }

  /** Lets go of the input and the values that the last commands looked at. */
  public void release() {
    if (call != null) {
      call.release();
    }
  }

  /**
   * Takes a {@link Call#nested} command through all that comes before its handler. If it must wait,
   * the outer one is offered again, so that must not have changed anything yet.
   *
   * @throws CommandException if it is refused
   */
  public static void clearWayInside(Call inner) {
    inner.check(inner.engine().admission());
    // As in a transaction, a script here cannot give its locks back and start again.
    if (inner.command().has(CommandFlag.LENGTHY)
        && (inner.engine().commandThreads().isFull()
            || (inner.command().has(CommandFlag.ROAMING) && !inner.scope.locks.tryAddAll()))) {
      throw new Contended();
    }
    Outcome obstacle = clearWay(inner);
    if (obstacle != null) {
      throw new Contended(obstacle);
    }
  }

  /** Has the next command put these bytes in the log, in place of its effects. */
  void mirror(Slice stream) {
    scope.mirrored = stream;
  }

  /** The first error of the commands that were replayed since this was last asked. */
  @Nullable CommandException takeReplayFailure() {
    CommandException failure = scope.replayFailure;
    if (failure != null) {
      scope.replayFailure = null;
    }
    return failure;
  }

  private Call begin(Client client, Step step, Reply reply) {
    Command command = step.validCommand(engine.commands());
    if (call == null) {
      call = new Call(scope, null, client, step, command, reply);
    }
    return call.begin(client, step, command, reply);
  }

  private Outcome attempt(Call call) {
    Client client = call.client();
    if (!client.isAuthenticated() && !call.command().has(CommandFlag.NO_AUTH)) {
      requireOpenNode(client);
    }
    if (client.transaction != null) {
      return attemptInTransaction(call, client.transaction);
    }
    call.check(engine.admission());
    Outcome obstacle = clearWay(call);
    return obstacle != null ? obstacle : run(call);
  }

  private Outcome attemptInTransaction(Call call, Transaction transaction) {
    if (call.command().has(CommandFlag.NO_MULTI)) {
      throw CommandException.error("Command not allowed inside a transaction");
    }
    call.check(engine.admission());
    Outcome obstacle = Transaction.isExec(call.step) ? clearWay(call, transaction) : clearWay(call);
    if (obstacle != null) {
      return obstacle;
    }
    if (call.command().has(CommandFlag.NOT_QUEUED)) {
      return run(call);
    }
    transaction.queue(call);
    return Outcome.DONE;
  }

  /** Locks, routes and checks a command; returns what keeps it waiting, if anything. */
  private static @Nullable Outcome clearWay(Call call) {
    if (isHeldStream(call) || !lock(call) || mustWaitForSnapshot(call)) {
      return Outcome.CONTENDED;
    }
    call.engine().requireSoundData();
    if (isHeld(call)) {
      return Outcome.HELD;
    }
    Router.check(call);
    call.check(call.engine().guards());
    return null;
  }

  /** As for one command, but for all of a transaction's together. */
  private @Nullable Outcome clearWay(Call exec, Transaction transaction) {
    if (engine.commandThreads().isFull() && transaction.isLengthy()) {
      return Outcome.CONTENDED;
    }
    List<Step> steps = transaction.steps();
    boolean everySlot =
        steps.stream().anyMatch(step -> step.isExclusive() || step.has(CommandFlag.ROAMING));
    SlotSet watched = Watches.slotsOf(exec.client());
    SlotSet slots = slotsOf(keyspace, steps).union(watched);
    if (!(everySlot ? scope.locks.tryAddAll() : scope.locks.tryAdd(slots))) {
      return Outcome.CONTENDED;
    }
    engine.requireSoundData();
    if (!watched.isEmpty() && isAnyClosed(watched)) {
      return Outcome.HELD;
    }
    for (Step step : steps) {
      Call queued = exec.nested(exec.client(), step, exec.reply());
      if (mustWaitForSnapshot(queued)) {
        return Outcome.CONTENDED;
      }
      if (isHeld(queued)) {
        return Outcome.HELD;
      }
    }
    Router.check(exec, steps);
    for (Step step : steps) {
      exec.nested(exec.client(), step, exec.reply()).check(engine.guards());
    }
    return null;
  }

  private Outcome run(Call call) {
    call.run();
    if (scope.rest != null) {
      return Outcome.SUSPENDED;
    }
    CompletableFuture<Answer> later = call.takeAnswer();
    if (later == null) {
      return Outcome.DONE;
    }
    answer = later;
    return Outcome.SUSPENDED;
  }

  /** Gives the call away with its scope, and goes on with new ones. */
  private void moveToThread(Call moving, Command.Handler rest, int mark) {
    Client client = moving.client();
    boolean asking = client.asking;
    boolean silent = client.replyMode() != Client.ReplyMode.ON;
    endCommand(client, moving.step, moving.reply(), mark);
    client.asking = asking;
    call = null;
    scope = new Scope(engine);
    answer = engine.commandThreads().finish(moving, rest, silent);
  }

  private static boolean lock(Call call) {
    Step step = call.step;
    Scope scope = call.scope;
    if (step.isExclusive()) {
      return scope.locks.tryAddAll();
    }
    if (step.crossesSlots) {
      return scope.locks.tryAdd(slotsOf(call.engine().keyspace(), List.of(step)));
    }
    return step.slot == Effects.NO_SLOT || scope.locks.tryAdd(step.slot);
  }

  private static SlotSet slotsOf(Keyspace keyspace, List<Step> steps) {
    BitSet slots = new BitSet();
    for (Step step : steps) {
      for (int i = 0; i < step.keys.size(); i++) {
        slots.set(step.crossesSlots ? keyspace.slotOf(step.key(i)) : step.slot);
      }
    }
    return SlotSet.of(slots);
  }

  private static boolean mustWaitForSnapshot(Call call) {
    Scope scope = call.scope;
    Keyspace keyspace = scope.engine.keyspace();
    if (keyspace.isPreservingTooMuch() && call.command().mayWrite()) {
      for (int i = 0; i < scope.locks.count(); i++) {
        if (keyspace.mustWaitForSnapshot(call.database(), scope.locks.get(i))) {
          return true;
        }
      }
    }
    return false;
  }

  private static boolean isHeldStream(Call call) {
    List<Gate> gates = call.engine().gates().current();
    for (int i = 0; i < gates.size() && call.client().isMirroring(); i++) {
      if (gates.get(i).holdsPrimary()) {
        return true;
      }
    }
    return false;
  }

  private static boolean isHeld(Call call) {
    List<Gate> gates = call.engine().gates().current();
    for (int i = 0; i < gates.size() && !call.client().isReplaying(); i++) {
      if (gates.get(i).holds(call)) {
        return true;
      }
    }
    return false;
  }

  /** A watched key whose slot is changing hands may have been written by the new owner already. */
  private boolean isAnyClosed(SlotSet slots) {
    return engine.gates().current().stream()
        .anyMatch(gate -> slots.stream().anyMatch(gate::closes));
  }

  /** The password may have been removed since the client connected. */
  private void requireOpenNode(Client client) {
    if (!engine.clients().authenticator().isOpen()) {
      throw new CommandException("NOAUTH Authentication required.");
    }
    client.setAuthenticated(true);
  }

  private void refuse(Client client, Step step, CommandException cause, Reply reply) {
    if (step.request.arg(0).is("post") || step.request.arg(0).is("host:")) {
      // A web page can make a browser send HTTP here, with commands in the body.
      client.closeAfterReply();
      return;
    }
    CommandException error = Transaction.refused(client, step, cause);
    if (step.command != null) {
      scope.counters.rejected(step.command);
    }
    scope.counters.error(error);
    if (client.isReplaying()) {
      scope.noteReplayFailure(error);
    }
    reply.error(error.text());
  }

  private static void endCommand(Client client, Step step, Reply reply, int mark) {
    if (client.asking && client.transaction == null && !step.request.arg(0).is("asking")) {
      client.asking = false;
    }
    Client.ReplyMode mode = client.replyMode();
    if (mode != Client.ReplyMode.ON) {
      reply.rewind(mark);
      if (mode != Client.ReplyMode.OFF) {
        client.setReplyMode(
            mode == Client.ReplyMode.SKIP_NEXT ? Client.ReplyMode.SKIP : Client.ReplyMode.ON);
      }
    }
  }
}
