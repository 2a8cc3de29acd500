package io.slotwise.gossip;

/**
 * A state of some simulated data, which knows every state that it came from. Null is no data. A
 * straight line of writes shares one {@link Run}, so comparing costs a step for each fork.
 */
record Version(Run run, int length) {
  static final class Run {
    final Version base;
    int length;

    Run(Version base) {
      this.base = base;
    }
  }

  static Version after(Version earlier) {
    Run run =
        earlier != null && earlier.run.length == earlier.length ? earlier.run : new Run(earlier);
    return new Version(run, ++run.length);
  }

  /** Whether one state has every write of another. */
  static boolean contains(Version whole, Version part) {
    return part == null || part.equals(common(whole, part));
  }

  /** The latest state that both came from. */
  static Version common(Version one, Version other) {
    for (Version a = one; a != null; a = a.run.base) {
      for (Version b = other; b != null; b = b.run.base) {
        if (a.run == b.run) {
          return a.length <= b.length ? a : b;
        }
      }
    }
    return null;
  }
}
