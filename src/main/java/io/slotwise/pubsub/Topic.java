package io.slotwise.pubsub;

/** The kinds of thing to subscribe to, each with names of its own. */
enum Topic {
  CHANNEL(""),
  PATTERN("p"),
  SHARD_CHANNEL("s");

  private final String prefix;

  Topic(String prefix) {
    this.prefix = prefix;
  }

  /** This kind's form of a word such as {@code subscribe} or {@code sub}. */
  String word(String plain) {
    return prefix + plain;
  }
}
