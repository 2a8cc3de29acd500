package io.slotwise.log;

import io.slotwise.slot.SlotSet;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Where effects go: to the node's {@link ChangeLog}, and to the tap of a slot that is being moved.
 * A tap is a log of its own with only its slots' effects, so a move never reads other traffic. A
 * slot's lock guards its tap. The effects of slots that are arriving can go to one more log.
 */
public final class Journal {
  private final ChangeLog log = new ChangeLog();
  private final @Nullable ChangeLog[] taps = new ChangeLog[SlotSet.SLOT_COUNT];

  /** Spares writes a cache miss in {@link #taps} while no slot is moving. */
  private final AtomicInteger tappedSlots = new AtomicInteger();

  private record Arriving(SlotSet slots, ChangeLog log) {}

  private volatile @Nullable Arriving arriving;

  public ChangeLog log() {
    return log;
  }

  /** Whether anybody reads the effects of a slot, or of {@link Effects#NO_SLOT}. */
  public boolean isRecording(int slot) {
    return log.isRecording() || tapOf(slot) != null || isArriving(arriving, slot);
  }

  /** Copies a slot's effects to a log from now on, without transaction marks; null stops that. */
  public void tap(int slot, @Nullable ChangeLog tap) {
    tappedSlots.addAndGet((tap == null ? 0 : 1) - (taps[slot] == null ? 0 : 1));
    taps[slot] = tap;
  }

  /** Copies the effects of exactly these slots to a log from now on, with transaction marks. */
  public void recordArrivals(SlotSet slots, ChangeLog arrivals) {
    arriving = slots.isEmpty() ? null : new Arriving(slots, arrivals);
  }

  /** Drops the readers of a slot's tap, which has missed a change. */
  public void breakTap(int slot) {
    ChangeLog tap = tapOf(slot);
    if (tap != null) {
      tap.skip(0);
    }
  }

  /** Appends the effects as one atomic step, and returns the log's offset after them. */
  public long commit(Effects effects) {
    int count = effects.count();
    for (int i = 0; i < count; i++) {
      ChangeLog tap = tapOf(effects.slot(i));
      if (tap != null) {
        tap.append(effects, i, i + 1, false);
      }
    }
    Arriving now = arriving;
    if (now != null) {
      commit(effects, now);
    }
    return log.isRecording() ? log.append(effects, 0, count, count > 1) : log.offset();
  }

  private @Nullable ChangeLog tapOf(int slot) {
    return slot == Effects.NO_SLOT || tappedSlots.get() == 0 ? null : taps[slot];
  }

  private static void commit(Effects effects, Arriving arriving) {
    for (int first = 0, end; first < effects.count(); first = end + 1) {
      end = first;
      while (end < effects.count() && isArriving(arriving, effects.slot(end))) {
        end++;
      }
      if (end > first) {
        arriving.log().append(effects, first, end, end - first > 1);
      }
    }
  }

  private static boolean isArriving(@Nullable Arriving arriving, int slot) {
    return arriving != null && slot != Effects.NO_SLOT && arriving.slots().contains(slot);
  }
}
