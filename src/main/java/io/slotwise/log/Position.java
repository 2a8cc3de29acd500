package io.slotwise.log;

import org.jspecify.annotations.Nullable;

/**
 * A point in a history, which identifies one state of the data.
 *
 * @param database the one that the stream is in there, or {@link ChangeLog#NO_DATABASE}
 */
public record Position(Lineage lineage, long offset, int database) {
  public String id() {
    return lineage.latest().id();
  }

  /** Reads {@link #toString}. Null for anything else. */
  public static @Nullable Position parse(String text) {
    String[] words = text.split(" ", -1);
    if (words.length != 3 || !words[1].matches("\\d{1,18}") || !words[2].matches("-1|\\d{1,9}")) {
      return null;
    }
    Lineage lineage = Lineage.parse(words[0]);
    return lineage == null
        ? null
        : new Position(lineage, Long.parseLong(words[1]), Integer.parseInt(words[2]));
  }

  @Override
  public String toString() {
    return lineage + " " + offset + " " + database;
  }
}
