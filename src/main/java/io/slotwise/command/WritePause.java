package io.slotwise.command;

import java.util.List;

/** Holds whatever would add to the change log, so that a replica can reach its very end. */
public final class WritePause implements Gate {
  /** Whether any such pause is in force, during which even pings stay out of the log. */
  public static boolean isInForce(Engine engine) {
    List<Gate> gates = engine.gates().current();
    return !gates.isEmpty() && gates.stream().anyMatch(WritePause.class::isInstance);
  }

  @Override
  public boolean holds(Call call) {
    return call.command().mayWrite();
  }

  @Override
  public boolean freezes(int slot) {
    return true;
  }
}
