package io.slotwise.persistence;

import io.slotwise.log.ChangeLog;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Lets replies run ahead of the append-only file while that keeps up, which spares each of them two
 * changes of thread. Once a write has waited too long for the file, all replies wait until it is
 * quick again. Thread-safe.
 */
final class AofLead {
  /** Twice the time for which the appender lets writes gather. */
  private static final long MAX_DELAY_NANOS = 2_000_000;

  /**
   * Where the log ended at some moment, and whether replies have been held since the file was last
   * in time.
   */
  private record Probe(long offset, long nanos, boolean holding) {}

  private final ChangeLog log;
  private final AtomicReference<Probe> probe = new AtomicReference<>(new Probe(0, 0, false));

  AofLead(ChangeLog log) {
    this.log = log;
  }

  /** Whether replies may be sent whose writes lie beyond what the file has. */
  boolean isAllowed(long writtenOffset, long nowNanos) {
    Probe last = Objects.requireNonNull(probe.get());
    boolean overdue = nowNanos - last.nanos() > MAX_DELAY_NANOS;
    Probe next = last;
    if (writtenOffset >= last.offset()) {
      next = new Probe(log.offset(), nowNanos, last.holding() && overdue);
    } else if (overdue && !last.holding()) {
      next = new Probe(last.offset(), last.nanos(), true);
    }
    probe.compareAndSet(last, next);
    return !next.holding();
  }

  /** The file is known to stand still, whether or not a write is waiting for it yet. */
  void hold(long nowNanos) {
    probe.set(new Probe(log.offset(), nowNanos - MAX_DELAY_NANOS - 1, true));
  }
}
