package io.slotwise.store;

import org.jspecify.annotations.Nullable;

/**
 * A value that is an object of its own: a collection or a large string. Its key's slot lock guards
 * it.
 *
 * <p>A snapshot reads a value on another thread, without that lock, while commands read it too. So
 * reading must change nothing, not even a cache or a scratch field. Writers get a {@link #fork()}.
 */
public abstract class Value {
  /** What the keyspace last counted for this value. */
  long accountedBytes;

  public abstract ValueType type();

  /** The name that {@code OBJECT ENCODING} gives. */
  public abstract String encoding();

  /** Whether the key should go, as it does when a collection loses its last element. */
  public abstract boolean isEmpty();

  /** The heap that this value holds, known without walking it. */
  public abstract long memoryBytes();

  /**
   * An independent copy, after which either side may change. A large value shares its pieces and
   * copies each when first changing it, so that a fork costs little more than the list of pieces.
   */
  public abstract Value fork();

  /** The table in which a large collection looks its elements up, for {@link LookAhead}. */
  @Nullable PackedTable elementTable() {
    return null;
  }

  /** A fork that takes this value's place in the keyspace. */
  final Value forkInPlace() {
    Value fork = fork();
    fork.accountedBytes = accountedBytes;
    return fork;
  }
}
