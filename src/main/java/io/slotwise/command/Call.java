package io.slotwise.command;

import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;
import io.slotwise.log.Effects;
import io.slotwise.resp.Reply;
import io.slotwise.resp.Request;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.KeyHash;
import io.slotwise.store.TornTableError;
import io.slotwise.store.Value;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One command as its handler sees it: arguments, keys, reply and effects. It is reused, so nothing
 * that it gives out may be kept after the handler returns.
 *
 * <p>A command that reports a change, see {@link Key#changed}, goes to the change log as it came.
 * One whose effect depends on the time or on chance calls {@link #replicateAs} instead.
 */
public final class Call {
  private static final Logger LOG = LoggerFactory.getLogger(Call.class);
  private static final int POOLED_KEYS = 64;

  @SuppressWarnings("StaticAssignmentOfThrowable") // It has no stack trace, and needs no memory.
  private static final CommandException NO_MEMORY =
      new CommandException("OOM not enough memory to run the command");

  final Scope scope;
  final TouchedKeys touched = new TouchedKeys();
  Step step;

  /** Keeps the effects of a script's command out of the change log. */
  boolean unlogged;

  private final @Nullable Call parent;
  private Client client;
  private Command command;
  private Reply reply;
  private @Nullable Key[] keys = new Key[4];
  private @Nullable Call child;
  private @Nullable CompletableFuture<Answer> answer;
  private boolean changed;
  private boolean replicated;

  /** How many of the scope's effects are from before the running command. */
  private int earlierEffects;

  Call(Scope scope, @Nullable Call parent, Client client, Step step, Command command, Reply reply) {
    this.scope = scope;
    this.parent = parent;
    this.client = client;
    this.step = step;
    this.command = command;
    this.reply = reply;
  }

  /** Turns to another command. Unchanged references are not stored, which spares a barrier. */
  Call begin(Client client, Step step, Command command, Reply reply) {
    if (this.client != client || this.command != command || this.reply != reply) {
      this.client = client;
      this.command = command;
      this.reply = reply;
    }
    if (this.step != step) {
      this.step = step;
    }
    replicated = false;
    return beginChanges();
  }

  /** What fails from here on leaves the changes so far as they are. */
  Call beginChanges() {
    changed = false;
    touched.beginCommand();
    earlierEffects = scope.effects.count();
    return this;
  }

  public Engine engine() {
    return scope.engine;
  }

  public Client client() {
    return client;
  }

  public Command command() {
    return command;
  }

  public Request request() {
    return step.request;
  }

  public Reply reply() {
    return reply;
  }

  /** The time, which stands still for a command, transaction or script. */
  public long nowMs() {
    return scope.nowMs;
  }

  public int database() {
    return client.database();
  }

  /** This thread's figures. */
  public Counters counters() {
    return scope.counters;
  }

  /** The number of arguments, the name included. */
  public int argc() {
    return step.request.size();
  }

  public Slice arg(int index) {
    return step.request.arg(index);
  }

  /** An option's value, whose absence is a syntax error. */
  public Slice requiredArg(int index) {
    if (index >= argc()) {
      throw CommandException.syntax();
    }
    return arg(index);
  }

  public long longArg(int index) {
    try {
      return Numbers.parseLong(requiredArg(index));
    } catch (NumberFormatException e) {
      throw CommandException.notAnInteger();
    }
  }

  /** An integer in a range; anything else is the given problem. */
  public long longArg(int index, long min, long max, String problem) {
    Slice text = requiredArg(index);
    if (!Numbers.isLong(text) || Numbers.parseLong(text) < min || Numbers.parseLong(text) > max) {
      throw CommandException.error(problem);
    }
    return Numbers.parseLong(text);
  }

  /** An integer in a range, with Redis's usual errors. */
  public long longArg(int index, long min, long max) {
    long value = longArg(index);
    if (value < min || value > max) {
      throw CommandException.error(
          "value is out of range, value must between " + min + " and " + max);
    }
    return value;
  }

  public double doubleArg(int index) {
    double value = Numbers.parseDouble(requiredArg(index));
    if (Double.isNaN(value)) {
      throw CommandException.notAFloat();
    }
    return value;
  }

  /** The arguments that the command table says are keys. */
  public KeyPositions keyPositions() {
    return step.keys;
  }

  /** The slot of the first key, or {@link Effects#NO_SLOT}. */
  public int slot() {
    return step.slot;
  }

  /** Whether the command locks every slot. */
  public boolean isExclusive() {
    return step.isExclusive();
  }

  /** Opens the key that an argument names, which the command table must declare as one. */
  public Key key(int index) {
    return peek(index).touched();
  }

  /** As {@link #key(int)}, but it does not count as a use of the key for eviction. */
  public Key peek(int index) {
    Slice name = arg(index);
    boolean first = step.keys.argumentIndex(0) == index;
    int slot = first || !step.crossesSlots ? step.slot : engine().keyspace().slotOf(name);
    return pooledKey(index).open(database(), slot, name, first ? step.hash : KeyHash.of(name));
  }

  /** Opens any key, as {@link #peek} does, and locks its slot if need be: see {@link #lock}. */
  public Key key(int database, Slice name) {
    int slot = engine().keyspace().slotOf(name);
    lock(slot);
    return new Key(this).open(database, slot, name, KeyHash.of(name));
  }

  /**
   * Locks one more slot until the command ends. If that fails, the command is abandoned and run
   * again later, so it must not have changed anything yet.
   */
  public void lock(int slot) {
    if (!tryLock(slot)) {
      throw new Contended();
    }
  }

  public boolean tryLock(int slot) {
    return scope.locks.tryAdd(slot);
  }

  /** Overlaps the cache misses of finding the elements named from one argument on, at a step. */
  public void lookAhead(Value collection, int from, int step) {
    scope.lookAhead.loadElements(collection, request(), from, step);
  }

  /** Reports a change that belongs to no single key. */
  public void markChanged() {
    changed = true;
    client.noteWrite();
    scope.counters.changes++;
  }

  /** Whether anybody reads this command's effects. */
  public boolean isReplicating() {
    return isRecording(step.slot);
  }

  /** Logs this request, and further ones given the same way, instead of the command itself. */
  public void replicateAs(Request effect) {
    replicated = true;
    if (!unlogged) {
      record(database(), step.slot, effect);
    }
  }

  public void replicateAs(String name, Slice... args) {
    replicateAs(Request.of(name, args));
  }

  /** Keeps the command itself out of the change log. */
  public void replicateNothing() {
    replicated = true;
  }

  /** Logs an effect beside the command's own, for any database and slot. */
  public void record(int database, int slot, Request effect) {
    if (isRecording(slot)) {
      scope.record(database, slot, effect);
    }
  }

  /** Writes the effects so far to the change log, and returns its offset after them. */
  public long commit() {
    scope.commit(client);
    earlierEffects = 0;
    return engine().journal().log().offset();
  }

  /** Removes every key of some slots from a database at once. Their locks must be held. */
  public void clear(int database, SlotSet slots) {
    announceReplacing(database, slots);
    changed = true;
    slots.stream().forEach(slot -> engine().keyspace().clear(database, slot));
  }

  /** See {@link KeyListener#keysReplacing}. */
  public void announceReplacing(int database, SlotSet slots) {
    engine().keyListeners().current().forEach(each -> each.keysReplacing(this, database, slots));
  }

  /** Runs an action once the outermost command has ended, while its locks are still held. */
  public void afterwards(Runnable action) {
    scope.afterwards.add(action);
  }

  /**
   * Replies when the future completes, from any thread. The client's next commands wait for that,
   * but no thread does. If the client goes away, the future is cancelled. Failing it with a {@link
   * CommandException} gives that error. In a transaction the other commands do not wait.
   */
  public void answerLater(CompletableFuture<Answer> later) {
    answer = later;
  }

  /** Whether the handler may take its time, since no client's event loop is running it. */
  public boolean mayWait() {
    return scope.onOwnThread || client.isReplaying();
  }

  /**
   * Has another thread finish a {@link CommandFlag#LENGTHY} command, with the same locks, clock and
   * log entry. The handler must return at once, without a reply.
   */
  public void continueOnThread(Command.Handler rest) {
    if (parent != null) {
      throw new IllegalStateException(parent.command + " has not moved to a thread beforehand");
    }
    scope.rest = rest;
  }

  /** Throwing this has the command offered again, so it must not have changed anything yet. */
  public RuntimeException retryLater() {
    return new Contended();
  }

  /** As {@link #retryLater}, but only after the next {@link Engine#wake()}, as at a gate. */
  public RuntimeException retryAfterWake() {
    return new Contended(Dispatcher.Outcome.HELD);
  }

  /** Takes what the handler gave to {@link #answerLater}. */
  public @Nullable CompletableFuture<Answer> takeAnswer() {
    CompletableFuture<Answer> taken = answer;
    if (taken != null) {
      answer = null;
    }
    return taken;
  }

  /** The command that runs this one, such as {@code EXEC} or a script. */
  public @Nullable Call parent() {
    return parent;
  }

  public boolean isInScript() {
    return parent != null && parent.command.categories().contains(Category.SCRIPTING);
  }

  /**
   * Readies a command to {@link #run()} inside this one, with the same locks, clock and log entry.
   * It holds until the next one is readied.
   *
   * @throws CommandException if the command is unknown or has the wrong arity
   */
  public Call nested(Client client, Step prepared, Reply reply) {
    Command inner = prepared.validCommand(engine().commands());
    if (child == null) {
      child = new Call(scope, this, client, prepared, inner, reply);
    }
    return child.begin(client, prepared, inner, reply);
  }

  /**
   * Asks the guards, unless the command is a replayed one.
   *
   * @throws CommandException if one refuses
   */
  public void check(Hooks<Guard> guards) {
    List<Guard> all = guards.current();
    for (int i = 0; i < all.size() && !client.isReplaying(); i++) {
      all.get(i).check(this);
    }
  }

  /** Runs the handler. An error becomes the reply, and is also returned. */
  public @Nullable CommandException run() {
    return run(command.handler());
  }

  @Nullable CommandException run(Command.Handler handler) {
    int mark = reply.mark();
    long startNanos = scope.lastNanos;
    CommandException failure = runHandler(handler);
    if (scope.rest != null) {
      scope.lastNanos = startNanos;
      return null;
    }
    if (failure != null) {
      reply.rewind(mark).error(failure.text());
      scope.counters.failed(command, failure);
      if (client.isReplaying() && (parent == null || Transaction.isExec(parent.step))) {
        scope.noteReplayFailure(failure);
      }
    }
    scope.lastNanos = System.nanoTime();
    long durationNanos = scope.lastNanos - startNanos;
    if (!changed && isWriteOrScript()) {
      // "It is so already" may rest on a write that is not safe yet, such as this one's first try.
      client.wroteUpTo(engine().journal().log().lastEffectOffset());
    }
    scope.counters.ran(command, durationNanos);
    if (step.slot != Effects.NO_SLOT) {
      engine().keyspace().locks().countOperation(step.slot);
    }
    engine().stats().timings().note(this, durationNanos);
    List<CallObserver> observers = engine().observers().current();
    for (int i = 0; i < observers.size(); i++) {
      observers.get(i).finished(this, durationNanos);
    }
    return failure;
  }

  private boolean isWriteOrScript() {
    return command.has(CommandFlag.WRITE)
        || (command.has(CommandFlag.LENGTHY) && command.has(CommandFlag.MAY_REPLICATE));
  }

  /** The command that is at work, which for {@code EXEC} is one of the queued ones. */
  Command working() {
    return child != null && Transaction.isExec(step) ? child.command : command;
  }

  /** Lets go of the input and the values that the last commands looked at. */
  void release() {
    Arrays.fill(keys, null);
    touched.release();
    child = null;
  }

  private @Nullable CommandException runHandler(Command.Handler handler) {
    try {
      if (command.has(CommandFlag.WRITE)) {
        makeRoom();
      }
      handler.run(this);
      if (changed && !replicated && !unlogged) {
        record(database(), step.slot, step.request);
      }
      return null;
    } catch (CommandException e) {
      if (changed && !touched.isEmpty()) {
        repair(e);
      }
      return e;
    } catch (Contended e) {
      throw e;
    } catch (OutOfMemoryError e) {
      repair(e);
      return NO_MEMORY;
    } catch (RuntimeException | Error e) {
      repair(e);
      LOG.error("The command {} failed", command, e);
      return CommandException.error("internal error, see the node's log");
    }
  }

  /** Meets a lack of memory before the write has changed anything, where that can be done. */
  private void makeRoom() {
    engine().requireSoundData();
    if (!HeapReserve.isHeld()
        && command.has(CommandFlag.DENYOOM)
        && !client.isReplaying()
        && parent == null) {
      throw NO_MEMORY;
    }
    long reservedBytes = isReplicating() ? scope.effects.reserve(step.request) : 0;
    if (reservedBytes > 0) {
      HeapReserve.requireGap(reservedBytes);
    }
  }

  /** Called when the running command has failed, perhaps halfway. */
  void repair(Throwable cause) {
    if (!touched.isEmpty() || changed || cause instanceof TornTableError) {
      // The commands that ran inside this one are complete, and their effects stay.
      if (!Transaction.isExec(step) && !command.has(CommandFlag.LENGTHY)) {
        scope.effects.truncate(Math.min(earlierEffects, scope.effects.count()));
      }
      WriteRepair.repair(this, touched.list(), cause);
    }
  }

  boolean isRecording(int slot) {
    return client.logsEffects() && engine().journal().isRecording(slot);
  }

  private Key pooledKey(int index) {
    if (index >= POOLED_KEYS) {
      return new Key(this);
    }
    if (index >= keys.length) {
      keys = Arrays.copyOf(keys, POOLED_KEYS);
    }
    Key key = keys[index];
    if (key == null) {
      key = new Key(this);
      keys[index] = key;
    }
    return key;
  }
}
