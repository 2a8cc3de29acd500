package io.slotwise.soak;

import java.util.ArrayList;
import java.util.List;

/** A command, and the key that decides where it goes. */
record Command(String key, List<Object> words) {
  /** The key follows the name, which may have a subcommand. */
  static Command of(String name, String key, Object... rest) {
    List<Object> words = new ArrayList<>(List.of(name.split(" ", -1)));
    words.add(key);
    words.addAll(List.of(rest));
    return new Command(key, words);
  }
}
