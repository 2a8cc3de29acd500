package io.slotwise.command;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.resp.Reply;
import io.slotwise.resp.Request;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.SlotLocks;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Runs the node's own work under slot locks, with a {@link Call} for opening keys and recording
 * effects. One thread at a time may use it, and a task should take well under a millisecond.
 */
public final class Background {
  private static final long RETRY_NANOS = 50_000;

  private final Scope scope;
  private final Client client;
  private final Call call;

  public Background(Engine engine) {
    this(engine, engine.clients().internal(Client.Origin.USER));
  }

  /** Works on behalf of a client that is waiting, whose reply then waits for these writes too. */
  public Background(Engine engine, Client client) {
    this.client = client;
    scope = new Scope(engine);
    CommandBuilder unlisted = engine.commands().family("server").command("background", 1);
    Command command = new Command(0, unlisted, ignored -> {});
    Step step = new Step(Request.of("background"));
    call = new Call(scope, null, client, step, command, new Reply(new ByteBuilder(0)));
  }

  /** Runs the task unless the slot is locked; returns whether it ran. */
  public boolean tryRun(int slot, Consumer<Call> task) {
    return runIf(scope.locks.tryAdd(slot), task);
  }

  public boolean tryRun(SlotSet slots, Consumer<Call> task) {
    return runIf(scope.locks.tryAdd(slots), task);
  }

  /** Waits for the lock, so never on an event loop. */
  public void run(int slot, Consumer<Call> task) {
    while (!tryRun(slot, task)) {
      pause();
    }
  }

  /** Waits for the locks, so never on an event loop. */
  public void run(SlotSet slots, Consumer<Call> task) {
    while (!tryRun(slots, task)) {
      pause();
    }
  }

  /** As {@link #run(SlotSet, Consumer)}, for a task with a result. */
  public <T> T get(SlotSet slots, Function<Call, T> task) {
    List<T> result = new ArrayList<>(1);
    run(slots, locked -> result.add(task.apply(locked)));
    return result.get(0);
  }

  /** As {@link #run(SlotSet, Consumer)}, but it gives up once the check throws. */
  public void run(SlotSet slots, Runnable checkPatience, Consumer<Call> task) {
    while (!tryRun(slots, task)) {
      checkPatience.run();
      pause();
    }
  }

  /** Waits until every command that is now running on these slots has ended. */
  public void awaitRunningCommands(SlotSet slots) {
    SlotLocks locks = scope.engine.keyspace().locks();
    for (int slot = slots.next(0); slot >= 0; slot = slots.next(slot + 1)) {
      while (!locks.tryLock(slot)) {
        pause();
      }
      locks.unlock(slot);
    }
  }

  private boolean runIf(boolean locked, Consumer<Call> task) {
    try {
      if (locked) {
        scope.readClock();
        task.accept(call.beginChanges());
      }
      return locked;
    } catch (Contended | CommandException e) {
      throw e;
    } catch (RuntimeException | Error e) {
      call.repair(e);
      throw e;
    } finally {
      scope.finish(client);
    }
  }

  private static void pause() {
    LockSupport.parkNanos(RETRY_NANOS);
    if (Thread.currentThread().isInterrupted()) {
      throw new CancellationException("the node is stopping");
    }
  }
}
