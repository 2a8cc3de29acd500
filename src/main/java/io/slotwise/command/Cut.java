package io.slotwise.command;

import io.slotwise.log.ChangeLog;
import io.slotwise.log.LogReader;
import io.slotwise.rdb.RdbExtras;
import io.slotwise.store.Snapshot;
import java.util.concurrent.CancellationException;

/**
 * The whole keyspace and every {@link SavedState} at one offset of the change log, and the log from
 * that offset on. Together they make an RDB file, an append-only file or a replica.
 */
public record Cut(Snapshot snapshot, RdbExtras extras, LogReader tail, long offset)
    implements AutoCloseable {
  /** The call must hold every slot's lock. */
  public static Cut take(Call call, long maxLagBytes) {
    Engine engine = call.engine();
    if (!engine.isWhole()) {
      throw new CancellationException(
          engine.isVacant()
              ? "the data is being replaced by the primary's"
              : "a write was cut short");
    }
    ChangeLog log = engine.journal().log();
    call.commit();
    if (!engine.isReplica()) {
      log.forgetDatabase();
    }
    RdbExtras extras = new RdbExtras();
    engine.history().capture(extras);
    engine.savedStates().current().forEach(state -> state.capture(extras));
    LogReader tail = log.attach(maxLagBytes);
    Snapshot snapshot = engine.keyspace().snapshot(engine.keyspace().allSlots());
    return new Cut(snapshot, extras, tail, tail.offset());
  }

  @Override
  public void close() {
    snapshot.close();
    tail.close();
  }
}
