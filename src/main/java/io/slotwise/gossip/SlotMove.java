package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import org.jspecify.annotations.Nullable;

/**
 * One side's record of an atomic move.
 *
 * @param name the same on both sides, and never used twice
 * @param epoch while the source is in doubt, its config epoch at the decision; from {@code TAKEN}
 *     or {@code GIVEN} on, the epoch under which the target takes the slots
 */
public record SlotMove(
    String name, Phase phase, String sourceId, String targetId, long epoch, SlotSet slots) {

  /** How far a move has come; see {@link HandOver} for the transitions. */
  public enum Phase {
    /** The source has stopped serving the slots, and the target may take them. */
    OFFERED,
    /** The source wants them back, unless they have been taken. */
    RECALLED,
    /** They have been taken, and the source's keys are being dropped. */
    GIVEN,
    /** The target receives keys. */
    IMPORTING,
    /** The target's shard will serve the slots, whatever happens. */
    TAKEN,
    /** The target's shard will never serve them for this move, and drops the keys. */
    REFUSED
  }

  /** Whether this is the source's record. */
  public boolean isExport() {
    return isInDoubt() || phase == Phase.GIVEN;
  }

  /** Whether the source has decided and does not know the outcome. */
  public boolean isInDoubt() {
    return phase == Phase.OFFERED || phase == Phase.RECALLED;
  }

  /** Whether all that is left to do is to drop this side's keys. */
  public boolean isOver() {
    return phase == Phase.GIVEN || phase == Phase.REFUSED;
  }

  /** The generated one takes milliseconds to link, and is first needed while clients wait. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof SlotMove move
        && name.equals(move.name)
        && phase == move.phase
        && sourceId.equals(move.sourceId)
        && targetId.equals(move.targetId)
        && epoch == move.epoch
        && slots.equals(move.slots);
  }

  @Override
  public int hashCode() {
    return name.hashCode();
  }

  SlotMove in(Phase next) {
    return in(next, epoch);
  }

  SlotMove in(Phase next, long nextEpoch) {
    return new SlotMove(name, next, sourceId, targetId, nextEpoch, slots);
  }
}
