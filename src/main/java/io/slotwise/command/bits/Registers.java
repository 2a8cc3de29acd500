package io.slotwise.command.bits;

import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;

/**
 * The arithmetic of HyperLogLog, with Redis's parameters so that counts agree: 16384 registers,
 * Appleby's MurmurHash64A, and the improved estimator of Ertl's "New cardinality estimation
 * algorithms for HyperLogLog sketches". Registers come here unpacked, one to a byte.
 */
final class Registers {
  private static final int INDEX_BITS = 14;
  static final int COUNT = 1 << INDEX_BITS;
  static final int VALUE_BITS = 6;

  private static final int RANK_BITS = Long.SIZE - INDEX_BITS;
  private static final long SEED = 0xadc83b19L;
  private static final long MULTIPLIER = 0xc6a4a7935bd1e995L;
  private static final int MIX_SHIFT = 47;
  private static final double ALPHA = 0.5 / Math.log(2);

  private Registers() {}

  static long hash(Slice element) {
    int length = element.length();
    int tail = length - length % Long.BYTES;
    long hash = SEED ^ (length * MULTIPLIER);
    for (int at = 0; at < tail; at += Long.BYTES) {
      long word = LittleEndian.getLong(element.array(), element.offset() + at);
      hash = (hash ^ (mix(word * MULTIPLIER) * MULTIPLIER)) * MULTIPLIER;
    }
    for (int at = tail; at < length; at++) {
      hash ^= (element.byteAt(at) & 0xffL) << (Byte.SIZE * (at - tail));
    }
    return mix(mix(tail < length ? hash * MULTIPLIER : hash) * MULTIPLIER);
  }

  static int index(long hash) {
    return (int) hash & (COUNT - 1);
  }

  /** The value that a hash raises its register to. */
  static int rank(long hash) {
    return 1 + Math.min(RANK_BITS, Long.numberOfTrailingZeros(hash >>> INDEX_BITS));
  }

  static long estimate(byte[] registers) {
    int[] histogram = new int[1 << VALUE_BITS];
    for (byte value : registers) {
      histogram[value]++;
    }
    double sum = COUNT * tau(1 - histogram[RANK_BITS + 1] / (double) COUNT);
    for (int rank = RANK_BITS; rank > 0; rank--) {
      sum = (sum + histogram[rank]) / 2;
    }
    sum += COUNT * sigma(histogram[0] / (double) COUNT);
    return Math.round(ALPHA * COUNT * COUNT / sum);
  }

  private static long mix(long value) {
    return value ^ (value >>> MIX_SHIFT);
  }

  /** The correction for empty registers: x plus the sum of x^(2^k) * 2^(k-1) over k from 1. */
  private static double sigma(double x) {
    if (x == 1) {
      return Double.POSITIVE_INFINITY;
    }
    double sum = x;
    for (double power = x * x, weight = 1;
        sum + power * weight != sum;
        power *= power, weight *= 2) {
      sum += power * weight;
    }
    return sum;
  }

  /** For full registers: a third of 1 - x less the sum of (1 - x^(2^-k))^2 * 2^-k over k from 1. */
  private static double tau(double x) {
    double sum = x == 0 ? 0 : 1 - x;
    double root = x;
    for (double weight = 0.5, last = 0; sum != last; weight /= 2) {
      last = sum;
      root = Math.sqrt(root);
      sum -= (1 - root) * (1 - root) * weight;
    }
    return sum / 3;
  }
}
