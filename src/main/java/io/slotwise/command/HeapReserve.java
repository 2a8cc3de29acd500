package io.slotwise.command;

import io.slotwise.bytes.ByteBuilder;
import java.lang.ref.SoftReference;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Some heap that the collector gives up rather than fail an allocation. A write that meets a full
 * heap finishes on it, and further writes are refused until it can be had again. So a lack of
 * memory seldom strikes in the middle of a change. It is static, as the heap is. Thread-safe.
 */
final class HeapReserve {
  private static final long HEAP_BYTES = Runtime.getRuntime().maxMemory();

  /** A little under whole regions of the collector. */
  private static final int BYTES = (HEAP_BYTES < 128 << 20 ? 2 << 20 : 4 << 20) - 1024;

  /** Each failed attempt costs a full collection. */
  private static final long RETRY_NANOS = 100_000_000;

  private static final AtomicLong NEXT_TRY_NANOS = new AtomicLong(System.nanoTime());
  private static volatile SoftReference<byte[]> reserve = new SoftReference<>(new byte[BYTES]);

  @SuppressWarnings("unused") // Keeps the allocation from being optimised away.
  private static volatile byte @Nullable [] probe;

  private HeapReserve() {}

  /** Whether the reserve is there, or could be taken again. */
  static boolean isHeld() {
    return !reserve.refersTo(null) || retake();
  }

  /** Throws an {@link OutOfMemoryError} now, if an array of this size would meet one. */
  static void requireGap(long bytes) {
    Runtime jvm = Runtime.getRuntime();
    if (jvm.totalMemory() - jvm.freeMemory() + 4 * bytes > HEAP_BYTES / 4 * 3) {
      probe = new byte[(int) Math.min(bytes, ByteBuilder.MAX_BYTES)];
      probe = null;
    }
  }

  private static boolean retake() {
    if (System.nanoTime() - NEXT_TRY_NANOS.get() < 0) {
      return false;
    }
    try {
      reserve = new SoftReference<>(new byte[BYTES]);
      return true;
    } catch (OutOfMemoryError stillFull) {
      NEXT_TRY_NANOS.set(System.nanoTime() + RETRY_NANOS);
      return false;
    }
  }
}
