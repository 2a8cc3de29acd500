package io.slotwise.autopilot.plan;

import io.slotwise.config.BalanceBy;
import io.slotwise.slot.SlotSet;

/** The memory and the load of each slot. Immutable. */
public final class SlotWeights {
  static final SlotWeights NONE =
      new SlotWeights(new long[SlotSet.SLOT_COUNT], new long[SlotSet.SLOT_COUNT]);

  /** Keeps an idle slot's weight small beside that of a busy one. */
  static final long WEIGHT_PER_OPERATION = 1000;

  private final long[] bytes;
  private final long[] operationsPerSecond;

  /** Both arrays are indexed by slot. */
  public SlotWeights(long[] bytes, long[] operationsPerSecond) {
    this.bytes = bytes.clone();
    this.operationsPerSecond = operationsPerSecond.clone();
  }

  long bytes(int slot) {
    return bytes[slot];
  }

  public long bytes(SlotSet slots) {
    return slots.stream().mapToLong(this::bytes).sum();
  }

  /** Never 0, so that empty and idle slots are shared out too. */
  long weight(int slot, BalanceBy measure) {
    return switch (measure) {
      case SLOTS -> 1;
      case MEMORY -> 1 + bytes[slot];
      case LOAD -> 1 + WEIGHT_PER_OPERATION * operationsPerSecond[slot];
    };
  }
}
