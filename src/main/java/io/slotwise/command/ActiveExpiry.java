package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.store.KeyTable;
import io.slotwise.store.Keyspace;
import io.vertx.core.Context;
import io.vertx.core.Future;
import java.util.ArrayList;
import java.util.List;

/**
 * Deletes expired keys that nobody asks for. It runs on the service loop in short turns, and holds
 * a slot's lock for one segment at a time.
 */
public final class ActiveExpiry implements Feature {
  private static final long IDLE_MS = 100;
  private static final long TURN_NANOS = 1_000_000;

  /** With the length of a turn, this keeps expiry to a quarter of a core. */
  private static final long BUSY_MS = 3;

  private static final int TURNS_PER_TABLE = 64;

  private final Engine engine;
  private final Keyspace keyspace;
  private final List<Slice> expired = new ArrayList<>();
  private int nextTable;
  private long turns;
  private volatile boolean enabled = true;
  private volatile boolean stopped;

  public ActiveExpiry(Engine engine) {
    this.engine = engine;
    keyspace = engine.keyspace();
  }

  public void setEnabled(boolean enabled) {
    this.enabled = enabled;
  }

  @Override
  public Future<?> start() {
    Context loop = engine.loops().service();
    loop.runOnContext(ignored -> schedule(new Background(engine), IDLE_MS));
    return Future.succeededFuture();
  }

  @Override
  public Future<?> stop() {
    stopped = true;
    return Future.succeededFuture();
  }

  private void schedule(Background background, long delayMs) {
    if (!stopped) {
      engine.loops().vertx().setTimer(delayMs, id -> schedule(background, takeTurn(background)));
    }
  }

  /** Returns the time until the next turn. */
  private long takeTurn(Background background) {
    long startNanos = System.nanoTime();
    boolean finished = finishesPass(background);
    engine.stats().spikes().note("expire-cycle", System.nanoTime() - startNanos);
    return finished ? IDLE_MS : BUSY_MS;
  }

  /** Goes on through the tables for one turn; returns whether it got to the end. */
  private boolean finishesPass(Background background) {
    if (!enabled || engine.isReplica() || !keyspace.hasSeenExpiry()) {
      return true;
    }
    long nowMs = System.currentTimeMillis();
    long deadlineNanos = System.nanoTime() + TURN_NANOS;
    for (; nextTable < keyspace.databases() * keyspace.slotCount(); nextTable++) {
      int database = nextTable / keyspace.slotCount();
      int slot = nextTable % keyspace.slotCount();
      while (hasWork(database, slot, nowMs)
          && background.tryRun(slot, call -> sweep(call, database, slot))) {
        if (System.nanoTime() > deadlineNanos) {
          // A huge slot keeps its turn for a while, but must not starve the others.
          nextTable += ++turns % TURNS_PER_TABLE == 0 ? 1 : 0;
          return false;
        }
      }
    }
    nextTable = 0;
    return true;
  }

  private boolean hasWork(int database, int slot, long nowMs) {
    KeyTable table = keyspace.table(database, slot);
    return table != null
        && table.mayHoldExpired(nowMs)
        && engine.mayDiscardFrom(slot)
        && !keyspace.mustWaitForSnapshot(database, slot);
  }

  private void sweep(Call call, int database, int slot) {
    KeyTable table = keyspace.table(database, slot);
    if (table == null || !engine.mayDiscardFrom(slot)) {
      return;
    }
    table.sweep(call.nowMs(), expired);
    for (Slice name : expired) {
      Key key = call.key(database, name);
      if (key.entry().exists()) {
        // A gate closed in mid-sweep. Storing the time again makes a later sweep find the key.
        key.entry().setExpiry(key.entry().expiresAtMs());
      }
      call.commit();
    }
    expired.clear();
  }
}
