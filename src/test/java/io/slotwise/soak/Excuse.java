package io.slotwise.soak;

import io.slotwise.slot.SlotSet;

/**
 * Writes that one kill may have taken away, by a row of {@code docs/durability.md}. Times are those
 * of {@link System#nanoTime}.
 *
 * @param safeBefore what was acknowledged before this was known to be on a replica or in a file
 * @param struck when the node was dead, so that it ran no write that began later
 * @param neighbours the slots that the node owned together with this one
 */
record Excuse(int slot, long safeBefore, long struck, SlotSet neighbours) {
  boolean covers(int writtenSlot, long began, long acknowledged) {
    return writtenSlot == slot && acknowledged >= safeBefore && began <= struck;
  }
}
