package io.slotwise.gossip;

import org.jspecify.annotations.Nullable;

/**
 * What a node keeps in nodes.conf about its place in its shard.
 *
 * @param id stays the same through failovers; {@link #UNKNOWN} under a primary that tells none
 * @param term the latest that this node has begun as the primary, see {@link Standing}
 * @param newcomer this replica has changed shards, and has not synced since
 * @param replaced another node has taken the place of this primary
 * @param promotion set on a primary that has taken over from another
 * @param stoppedAt where a primary's data stood when it stopped in order; {@link Standing#NONE} if
 *     it had none
 */
public record ShardRecord(
    long id,
    long term,
    boolean newcomer,
    boolean replaced,
    @Nullable Promotion promotion,
    @Nullable Standing stoppedAt) {

  public static final long UNKNOWN = 0;
  static final ShardRecord NONE = new ShardRecord(UNKNOWN, 0, false, false, null, null);

  private static final String ABSENT = "-";
  private static final String NEWCOMER = "newcomer";
  private static final String REPLACED = "replaced";
  private static final int FIELDS = 6;

  /** A replica's files can be behind its memory, so its predecessor may have more than they do. */
  public record Promotion(String predecessorId, Standing inherited) {}

  static ShardRecord ofPrimary(long id, long term, @Nullable Promotion promotion) {
    return new ShardRecord(id, term, false, false, promotion, null);
  }

  /** For a primary that stays one. */
  ShardRecord leading(long shardId, long newTerm, @Nullable Promotion newPromotion) {
    return new ShardRecord(shardId, newTerm, false, replaced, newPromotion, null);
  }

  ShardRecord asReplaced() {
    return new ShardRecord(id, term, newcomer, true, promotion, stoppedAt);
  }

  ShardRecord asReplica(long shardId, boolean isNewcomer) {
    return new ShardRecord(shardId, term, isNewcomer, false, null, null);
  }

  ShardRecord stopped(Standing at) {
    return new ShardRecord(id, term, newcomer, replaced, promotion, at);
  }

  /** One word, whose fields are separated by commas. A later release may add more. */
  String text() {
    return String.join(
        ",",
        Long.toHexString(id),
        Long.toString(term),
        newcomer ? NEWCOMER : replaced ? REPLACED : ABSENT,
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
        fields[2].equals(NEWCOMER),
        fields[2].equals(REPLACED),
        fields[3].equals(ABSENT) ? null : new Promotion(fields[3], Standing.parse(fields[4])),
        fields[5].equals(ABSENT) ? null : Standing.parse(fields[5]));
  }
}
