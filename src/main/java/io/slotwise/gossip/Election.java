package io.slotwise.gossip;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A replica's bid for its primary's slots.
 *
 * <p>A round begins when the primary has failed, or a manual failover is ready. The replica asks
 * its siblings for their {@link Standing} and, if none is ahead, stands as soon as they have
 * answered. Others wait their turn. An attempt that splits the vote with another shard's election
 * is repeated in a new epoch, a few times; then the replica rests until the voters may choose a
 * sibling.
 *
 * <p>Votes are counted per epoch, and a voter has one per epoch, so the same voters never elect two
 * replicas in one epoch.
 */
final class Election {
  private static final long SIBLING_WAIT_MS = 500;
  private static final long RANK_DELAY_MS = 1000;
  private static final long SHARD_STAGGER_MS = 100;
  private static final long RETRY_MS = 400;
  private static final int ATTEMPTS_PER_ROUND = 3;
  private static final long MIN_VOTE_LIFE_MS = 2000;

  /** Up to this age, the news of a failure may still be on its way to the voters. */
  private static final long FRESH_FAILURE_MS = 1000;

  private final ClusterState state;
  private final Ownership ownership;
  private final Messenger messenger;
  private @Nullable Round round;

  Election(ClusterState state, Ownership ownership, Messenger messenger) {
    this.state = state;
    this.ownership = ownership;
    this.messenger = messenger;
  }

  /** Moves the election on; {@code manual} is whether a manual failover is ready for votes. */
  void advance(boolean manual) {
    Peer primary = state.myself.primary;
    if (primary == null || !hasSomethingToInherit(primary) || !(manual || mayReplace(primary))) {
      abandon();
      return;
    }
    Round current = round;
    if (current == null || !current.isCurrent(manual)) {
      current = begin(primary, manual);
    }
    if (current.votes.isEmpty() ? manual || isMyTurn(primary, current) : current.isRetryDue()) {
      stand(primary, current);
    }
    state.standing = !current.votes.isEmpty() && state.since(current.stoodMs) <= voteLifeMs(state);
    if (state.standing) {
      count(current);
    }
  }

  void abandon() {
    round = null;
    state.standing = false;
  }

  /** A voter's epoch in its answer is that of the request. */
  void onVote(Peer voter, Header header) {
    Set<Peer> voters = round == null ? null : round.votes.get(header.currentEpoch());
    if (voters != null) {
      voters.add(voter);
    }
  }

  /**
   * A primary that tells no terms would not notice its successor unless that took slots from it.
   */
  private boolean hasSomethingToInherit(Peer primary) {
    return primary.isVoter() || (primary.tellsTerms() && state.isOwner(primary));
  }

  private boolean mayReplace(Peer primary) {
    if (!primary.hasFailed() || state.myself.noFailover) {
      return false;
    }
    if (!primary.has(Trait.YIELDING)) {
      return state.isUpToDate() && !Voting.isBackWithMore(state, primary, state.copy.standing());
    }
    // However old this copy is, it may be better than what the primary has come back with.
    Standing mine = state.copy.standing();
    boolean primaryIsEmpty = !primary.has(Trait.HOLDS_KEYS);
    if (state.since(primary.heardMs) > state.settings.maxDataAgeMs()) {
      return false;
    } else if (primary.tellsTerms()) {
      return primaryIsEmpty
          ? state.copy.holdsData() && !primary.standing.isAheadOf(mine)
          : mine.isAheadOf(primary.standing);
    }
    return primaryIsEmpty
        ? state.copy.holdsData()
        : state.isUpToDate() && mine.offset() > primary.standing.offset();
  }

  private Round begin(Peer primary, boolean manual) {
    Round begun = new Round(manual);
    round = begun;
    rivals(primary).forEach(messenger::ping);
    return begun;
  }

  private List<Peer> rivals(Peer primary) {
    List<Peer> rivals = state.replicasOf(primary);
    rivals.removeIf(node -> node == state.myself || node.noFailover || !node.isReachable());
    return rivals;
  }

  private boolean isMyTurn(Peer primary, Round current) {
    List<Peer> rivals = rivals(primary);
    long rank = rivals.stream().filter(this::isAhead).count();
    current.rank = rank;
    boolean offsetsAreFresh = rivals.stream().allMatch(rival -> rival.heardMs >= current.begunMs);
    long waitMs = rank == 0 && offsetsAreFresh ? 0 : SIBLING_WAIT_MS + rank * RANK_DELAY_MS;
    // Shards that fail together would otherwise all stand in one epoch.
    long shardsBefore =
        state.peers().stream()
            .filter(peer -> peer.isVoter() && !peer.isReachable())
            .filter(peer -> peer.id.compareTo(primary.id) < 0)
            .count();
    return state.since(current.begunMs) >= waitMs + shardsBefore * SHARD_STAGGER_MS;
  }

  private boolean isAhead(Peer rival) {
    Standing mine = state.copy.standing();
    Standing theirs =
        rival.tellsTerms() ? rival.standing : new Standing(mine.term(), rival.standing.offset());
    return theirs.equals(mine) ? rival.id.compareTo(state.myself.id) < 0 : theirs.isAheadOf(mine);
  }

  private void stand(Peer primary, Round current) {
    if (!current.manual && state.since(primary.failedMs) <= FRESH_FAILURE_MS) {
      // On each link this comes before the request, which takes the place of Redis's fixed delay.
      messenger.broadcastFailure(primary);
    }
    long epoch = state.nextEpoch();
    current.votes.put(epoch, new HashSet<>());
    current.stoodMs = state.nowMs;
    current.retryMs =
        state.nowMs + current.votes.size() * RETRY_MS + state.random.nextLong(RETRY_MS);
    state.standing = true;
    state.note("Standing for election in epoch " + epoch);
    messenger.requestVotes(current.manual);
  }

  private void count(Round current) {
    for (Map.Entry<Long, Set<Peer>> attempt : current.votes.entrySet()) {
      if (state.hasMajority(attempt.getValue()::contains)) {
        state.note("Won the election of epoch " + attempt.getKey());
        ownership.replacePrimary(attempt.getKey());
        abandon();
        return;
      }
    }
  }

  /** How long a candidate goes on counting the votes that it has asked for. */
  static long voteLifeMs(ClusterState state) {
    return Math.max(2 * state.nodeTimeoutMs(), MIN_VOTE_LIFE_MS);
  }

  private final class Round {
    final boolean manual;
    final int roleChanges = state.roleChanges;
    final long begunMs = state.nowMs;

    /** The voters of each attempt, by its epoch. */
    final Map<Long, Set<Peer>> votes = new TreeMap<>();

    long rank;
    long stoodMs;
    long retryMs;

    Round(boolean manual) {
      this.manual = manual;
    }

    boolean isCurrent(boolean manualNow) {
      // Rivals that all came back at one pace could split the voters between them for good.
      long restMs = (voteLifeMs(state) + RANK_DELAY_MS) * (1 + 2 * rank);
      boolean rested = !votes.isEmpty() && state.since(stoodMs) > restMs;
      return manual == manualNow && roleChanges == state.roleChanges && !rested;
    }

    boolean isRetryDue() {
      return votes.size() < ATTEMPTS_PER_ROUND
          && state.nowMs >= retryMs
          && state.since(stoodMs) <= voteLifeMs(state);
    }
  }
}
