package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.resp.Request;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.KeyTable;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * Removes all keys of a slot, on a worker. If nobody reads the log that takes one step. Otherwise
 * the keys go in small batches of {@code UNLINK}, which any Redis replica understands.
 */
public final class SlotPurge {
  private static final int KEYS_PER_STEP = 256;

  private final Engine engine;
  private final Background background;
  private long cursor;
  private boolean finished;

  public SlotPurge(Engine engine) {
    this.engine = engine;
    background = new Background(engine);
  }

  /** Empties the slots. It asks before each step, under the slot's lock, whether to go on. */
  public void purge(int database, SlotSet slots, IntPredicate stillUnwanted) {
    slots.stream().forEach(slot -> purge(database, slot, stillUnwanted));
  }

  private void purge(int database, int slot, IntPredicate stillUnwanted) {
    cursor = 0;
    finished = false;
    while (!finished) {
      background.run(
          slot,
          call -> {
            KeyTable table = engine.keyspace().table(database, slot);
            finished = table == null || !stillUnwanted.test(slot);
            if (table != null && !finished) {
              removeSome(call, database, slot, table);
            }
          });
    }
  }

  private void removeSome(Call call, int database, int slot, KeyTable table) {
    if (!call.isRecording(slot)) {
      call.markChanged();
      call.clear(database, SlotSet.of(slot));
      return;
    }
    List<Slice> unlink = new ArrayList<>(List.of(Slice.of("UNLINK")));
    cursor = table.scan(cursor, KEYS_PER_STEP, key -> unlink.add(key.name().copy()));
    for (Slice name : unlink.subList(1, unlink.size())) {
      Key key = call.key(database, name);
      key.remove();
      key.announce(EventClass.SILENT, "del");
    }
    if (unlink.size() > 1) {
      call.markChanged();
      call.record(database, slot, Request.of(unlink));
    }
  }
}
