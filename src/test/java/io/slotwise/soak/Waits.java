package io.slotwise.soak;

import static io.slotwise.testing.Conditions.eventually;

import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.awaitility.core.ConditionFactory;

/** Every wait has an end, since a cluster may never heal. */
final class Waits {
  private static final Duration PATIENCE = Duration.ofSeconds(Long.getLong("faults.patience", 180));

  private Waits() {}

  /** Waits through members that do not answer yet. */
  static ConditionFactory patiently() {
    return eventually()
        .atMost(PATIENCE)
        .pollInterval(Duration.ofMillis(300))
        .ignoreException(UncheckedIOException.class);
  }

  /** For a moment that is soon over, such as one phase of a move. */
  static ConditionFactory watchfully() {
    return patiently().pollInterval(Duration.ofMillis(5));
  }

  /** Lets a fault last. */
  static void hold(Duration length) {
    long end = System.nanoTime() + length.toNanos();
    while (System.nanoTime() < end) {
      LockSupport.parkNanos(end - System.nanoTime());
    }
  }
}
