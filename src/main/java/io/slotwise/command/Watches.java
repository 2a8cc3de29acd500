package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.slot.SlotMap;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.Entry;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Which clients watch which keys. A change to a key spoils its watchers' next transaction, and so
 * does its slot's leaving, after which it may change elsewhere.
 */
final class Watches implements KeyListener {
  private record Watched(int database, int slot, Slice name) {}

  /** One client's watches. Only {@code spoiled} is written by other threads. */
  private final class Watcher {
    final Set<Watched> keys = new HashSet<>();
    volatile boolean spoiled;

    void add(Client client, Watched key) {
      if (keys.add(key)) {
        client.remember(key.name());
        watchers.compute(
            key,
            (ignored, old) -> {
              Set<Watcher> all = old == null ? ConcurrentHashMap.newKeySet() : old;
              all.add(this);
              return all;
            });
      }
    }

    void clear(Client client) {
      for (Watched key : keys) {
        client.forget(key.name());
        watchers.computeIfPresent(
            key, (ignored, all) -> all.remove(this) && all.isEmpty() ? null : all);
      }
    }
  }

  private final Map<Watched, Set<Watcher>> watchers = new ConcurrentHashMap<>();

  private SlotSet served = SlotSet.EMPTY;

  synchronized void follow(SlotMap map) {
    SlotSet before = served;
    served = map.owned().union(map.replicated()).union(map.importing());
    SlotSet left = before.minus(served);
    if (!left.isEmpty() && !watchers.isEmpty()) {
      watchers.keySet().stream().filter(key -> left.contains(key.slot())).forEach(this::spoil);
    }
  }

  void watch(Call call, Key key) {
    call.engine().keyListeners().add(this);
    call.client()
        .state(Watcher.class, Watcher::new)
        .add(call.client(), new Watched(key.database(), key.slot(), key.name().copy()));
  }

  static void clear(Client client) {
    Watcher watcher = client.removeState(Watcher.class);
    if (watcher != null) {
      watcher.clear(client);
    }
  }

  /** {@code EXEC} locks these too, so that no change slips in after the check. */
  static SlotSet slotsOf(Client client) {
    Watcher watcher = client.state(Watcher.class);
    return watcher == null
        ? SlotSet.EMPTY
        : SlotSet.of(watcher.keys.stream().mapToInt(Watched::slot).toArray());
  }

  static boolean areSpoiled(Call exec) {
    Watcher watcher = exec.client().state(Watcher.class);
    if (watcher == null) {
      return false;
    }
    // Opening a key expires it if its time has passed, and that counts as a change.
    boolean elsewhere = false;
    for (Watched key : watcher.keys) {
      boolean absent = !exec.key(key.database(), key.name()).exists();
      elsewhere |= absent && exec.engine().slotMap().migratingTo(key.slot()) != null;
    }
    return elsewhere || watcher.spoiled;
  }

  @Override
  public void keyChanged(Call call, Key key, EventClass kind, String event) {
    if (!watchers.isEmpty() && kind != EventClass.STREAM_METADATA) {
      spoil(new Watched(key.database(), key.slot(), key.name()));
    }
  }

  @Override
  public void keysReplacing(Call call, int database, SlotSet slots) {
    Entry entry = new Entry(call.engine().keyspace());
    Runnable spoilPresent =
        () ->
            watchers.keySet().stream()
                .filter(key -> key.database() == database && slots.contains(key.slot()))
                .filter(key -> isLive(entry.seek(database, key.name(), call.nowMs()), call))
                .forEach(this::spoil);
    spoilPresent.run();
    call.afterwards(spoilPresent);
  }

  private static boolean isLive(Entry entry, Call call) {
    return entry.exists() && entry.expiresAtMs() >= call.nowMs();
  }

  private void spoil(Watched key) {
    watchers.getOrDefault(key, Set.of()).forEach(watcher -> watcher.spoiled = true);
  }
}
