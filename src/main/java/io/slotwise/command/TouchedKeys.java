package io.slotwise.command;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The keys that the running command has changed or may have, should it fail halfway. */
final class TouchedKeys {
  private static final int INITIAL_KEYS = 4;

  private @Nullable Key[] keys = new Key[INITIAL_KEYS];
  private int count;
  private long commandNumber = 1;

  void beginCommand() {
    count = 0;
    commandNumber++;
  }

  void add(Key key) {
    if (key.touchedIn != commandNumber) {
      key.touchedIn = commandNumber;
      if (keys[count] != key) {
        keys[count] = key;
      }
      // Grown beforehand, so that a key which has changed is never missing for lack of memory.
      if (++count == keys.length) {
        keys = Arrays.copyOf(keys, 2 * count);
      }
    }
  }

  boolean isEmpty() {
    return count == 0;
  }

  List<Key> list() {
    return Arrays.asList(keys).subList(0, count);
  }

  void release() {
    keys = new Key[INITIAL_KEYS];
    count = 0;
  }
}
