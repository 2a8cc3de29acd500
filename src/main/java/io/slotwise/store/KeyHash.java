package io.slotwise.store;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.slotwise.bytes.Slice;
import java.security.SecureRandom;

/** Hashes keys and fields, with a secret seed so that nobody can prepare collisions. */
public final class KeyHash {
  /** This process's own, which hashes all but the collections that came as {@link ElementRuns}. */
  static final long SEED = new SecureRandom().nextLong();

  private static final Hasher64 HASHER = Hashing.komihash5_0(SEED);

  private KeyHash() {}

  public static int of(Slice key) {
    return of(key, HASHER);
  }

  static Hasher64 hasher(long seed) {
    return seed == SEED ? HASHER : Hashing.komihash5_0(seed);
  }

  static int of(Slice key, Hasher64 hasher) {
    return (int) hasher.hashBytesToLong(key.array(), key.offset(), key.length());
  }
}
