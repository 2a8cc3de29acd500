package io.slotwise.gossip;

/**
 * This node's data as a copy of its shard's: whether it is one at all, and how good. It keeps the
 * {@link ShardRecord}, and everything that the node says about its data comes from here.
 *
 * <p>Data of another shard counts as none. So does data that names no shard on a replica that has
 * changed shards, until it has completed a sync with its new primary.
 */
final class OwnCopy {
  /** An election's epoch is the upper part of a term, and restarts count up from there. */
  private static final int RESTART_BITS = 20;

  private static final long MAX_EPOCH_IN_TERM = Long.MAX_VALUE >> (RESTART_BITS + 1);

  private final ClusterState state;
  private final LocalData data;
  private ShardRecord record = ShardRecord.NONE;
  private long changedShardMs;

  /** What was loaded, which a yielding primary goes by: its own new term must not count yet. */
  private Standing loaded = Standing.NONE;

  private boolean loadedSomething;

  OwnCopy(ClusterState state) {
    this.state = state;
    data = state.data;
  }

  ShardRecord record() {
    return record;
  }

  /** Takes up the saved record. A primary begins a new term, since it may have lost writes. */
  void start(ShardRecord saved) {
    record = saved;
    changedShardMs = state.nowMs;
    boolean ours = isOfThisShard();
    loaded = ours ? data.standing() : Standing.NONE;
    loadedSomething = ours && !data.isEmpty();
    if (!state.myself.replica) {
      long term = Math.max(saved.term(), loaded.term()) + 1;
      set(saved.leading(idOrNew(), term, saved.promotion()));
      noteReplicas();
    }
  }

  Standing standing() {
    if (state.yielding) {
      return loaded;
    } else if (!state.myself.replica) {
      return data.standing();
    } else if (!isOfThisShard()) {
      return Standing.NONE;
    }
    // Under a primary that tells no terms, a copy that still has one is only the older for it.
    return record.id() == ShardRecord.UNKNOWN
        ? new Standing(0, data.standing().offset())
        : data.standing();
  }

  boolean holdsData() {
    if (state.yielding) {
      return loadedSomething;
    }
    return (!state.myself.replica || isOfThisShard()) && !data.isEmpty();
  }

  /** As {@link LocalData#dataAgeMs}, for the present shard. */
  long ageMs() {
    return isOfThisShard() && !record.newcomer() ? data.dataAgeMs() : LocalData.NEVER_SYNCED;
  }

  boolean isSynced() {
    return state.myself.replica && ageMs() != LocalData.NEVER_SYNCED;
  }

  /** Whether another node says that it is a primary of this shard. */
  boolean isShardOf(Peer other) {
    return other.isPrimary()
        && other.shardId != ShardRecord.UNKNOWN
        && other.shardId == record.id();
  }

  /** Whether a node says so itself. A replica may have left unheard, to found a shard. */
  boolean isOfAnotherShard(Peer other) {
    return isComparable(other) && other.shardId != record.id();
  }

  /** Called before this node turns to another primary. */
  void follow(Peer primary) {

    boolean succeeds = primary.formerPrimary == state.myself.shardPrimary();
    if (primary.heardMs == 0 && record.id() != ShardRecord.UNKNOWN) {
      // Its first message decides.
      join(record.id(), false);
    } else {
      join(primary.shardId, isComparable(primary) ? isOfAnotherShard(primary) : !succeeds);
    }
  }

  /** Called before this replica takes its primary's place. */
  void takeOver(long epoch) {
    Standing inherited = standing();

    String predecessorId = state.myself.shardPrimary().id;
    set(
        ShardRecord.ofPrimary(
            idOrNew(), nextTerm(epoch), new ShardRecord.Promotion(predecessorId, inherited)));
  }

  /** Lets this primary's further writes outrank those of every winner of an earlier epoch. */
  void beginTerm(long epoch) {
    set(record.leading(record.id(), nextTerm(epoch), record.promotion()));
  }

  /** Makes this node the first primary of a shard of its own. */
  void foundShard() {
    set(ShardRecord.ofPrimary(newId(), 1, null));
    noteReplicas();
  }

  /** The primary goes on with what it has, so no predecessor is ahead of it any more. */
  void forgetPromotion() {
    set(record.leading(record.id(), record.term(), null));
  }

  /** Records that a node has taken this primary's place, if it surely is of this shard. */
  void noteReplacement(Peer successor) {
    if (isComparable(successor) && !isOfAnotherShard(successor)) {
      set(record.with(ShardRecord.Status.REPLACED));
    }
  }

  /** Records if this primary has replicas, which it must reckon with even after they have left. */
  void noteReplicas() {
    if (isAlone() && !state.replicasOf(state.myself).isEmpty()) {
      set(record.with(ShardRecord.Status.SHARED));
    }
  }

  /** Whether this is a primary that nobody could ever have replaced. */
  boolean isAlone() {
    return !state.myself.replica && record.status() == ShardRecord.Status.PLAIN;
  }

  /** Notes that a primary, which takes no more writes, is stopping in order. */
  void stop() {
    if (state.leadsShard()) {
      set(record.stopped(data.isEmpty() ? Standing.NONE : data.standing()));
    }
  }

  /** Follows what a replica's primary says about the shard, and notices a newcomer's first sync. */
  void advance() {
    Peer primary = state.myself.primary;
    if (primary == null) {
      return;
    }
    if (primary.heardMs != 0 && primary.isPrimary() && primary.shardId != record.id()) {
      boolean olderSuccessor =
          primary.shardId == ShardRecord.UNKNOWN && primary.formerPrimary != null;
      join(primary.shardId, record.id() != ShardRecord.UNKNOWN && !olderSuccessor);
    }
    if (record.newcomer()
        && data.sourceId().equals(primary.id)
        && data.dataAgeMs() < state.since(changedShardMs)) {
      set(record.asReplica(record.id(), false));
    }
  }

  private boolean isComparable(Peer other) {
    return record.id() != ShardRecord.UNKNOWN && other.shardId != ShardRecord.UNKNOWN;
  }

  private long nextTerm(long epoch) {
    return Math.max(
        Math.max(record.term(), standing().term()) + 1,
        Math.min(epoch, MAX_EPOCH_IN_TERM) << RESTART_BITS);
  }

  private void join(long shardId, boolean isAnother) {
    if (isAnother) {
      changedShardMs = state.nowMs;
    }
    set(record.asReplica(shardId, isAnother || record.newcomer()));
  }

  private boolean isOfThisShard() {
    long shardId = data.shardId();
    return (shardId == ShardRecord.UNKNOWN || record.id() == ShardRecord.UNKNOWN)
        ? !record.newcomer()
        : shardId == record.id();
  }

  private long idOrNew() {
    return record.id() == ShardRecord.UNKNOWN ? newId() : record.id();
  }

  private long newId() {
    return state.random.nextLong() | 1;
  }

  private void set(ShardRecord next) {
    if (!next.equals(record)) {
      record = next;
      state.changedDurably();
    }
  }
}
