package io.slotwise.command;

import io.slotwise.rdb.RdbExtras;
import io.slotwise.store.Keyspace;

/** What a file or a full sync held, read into {@link Engine#newKeyspace()} and not yet in use. */
public record LoadedData(Keyspace keyspace, RdbExtras extras) {
  /** Puts it in place of all the node's data, and logs nothing. The call holds every lock. */
  public void install(Call call) {
    Keyspace live = call.engine().keyspace();
    for (int database = 0; database < live.databases(); database++) {
      call.announceReplacing(database, live.allSlots());
    }
    live.replaceWith(keyspace);
    call.engine().history().restore(extras);
    call.counters().changes++;
    call.engine().savedStates().current().forEach(state -> state.restore(call, extras));
  }
}
