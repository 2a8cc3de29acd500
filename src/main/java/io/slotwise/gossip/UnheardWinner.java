package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;

/**
 * Protects a primary from a replica that was given votes and has been silent since. That one may
 * have saved its win, and would return with a higher epoch and wipe every write made meanwhile.
 *
 * <p>The voters say so, and a majority of endorsers includes one of them. The primary then takes a
 * later epoch and term before it serves again, so that the silent replica returns as a replica.
 */
final class UnheardWinner {
  /** Time for the voters to hear of a new epoch, before their word counts again. */
  private static final long NEWS_MS = 1000;

  private final ClusterState state;
  private final Messenger messenger;
  private final SlotTransfer transfer;
  private boolean confirming;
  private long overruledMs;

  UnheardWinner(ClusterState state, Messenger messenger, SlotTransfer transfer) {
    this.state = state;
    this.messenger = messenger;
    this.transfer = transfer;
  }

  /** Whether a vote cast here may have made a winner, for all that this node has heard. */
  static boolean isPossible(ClusterState state, Peer primary) {
    return primary.hasHadCandidate
        && state.replicasOf(primary).stream().anyMatch(replica -> mayHaveWon(state, replica));
  }

  static boolean mayHaveWon(ClusterState state, Peer replica) {
    Peer primary = replica.primary;
    return primary != null
        && replica.grantedEpoch > primary.configEpoch
        && replica.heardMs <= replica.grantedMs + Election.voteLifeMs(state);
  }

  /** Whether a majority has said, since the given time, that nobody can have won. */
  static boolean isRuledOut(ClusterState state, long sinceMs) {
    return state.hasMajority(
        voter ->
            voter == state.myself
                ? !isPossible(state, voter)
                : voter.heardMs > sinceMs
                    && !voter.has(Trait.DOUBTS_EPOCH)
                    && (voter.has(Trait.ENDORSES_RECEIVER) || voter.isKnownAsRedis()));
  }

  void advance() {
    if (!confirming && state.leadsShard() && isDoubted()) {
      confirming = true;
      transfer.confirmPrimacy(
          outcome -> {
            confirming = false;
            outcome.ifPresent(this::overrule);
          });
    }
  }

  /** A vote that is still live must not count, since a new epoch would disturb its election. */
  private boolean isDoubted() {
    for (Peer peer : state.peers()) {
      if (peer.isVoter()
          && peer.has(Trait.DOUBTS_EPOCH)
          && peer.has(Trait.ENDORSES_RECEIVER)
          && peer.heardMs > overruledMs + NEWS_MS) {
        return true;
      }
    }
    return isPossible(state, state.myself) && !Voting.hasLiveVote(state, state.myself);
  }

  private void overrule(long epoch) {
    state.note("Going on in epoch " + epoch + ", since a silent replica may have been elected");
    overruledMs = state.nowMs;
    state.copy.beginTerm(epoch);
    transfer.take(SlotSet.EMPTY, epoch);
    state.peers().stream().filter(Peer::isVoter).forEach(messenger::ping);
  }
}
