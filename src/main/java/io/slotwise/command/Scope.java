package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.log.Effects;
import io.slotwise.resp.Request;
import io.slotwise.store.LookAhead;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One atomic unit of work, shared by a command and all that runs inside it: its locks, its effects
 * and its one reading of the clock. Effects reach the log before the locks are given back, so a cut
 * never falls between a write and its log entry. Reused by one thread at a time.
 */
final class Scope {
  private static final Logger LOG = LoggerFactory.getLogger(Scope.class);

  final Engine engine;
  final HeldSlots locks;
  final LookAhead lookAhead;
  final Effects effects = new Effects();
  final Queue<Runnable> afterwards = new ArrayDeque<>();
  Counters counters;
  long nowMs;

  /** What is left of a command that is about to move to one of the {@link CommandThreads}. */
  Command.@Nullable Handler rest;

  boolean onOwnThread;

  /** When the last command ended, which spares the next one a reading of the clock. */
  long lastNanos;

  /** Part of a primary's stream, which goes to the log in place of the effects. */
  @Nullable Slice mirrored;

  /** The first error of a replayed command or transaction, which had none when it first ran. */
  @Nullable CommandException replayFailure;

  /** The unit of work has changed more than its effects say, so the log is broken at its end. */
  boolean unloggable;

  /** It has stopped the node, and nothing of it may be logged or acknowledged. */
  boolean fatal;

  Scope(Engine engine) {
    this.engine = engine;
    counters = engine.stats().ofThisThread();
    locks = new HeldSlots(engine.keyspace());
    lookAhead = new LookAhead(engine.keyspace());
  }

  void readClock() {
    nowMs = System.currentTimeMillis();
    lastNanos = System.nanoTime();
  }

  /** Ends the unit of work, done on behalf of the given client. */
  void finish(Client client) {
    try {
      commit(client);
      for (Runnable next = afterwards.poll(); next != null; next = afterwards.poll()) {
        runAfterwards(next);
        commit(client);
      }
    } finally {
      locks.releaseAll();
    }
  }

  /** Ends a unit of work that did not get to run. */
  void abandon(Client client) {
    mirrored = null;
    finish(client);
  }

  void noteReplayFailure(CommandException failure) {
    if (replayFailure == null) {
      replayFailure = failure;
    }
  }

  void commit(Client client) {
    Slice stream = mirrored;
    if (stream != null) {
      mirrored = null;
      // The offset says what has been applied. Errors after local writes are the operator's choice.
      if (replayFailure == null || engine.history().excusesErrors()) {
        engine.journal().log().mirror(stream, client.database());
      }
    }
    if (!effects.isIdle() || unloggable || fatal) {
      commitEffects(client);
    }
  }

  /** Never fails: what cannot be recorded breaks the log instead. */
  void record(int database, int slot, Request effect) {
    // A replica holds a transaction three times over before it has applied it.
    unloggable |= effects.sizeBytes() > HeapShares.TRANSACTION_BYTES;
    try {
      if (!unloggable) {
        effects.add(database, slot, effect);
      }
    } catch (OutOfMemoryError e) {
      unloggable = true;
    }
  }

  private void commitEffects(Client client) {
    if (fatal) {
      effects.truncate(0);
      fatal = false;
      throw new CancellationException("a write was cut short");
    }
    if ((unloggable || !effects.isEmpty())
        && engine.isReplica()
        && !client.isReplaying()
        && !engine.config().get(ReplicationDirectives.READ_ONLY)) {
      engine.history().noteLocalWrite();
    }
    try {
      if (!unloggable && !effects.isEmpty()) {
        client.wroteUpTo(engine.journal().commit(effects));
      }
    } catch (OutOfMemoryError e) {
      unloggable = true;
    }
    try {
      effects.clear();
      if (unloggable) {
        breakLog(client);
      }
    } catch (RuntimeException | Error e) {
      engine.halt("a write could not be added to the change log", e);
      throw e;
    }
  }

  /** Replicas, files and moves then start again from the memory, which has the write. */
  private void breakLog(Client client) {
    unloggable = false;
    for (int i = 0; i < locks.count(); i++) {
      engine.journal().breakTap(locks.get(i));
    }
    if (!engine.isReplica() && client.logsEffects() && engine.journal().log().isRecording()) {
      engine.history().skip();
      client.wroteUpTo(engine.journal().log().offset());
      LOG.warn(
          "A write is too large to be logged: replicas sync in full, and the append-only file is rebuilt");
    }
  }

  /** One action's failure must not keep the others, or its own effects, waiting without a lock. */
  private static void runAfterwards(Runnable action) {
    try {
      action.run();
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("Work that follows a command failed", e);
    }
  }
}
