package io.slotwise.migration;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.command.Key;
import io.slotwise.command.KeyListener;
import io.slotwise.command.KeyPositions;
import io.slotwise.command.MoveProtection;
import io.slotwise.command.Storage;
import io.slotwise.resp.Request;
import io.slotwise.slot.SlotMap;
import io.slotwise.slot.SlotSet;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;

/**
 * The keys that are on their way to another node. They can be read as before, and their writers
 * wait. A key sets out under its slot's lock, so no write to it is running then. Thread-safe.
 */
public final class KeysInFlight {
  private static final long RETRY_NANOS = 1_000_000;

  private record Address(int database, Slice name) {}

  private final Engine engine;
  private final Map<Address, Parcel> parcels = new ConcurrentHashMap<>();
  private final Gate gate =
      new Gate() {
        @Override
        public boolean holds(Call call) {
          return call.command().mayWrite() && (reachesParcel(call) || isScriptNearParcel(call));
        }

        @Override
        public boolean bars(Call inner) {
          return inner.command().mayWrite() && reachesParcel(inner);
        }
      };
  private final KeyListener listener = (call, key, kind, event) -> noteChange(key);

  KeysInFlight(Engine engine) {
    this.engine = engine;
  }

  public boolean contains(int database, Slice name) {
    return parcels.containsKey(new Address(database, name));
  }

  /**
   * Sends off those of the keys that exist and are not in flight yet. The call holds their locks,
   * and its caller must {@link #release} them, whatever happens.
   */
  public List<Parcel> depart(Call call, int database, Collection<Slice> names) {
    Map<Address, Parcel> departing = new LinkedHashMap<>();
    for (Slice name : names) {
      Key key = call.key(database, name);
      if (key.exists() && !contains(database, name)) {
        Parcel parcel = new Parcel(key, engine.slotMap().migratingTo(key.slot()));
        departing.put(new Address(database, parcel.name()), parcel);
      }
    }
    parcels.putAll(departing);
    updateHooks();
    return List.copyOf(departing.values());
  }

  /**
   * Deletes keys that have arrived. Only for a worker.
   *
   * @return false if some had to stay, since they have changed or are not this node's any more
   */
  public boolean delete(Background background, List<Parcel> arrived) {
    Map<Integer, List<Parcel>> bySlot =
        arrived.stream().collect(Collectors.groupingBy(parcel -> parcel.slot));
    return bySlot.entrySet().stream()
        .map(group -> deleteAfterPause(background, group.getKey(), group.getValue()))
        .reduce(true, Boolean::logicalAnd);
  }

  /** Lets the writers of these keys go on. */
  public void release(List<Parcel> landed) {
    landed.forEach(parcel -> parcels.remove(new Address(parcel.database, parcel.name()), parcel));
    updateHooks();
    engine.wake();
  }

  /** A deletion in a pause would reach neither a successor nor the slot's next owner. */
  private boolean deleteAfterPause(Background background, int slot, List<Parcel> group) {
    SlotSet lock = SlotSet.of(slot);
    while (isOurs(slot) && !Thread.currentThread().isInterrupted()) {
      Optional<Boolean> deleted =
          background.get(
              lock,
              call ->
                  engine.mayDiscardFrom(slot) && isOurs(slot)
                      ? Optional.of(deleteNow(call, group))
                      : Optional.empty());
      if (deleted.isPresent()) {
        return deleted.get();
      }
      LockSupport.parkNanos(RETRY_NANOS);
    }
    return false;
  }

  private boolean isOurs(int slot) {
    SlotMap map = engine.slotMap();
    return !engine.isReplica()
        && (!engine.isClusterEnabled()
            || map.owned().contains(slot)
            || map.importingFrom(slot) != null);
  }

  private boolean deleteNow(Call call, List<Parcel> group) {
    Storage storage = engine.storage();
    boolean all = true;
    for (Parcel parcel : group) {
      Key key = call.key(parcel.database, parcel.name());
      if (parcel.outdated) {
        all &= !key.exists();
      } else if (key.delete()) {
        call.record(parcel.database, parcel.slot, Request.of("DEL", parcel.name()));
        if (storage != null && engine.slotMap().migratingTo(parcel.slot) != null) {
          storage.recordAbsence(parcel.name());
          // A copy that a restart brought back could not be told from one that has yet to move.
          call.client().noteMovedKeys(MoveProtection.Claim.ARRIVED);
        }
      }
    }
    return all;
  }

  private boolean reachesParcel(Call call) {
    KeyPositions keys = call.keyPositions();
    for (int i = 0; i < keys.size(); i++) {
      if (contains(call.database(), call.arg(keys.argumentIndex(i)))) {
        return true;
      }
    }
    return call.isExclusive();
  }

  /** A script may write keys that it does not declare, and is better held before it has begun. */
  private boolean isScriptNearParcel(Call call) {
    boolean roams = call.command().has(CommandFlag.ROAMING);
    return call.command().has(CommandFlag.LENGTHY)
        && parcels.values().stream().anyMatch(parcel -> roams || parcel.slot == call.slot());
  }

  private void noteChange(Key key) {
    Parcel parcel = parcels.get(new Address(key.database(), key.name()));
    if (parcel != null) {
      parcel.outdated = true;
    }
  }

  private synchronized void updateHooks() {
    engine.gates().set(gate, !parcels.isEmpty());
    engine.keyListeners().set(listener, !parcels.isEmpty());
  }
}
