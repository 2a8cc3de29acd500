package io.slotwise.gossip;

import java.util.List;

/**
 * Keeps a primary that has come back without its data, or without the latest of it, from wiping the
 * copies that still have it.
 *
 * <p>Such a primary yields: it neither serves nor is synced from. When a replica shows that it is
 * ahead, the primary declares itself failed, which Redis nodes accept too, and an ordinary election
 * follows. It goes on once every other copy has turned out to be no better, or has stayed silent
 * for too long while a majority was in reach. If it knows that it lacks writes, that is ten node
 * timeouts and at least a minute; if it only may, one node timeout and at least ten seconds.
 *
 * <p>A primary whose data stands where it did at an orderly stop lacks nothing, and does not yield.
 */
final class StaleRestart {
  private static final int LONG_PATIENCE_TIMEOUTS = 10;
  private static final long MIN_LONG_PATIENCE_MS = 60_000;
  private static final long MIN_SHORT_PATIENCE_MS = 10_000;
  private static final long REPEAT_MS = 500;

  private final ClusterState state;
  private final Messenger messenger;
  private final Availability availability;
  private final Ownership ownership;
  private boolean lacksWrites;

  /** The primary before this one, if the files do not reach the moment of the promotion. */
  private String predecessorId = "";

  private long waitingSinceMs;
  private long declaredMs;

  StaleRestart(
      ClusterState state, Messenger messenger, Availability availability, Ownership ownership) {
    this.ownership = ownership;
    this.state = state;
    this.messenger = messenger;
    this.availability = availability;
  }

  void start(ShardRecord saved) {
    state.yielding = true;
    Standing loaded = state.copy.standing();
    boolean empty = !state.copy.holdsData();
    ShardRecord.Promotion promotion = saved.promotion();
    if (promotion != null && promotion.inherited().isAheadOf(loaded)) {
      predecessorId = promotion.predecessorId();
    }
    Standing stoppedAt = saved.stoppedAt();
    boolean whole =
        stoppedAt != null
            && (stoppedAt.equals(Standing.NONE) ? empty : !stoppedAt.isAheadOf(loaded));
    lacksWrites =
        stoppedAt != null || !predecessorId.isEmpty() || (empty && loaded.equals(Standing.NONE));
    waitingSinceMs = state.nowMs;
    state.yielding =
        !state.myself.replica
            && state.isOwner(state.myself)
            && !whole
            && (lacksWrites || state.data.mayLackWrites())
            && state.peers().stream().anyMatch(this::mayHoldACopy);
    if (state.yielding) {
      state.note("Restarted: waiting to hear whether a replica has more data");
    }
  }

  void advance() {
    if (!state.yielding) {
      return;
    }
    if (!state.hasMajority(voter -> voter == state.myself || voter.isReachable())) {
      waitingSinceMs = state.nowMs;
    }
    List<Peer> heirs = state.peers().stream().filter(this::isWorthWaitingFor).toList();
    if (heirs.stream().noneMatch(heir -> heir.primary == state.myself)) {
      heirs.forEach(this::reunite);
    }
    if (heirs.isEmpty() || !state.isOwner(state.myself)) {
      goOn();
    } else if (state.since(declaredMs) >= REPEAT_MS && heirs.stream().anyMatch(this::canTakeOver)) {
      declaredMs = state.nowMs;
      // A heartbeat first, with the moves that the winner is to go on with.
      messenger.announce(peer -> peer.primary == state.myself);
      messenger.broadcastFailure(state.myself);
    }
  }

  private void goOn() {
    state.yielding = false;
    state.copy.forgetPromotion();
    state.hasNews = true;
    state.changed();
    state.note("No replica has data to take over with");
    if (declaredMs != 0) {
      availability.startRejoining();
    }
  }

  /**
   * A predecessor that has kept slots of its own cannot be elected until it has lost those too. A
   * replica of this node lacks their keys, so none must be left that could win.
   */
  private void reunite(Peer heir) {
    if (canBeReunited(heir)) {
      state.note(
          "Taking slots " + heir.slots + " of " + heir + ", so that it can lead the whole shard");
      ownership.assign(heir.slots, state.myself);
    }
  }

  private boolean canBeReunited(Peer heir) {
    return state.copy.isShardOf(heir)
        && heir.isVoter()
        && heir.heardMs != 0
        && heir.isReachable()
        && heir.configEpoch < state.myself.configEpoch
        && (heir.ledger == null || heir.ledger.moves().isEmpty());
  }

  private boolean canTakeOver(Peer heir) {
    return heir.heardMs != 0 && heir.replica && heir.isReachable();
  }

  private boolean mayHoldACopy(Peer peer) {
    // A replica of a replica has followed a successor of which nothing was heard here yet.
    Peer primary = peer.shardPrimary().shardPrimary();
    boolean hasLeft = primary.heardMs != 0 && !state.copy.isShardOf(primary);
    return primary == state.myself || (primary.id.equals(predecessorId) && !hasLeft);
  }

  private boolean isWorthWaitingFor(Peer peer) {
    if (!mayHoldACopy(peer)) {
      return false;
    }
    long shortMs = Math.max(MIN_SHORT_PATIENCE_MS, state.nodeTimeoutMs());
    long longMs = Math.max(MIN_LONG_PATIENCE_MS, LONG_PATIENCE_TIMEOUTS * state.nodeTimeoutMs());
    if (peer.heardMs == 0) {
      return state.since(waitingSinceMs) <= (lacksWrites ? longMs : shortMs);
    }
    if (!hasMore(peer)) {
      return false;
    }
    if (peer.shardPrimary() != state.myself && peer.shardPrimary().isVoter()) {
      // It cannot stand until it has been reunited, which waits for the replicas.
      return state.since(waitingSinceMs) <= shortMs + (canBeReunited(peer) ? longMs : 0);
    }
    // A replica that knows no terms stands against data only if its own is fresh.
    return (peer.tellsTerms() || !state.copy.holdsData())
        ? state.since(Math.max(peer.heardMs, waitingSinceMs)) <= longMs
        : state.since(waitingSinceMs) <= shortMs;
  }

  private boolean hasMore(Peer peer) {
    Standing mine = state.copy.standing();
    if (!state.copy.holdsData()) {
      return peer.mayHoldKeys() && !(peer.tellsTerms() && mine.isAheadOf(peer.standing));
    }
    if (peer.noFailover && !lacksWrites) {
      return false;
    }
    if (peer.tellsTerms()) {
      // Data without a history was put here by an operator, and an empty copy does not beat it.
      return peer.standing.isAheadOf(mine) && (peer.mayHoldKeys() || !mine.equals(Standing.NONE));
    }
    return peer.standing.offset() > mine.offset()
        && (peer.has(Trait.SYNCED) || !peer.has(Trait.SLOTWISE));
  }
}
