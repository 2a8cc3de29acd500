package io.slotwise.gossip;

import org.jspecify.annotations.Nullable;

/** A primary's side of an election. A refusal is silent, as in Redis. */
final class Voting {
  private final ClusterState state;
  private final Messenger messenger;

  Voting(ClusterState state, Messenger messenger) {
    this.state = state;
    this.messenger = messenger;
  }

  /** Whether a replica may still win this primary's place with a vote that was cast here. */
  static boolean hasLiveVote(ClusterState state, Peer primary) {
    return primary.votedFor != null && state.since(primary.votedMs) < 2 * state.nodeTimeoutMs();
  }

  /** The mark of a failure outlasts the failure, and must not let a worse copy win meanwhile. */
  static boolean isBackWithMore(ClusterState state, Peer primary, Standing candidate) {
    return primary.tellsTerms()
        && primary.heardMs > primary.failedMs
        && state.since(primary.heardMs) <= state.nodeTimeoutMs()
        && primary.standing.isAheadOf(candidate);
  }

  void onRequest(Peer candidate, Header request) {
    Peer primary = candidate.primary;
    if (primary == null) {
      return;
    }
    if (state.myself.replica) {
      // Its primary may vote, and fail before it has told of that.
      OpenVotes.note(state, candidate, request.currentEpoch());
    }
    if (!state.myself.isVoter()) {
      return;
    }
    String objection = objection(candidate, primary, request);
    if (objection != null) {
      state.note(
          "No vote for " + candidate + " in epoch " + request.currentEpoch() + ": " + objection);
      return;
    }
    state.lastVoteEpoch = state.currentEpoch;
    primary.votedFor = candidate;
    primary.votedMs = state.nowMs;
    OpenVotes.note(state, candidate, state.currentEpoch);
    state.note("Voted for " + candidate + " in epoch " + state.currentEpoch);
    messenger.send(candidate, MessageType.AUTH_ACK, Body.NONE);
  }

  private @Nullable String objection(Peer candidate, Peer primary, Header request) {
    if (request.currentEpoch() < state.currentEpoch) {
      return "that epoch is over";
    }
    if (state.lastVoteEpoch >= state.currentEpoch) {
      return "already voted in it";
    }
    boolean replaceable = primary == state.myself ? state.yielding : primary.hasFailed();
    if (!replaceable && !request.forced()) {
      return "its primary has not failed";
    }
    Standing offered =
        candidate.tellsTerms()
            ? request.standing()
            : new Standing(primary.standing.term(), request.standing().offset());
    if (!request.forced() && isBackWithMore(state, primary, offered)) {
      return "its primary is back, with more data";
    }
    // The wait keeps two replicas from winning in turn, so it need not hold back the same one.
    if (hasLiveVote(state, primary) && primary.votedFor != candidate) {
      return "just voted for another replica of its primary";
    }
    for (Peer owner : state.nodes()) {
      if (owner.configEpoch > request.configEpoch()
          && SlotClaims.claimOf(state, owner).intersects(request.slots())) {
        return "it claims slots that have a newer owner";
      }
    }
    return null;
  }
}
