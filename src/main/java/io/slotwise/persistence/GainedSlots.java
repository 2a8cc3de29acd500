package io.slotwise.persistence;

import io.slotwise.slot.SlotMap;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.Keyspace;
import java.util.function.Consumer;

/**
 * Notices when this node's shard gains slots that the RDB file is wrong about: it lacks their keys,
 * or has those of an earlier stay, which a start could not tell from present ones.
 */
final class GainedSlots implements Consumer<SlotMap> {
  private final Keyspace keyspace;
  private final Arrivals arrivals;
  private final Runnable onGain;
  private SlotSet held;
  private SlotSet departed = SlotSet.EMPTY;

  /** The keyspace has just been loaded, so its keys are those of the file. */
  GainedSlots(Keyspace keyspace, Arrivals arrivals, Runnable onGain) {
    this.arrivals = arrivals;
    this.keyspace = keyspace;
    this.onGain = onGain;
    held = SlotSet.of(keyspace.allSlots().stream().filter(this::hasKeys).toArray());
  }

  @Override
  public synchronized void accept(SlotMap map) {
    SlotSet now = map.owned().union(map.replicated());
    if (now.intersects(departed) || now.minus(held).stream().anyMatch(this::hasKeys)) {
      onGain.run();
    }
    arrivals.recordEmpty(map.owned().intersection(departed));
    departed = departed.union(held).minus(now);
    held = now;
  }

  private boolean hasKeys(int slot) {
    return keyspace.table(0, slot) != null;
  }
}
