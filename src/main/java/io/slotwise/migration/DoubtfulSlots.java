package io.slotwise.migration;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.command.KeyPositions;
import io.slotwise.command.Router;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.slot.Endpoint;
import io.slotwise.slot.SlotMap;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.Entry;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The migrating slots whose keys may be at the target as well: after a restart, a promotion, or a
 * transfer without an answer. Removing such a key here would uncover the target's older copy, so it
 * is moved before it is written, and its writer then follows it. Thread-safe.
 */
final class DoubtfulSlots implements Gate {
  private static final Logger LOG = LoggerFactory.getLogger(DoubtfulSlots.class);
  private static final long RETRY_MS = 1000;

  private final Site site;
  private final Engine engine;
  private final KeyTransfers transfers;

  /** The slots with a transfer under way, or one that has just failed. */
  private final Set<Integer> busy = ConcurrentHashMap.newKeySet();

  private volatile SlotSet slots = SlotSet.EMPTY;
  private boolean leading;

  DoubtfulSlots(Site site, KeyTransfers transfers) {
    this.site = site;
    this.transfers = transfers;
    engine = site.engine();
  }

  void register() {
    engine.slotMapListeners().add(this::follow);
    transfers.doubtListeners().add(this::add);
  }

  @Override
  public boolean holds(Call call) {
    if (!call.command().mayWrite() || call.command().has(CommandFlag.MOVES_KEYS)) {
      return false;
    }
    Map<Integer, List<Slice>> present = new HashMap<>();
    KeyPositions keys = call.keyPositions();
    for (int i = 0; i < keys.size(); i++) {
      Slice name = call.arg(keys.argumentIndex(i));
      int slot = engine.keyspace().slotOf(name);
      if (slots.contains(slot)
          && new Entry(engine.keyspace()).seek(0, name, call.nowMs()).exists()) {
        present.computeIfAbsent(slot, first -> new ArrayList<>()).add(name.copy());
      }
    }
    if (!present.isEmpty()) {
      // While the cluster is down, the target may own the slot already, and have the newer key.
      Router.check(call);
    }
    present.forEach(
        (slot, names) -> {
          if (busy.add(slot)) {
            site.chores().execute(() -> attempt(slot, names));
          }
        });
    return !present.isEmpty();
  }

  @Override
  public boolean bars(Call inner) {
    return holds(inner);
  }

  private synchronized void follow(SlotMap map) {
    set(leading ? slots.intersection(map.migrating()) : map.migrating());
    leading = map.primaryId() == null;
  }

  private synchronized void add(int slot) {
    set(slots.union(SlotSet.of(slot)).intersection(engine.slotMap().migrating()));
  }

  private void set(SlotSet next) {
    if (!next.equals(slots)) {
      slots = next;
      engine.gates().set(this, !next.isEmpty());
      engine.wake();
    }
  }

  /** The held commands ask again for whatever has stayed. */
  private void attempt(int slot, List<Slice> names) {
    try {
      move(slot, names);
      busy.remove(slot);
      engine.wake();
    } catch (RuntimeException | OutOfMemoryError e) {
      engine.loops().vertx().setTimer(RETRY_MS, timer -> busy.remove(slot));
      LOG.warn(
          "Writers of slot {} wait for its target, or for SETSLOT STABLE: {}",
          slot,
          e.getMessage());
    }
  }

  private void move(int slot, List<Slice> names) {
    Endpoint endpoint = engine.slotMap().migratingTo(slot);
    NodeInfo target =
        endpoint == null ? null : site.bus().view().node(endpoint.nodeId()).orElse(null);
    if (target != null) {
      transfers
          .links()
          .use(
              Target.of(target, engine.config()),
              site.stepTimeoutMs(),
              link -> send(link, slot, names));
    }
  }

  private void send(TargetLink link, int slot, List<Slice> names) {
    Background background = new Background(engine);
    List<Parcel> parcels =
        background.get(
            SlotSet.of(slot),
            call ->
                transfers
                    .inFlight()
                    .depart(
                        call,
                        0,
                        slots.contains(slot) && engine.mayDiscardFrom(slot) ? names : List.of()));
    if (!parcels.isEmpty()) {
      transfers.move(link, background, parcels);
    }
  }
}
