package io.slotwise.gossip;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * What a node keeps in nodes.conf about its place in its shard.
 *
 * @param id stays the same through failovers; {@link #UNKNOWN} under a primary that tells none
 * @param term the latest that this node has begun as the primary, see {@link Standing}
 * @param promotion set on a primary that has taken over from another
 * @param stoppedAt where a primary's data stood when it stopped in order; {@link Standing#NONE} if
 *     it had none
 */
public record ShardRecord(
    long id,
    long term,
    Status status,
    @Nullable Promotion promotion,
    @Nullable Standing stoppedAt) {

  public static final long UNKNOWN = 0;
  static final ShardRecord NONE = new ShardRecord(UNKNOWN, 0, Status.PLAIN, null, null);
  private static final String ABSENT = "-";

  private static final int FIELDS = 6;

  /** What else the node knows about its place, with its word in the file. */
  public enum Status {
    PLAIN("-"),
    /** A replica that has changed shards, and has not synced since. */
    NEWCOMER("newcomer"),
    /** A primary whose shard has or had other members, so that it could be replaced unheard. */
    SHARED("shared"),
    /** A primary whose place another node has taken. */
    REPLACED("replaced");

    private final String word;

    Status(String word) {
      this.word = word;
    }

    private static Status named(String word) {
      return Arrays.stream(values())
          .filter(status -> status.word.equals(word))
          .findFirst()
          .orElse(PLAIN);
    }
  }

  /** A replica's files can be behind its memory, so its predecessor may have more than they do. */
  public record Promotion(String predecessorId, Standing inherited) {}

  static ShardRecord ofPrimary(long id, long term, @Nullable Promotion promotion) {
    return new ShardRecord(
        id, term, promotion == null ? Status.PLAIN : Status.SHARED, promotion, null);
  }

  public boolean newcomer() {
    return status == Status.NEWCOMER;
  }

  boolean replaced() {
    return status == Status.REPLACED;
  }

  /** For a primary that stays one. */
  ShardRecord leading(long shardId, long newTerm, @Nullable Promotion newPromotion) {
    return new ShardRecord(shardId, newTerm, status, newPromotion, null);
  }

  ShardRecord with(Status newStatus) {
    return new ShardRecord(id, term, newStatus, promotion, stoppedAt);
  }

  ShardRecord asReplica(long shardId, boolean isNewcomer) {
    return new ShardRecord(shardId, term, isNewcomer ? Status.NEWCOMER : Status.PLAIN, null, null);
  }

  ShardRecord stopped(Standing at) {
    return new ShardRecord(id, term, status, promotion, at);
  }

  /** One word, whose fields are separated by commas. A later release may add more. */
  String text() {
    return String.join(
        ",",
        Long.toHexString(id),
        Long.toString(term),
        status.word,
        promotion == null ? ABSENT : promotion.predecessorId(),
        promotion == null ? ABSENT : promotion.inherited().toString(),
        stoppedAt == null ? ABSENT : stoppedAt.toString());
  }

  /** Reads {@link #text}, or throws an {@link IllegalArgumentException}. */
  static ShardRecord parse(String text) {
    String[] fields = text.split(",", -1);
    if (fields.length < FIELDS || !(fields[3].equals(ABSENT) || NodeIds.isValid(fields[3]))) {
      throw new IllegalArgumentException("invalid shard record");
    }
    return new ShardRecord(
        Long.parseUnsignedLong(fields[0], 16),
        Long.parseLong(fields[1]),
        Status.named(fields[2]),
        fields[3].equals(ABSENT) ? null : new Promotion(fields[3], Standing.parse(fields[4])),
        fields[5].equals(ABSENT) ? null : Standing.parse(fields[5]));
  }
}
