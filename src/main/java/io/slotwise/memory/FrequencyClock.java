package io.slotwise.memory;

import io.slotwise.store.AccessClock;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Stamps keys for the LFU policies, with Redis's meaning of the count and its two settings.
 *
 * <pre>
 * stamp:  16-bit minute of the last use | 8-bit logarithmic count
 * </pre>
 */
record FrequencyClock(int logFactor, int decayMinutes) implements AccessClock {
  private static final int MAX_COUNT = 255;

  /** A new key starts above zero, so that it outlives those that have long gone unused. */
  private static final int NEW_COUNT = 5;

  private static final int MINUTE_MASK = 0xffff;

  @Override
  public int created(long nowMs) {
    return stamp(NEW_COUNT, nowMs);
  }

  @Override
  public int touched(int stamp, long nowMs) {
    long count = frequency(stamp, nowMs);
    long odds = Math.max(0, count - NEW_COUNT) * logFactor + 1;
    return stamp(ThreadLocalRandom.current().nextLong(odds) == 0 ? count + 1 : count, nowMs);
  }

  @Override
  public int restored(long idleSeconds, long frequency, long nowMs) {
    return stamp(frequency == UNTRACKED ? NEW_COUNT : frequency, nowMs);
  }

  @Override
  public long frequency(int stamp, long nowMs) {
    // Another thread's clock may be in the next minute, which must not look like a full turn.
    int idleMinutes = Math.max(0, ((minute(nowMs) + 1 - (stamp >>> 8)) & MINUTE_MASK) - 1);
    return Math.max(0, (stamp & MAX_COUNT) - (decayMinutes == 0 ? 0 : idleMinutes / decayMinutes));
  }

  private static int stamp(long count, long nowMs) {
    return minute(nowMs) << 8 | (int) Math.min(count, MAX_COUNT);
  }

  private static int minute(long nowMs) {
    return (int) (nowMs / 60_000) & MINUTE_MASK;
  }
}
