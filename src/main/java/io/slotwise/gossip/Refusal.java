package io.slotwise.gossip;

import java.util.stream.Stream;

/**
 * The codes of the refusals that one node acts on when another gives them. A client gets Redis's
 * {@code ERR} in their place.
 */
public enum Refusal {
  SLOT_BUSY("is already busy"),
  NOT_A_REPLICA("to a replica"),
  ALREADY_MIGRATING("already migrating"),
  NO_MIGRATIONS("No migrations ongoing"),
  /** Any that is only reported. */
  OTHER("");

  /** What a node of version 0 says. It sends no codes, and looks for these words in replies. */
  private final String words;

  Refusal(String words) {
    this.words = words;
  }

  /** The code with which an error reply begins. */
  public static Refusal ofCoded(String reply) {
    return Stream.of(values())
        .filter(code -> reply.startsWith(code + " "))
        .findFirst()
        .orElse(OTHER);
  }

  /** The code that an error reply of version 0 stands for. */
  public static Refusal ofUncoded(String reply) {
    return Stream.of(values()).filter(code -> reply.contains(code.words)).findFirst().orElse(OTHER);
  }
}
