package io.slotwise.command;

/**
 * Makes commands wait without an error. A held command is tried again after {@link Engine#wake()}.
 *
 * <p>Gates are asked under the command's slot locks. So once a gate is in place and each slot's
 * lock has been taken once, nothing that the gate would hold is still running.
 */
@FunctionalInterface
public interface Gate {
  /** Asked for a command, and for each command of a transaction at its {@code EXEC}. */
  boolean holds(Call call);

  /** Whether a primary's stream must wait too. It is tried again without a wake. */
  default boolean holdsPrimary() {
    return false;
  }

  /** Whether expiry and eviction must leave the slot alone too. */
  default boolean freezes(int slot) {
    return false;
  }

  /** Whether the slot is changing hands, so that not even a running script may enter it. */
  default boolean closes(int slot) {
    return false;
  }

  /** Whether a running script must keep from one of its commands, whose slots it has locked. */
  default boolean bars(Call inner) {
    return false;
  }
}
