package io.slotwise.command.server;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.EXCLUSIVE;
import static io.slotwise.command.CommandFlag.LOADING;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.STALE;

import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.Client;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.command.WritePause;
import io.slotwise.command.blocking.Wait;

/**
 * {@code CLIENT PAUSE} and {@code UNPAUSE}. Pauses that overlap become one, with the stricter mode
 * and the later end. The gate is in place only during a pause. Thread-safe.
 */
final class ClientPause {
  /** Holds every command but those of replicas, whose acknowledgements must go on. */
  static final class Standstill implements Gate {
    @Override
    public boolean holds(Call call) {
      return call.client().kind() != Client.Kind.REPLICA;
    }

    @Override
    public boolean freezes(int slot) {
      return true;
    }
  }

  private final Engine engine;
  private final Gate writes = new WritePause();
  private final Gate everything = new Standstill();
  private long endMs;
  private long timer = -1;

  private ClientPause(Engine engine) {
    this.engine = engine;
  }

  static void register(Engine engine) {
    ClientPause pause = new ClientPause(engine);
    CommandFamily family = engine.commands().family("connection", Category.CONNECTION);
    // Exclusive, so that no write is still running when the reply goes out.
    family
        .command("client|pause", -3, ADMIN, NOSCRIPT, LOADING, STALE, EXCLUSIVE)
        .runs(pause::pause, "Holds ALL commands, or each WRITE, for some milliseconds.");
    family
        .command("client|unpause", 2, ADMIN, NOSCRIPT, LOADING, STALE)
        .runs(pause::unpause, "Ends a pause.");
  }

  private synchronized void pause(Call call) {
    if (call.argc() > 4) {
      throw CommandException.misusedSubcommand(call);
    }
    boolean all = call.argc() == 3 || call.arg(3).is("all");
    if (!all && !call.arg(3).is("write")) {
      throw CommandException.error("CLIENT PAUSE mode must be WRITE or ALL");
    }
    endMs = Math.max(endMs, call.nowMs() + timeoutMs(call));
    engine.gates().add(writes);
    if (all) {
      engine.gates().add(everything);
    }
    engine.loops().vertx().cancelTimer(timer);
    timer = engine.loops().vertx().setTimer(Math.max(1, endMs - call.nowMs()), this::expire);
    call.reply().ok();
  }

  private static long timeoutMs(Call call) {
    long timeoutMs = Wait.millisecondsArg(call, 2);
    if (timeoutMs > Long.MAX_VALUE - call.nowMs()) {
      throw CommandException.error("timeout is out of range");
    }
    return timeoutMs;
  }

  private synchronized void unpause(Call call) {
    engine.loops().vertx().cancelTimer(timer);
    expire(timer);
    call.reply().ok();
  }

  private synchronized void expire(long firedTimer) {
    if (firedTimer == timer) {
      endMs = 0;
      engine.gates().remove(everything);
      engine.gates().remove(writes);
      engine.wake();
    }
  }
}
