package io.slotwise.command;

import io.slotwise.bytes.Slice;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Finds a command by a word in any letter case, without allocating. The first eight bytes, which
 * are the whole of most names, are hashed and compared as one number.
 */
final class CommandIndex {
  private static final long CASE_BITS = 0x2020202020202020L;
  private static final long GOLDEN_RATIO = 0x9e3779b97f4a7c15L;

  /** {@code caseBits} has the bit of lower case in each byte of the head that is a letter. */
  private record Named(String word, int length, long head, long caseBits, Command command) {
    static Named of(String word, Command command) {
      long head = Slice.of(word).head();
      long caseBits = head ^ Slice.of(word.toUpperCase(Locale.ROOT)).head();
      return new Named(word, word.length(), head, caseBits, command);
    }
  }

  private final List<Command> commands = new ArrayList<>();
  private @Nullable Named[] positions = new Named[1];

  void add(String word, Command command) {
    if (find(Slice.of(word)) != null) {
      throw new IllegalStateException(command + " is declared twice");
    }
    commands.add(command);
    if (4 * commands.size() > positions.length) {
      @Nullable Named[] old = positions;
      positions = new Named[4 * old.length];
      for (Named named : old) {
        if (named != null) {
          place(named);
        }
      }
    }
    place(Named.of(word, command));
  }

  @Nullable Command find(Slice word) {
    long head = word.head();
    for (int at = hash(head); ; at++) {
      Named named = positions[at & (positions.length - 1)];
      if (named == null) {
        return null;
      }
      if ((head | named.caseBits()) == named.head()
          && word.length() == named.length()
          && (word.length() <= Long.BYTES || word.is(named.word()))) {
        return named.command();
      }
    }
  }

  boolean isEmpty() {
    return positions.length == 1;
  }

  List<Command> all() {
    return List.copyOf(commands);
  }

  private void place(Named named) {
    int at = hash(named.head());
    while (positions[at & (positions.length - 1)] != null) {
      at++;
    }
    positions[at & (positions.length - 1)] = named;
  }

  private static int hash(long head) {
    return (int) (((head | CASE_BITS) * GOLDEN_RATIO) >>> 48);
  }
}
