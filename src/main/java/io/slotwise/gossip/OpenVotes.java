package io.slotwise.gossip;

import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * The votes that may have made an {@link UnheardWinner}. They are kept in nodes.conf and told in
 * heartbeats, since whichever nodes are the voters later must answer for them.
 *
 * @param epochs by the candidate's id
 */
public record OpenVotes(Map<String, Long> epochs) {
  static final OpenVotes NONE = new OpenVotes(Map.of());

  static OpenVotes of(ClusterState state) {
    return castBefore(state, Long.MAX_VALUE);
  }

  /**
   * News of a vote would disturb its election, so others than the replicas hear it once it is over.
   */
  static OpenVotes toTell(ClusterState state, Peer receiver) {
    return receiver.primary == state.myself
        ? of(state)
        : castBefore(state, state.nowMs - Election.voteLifeMs(state));
  }

  private static OpenVotes castBefore(ClusterState state, long timeMs) {
    Map<String, Long> epochs = new TreeMap<>();
    for (Peer peer : state.peers()) {
      if (UnheardWinner.mayHaveWon(state, peer) && peer.grantedMs < timeMs) {
        epochs.put(peer.id, peer.grantedEpoch);
      }
    }
    return new OpenVotes(epochs);
  }

  /** Takes up those that are news, as if they had just been cast here. */
  void adopt(ClusterState state) {
    epochs.forEach(
        (id, epoch) -> {
          Peer candidate = state.find(id);
          if (candidate != null && candidate.grantedEpoch < epoch) {
            note(state, candidate, epoch);
          }
        });
  }

  static void note(ClusterState state, Peer candidate, long epoch) {
    candidate.shardPrimary().hasHadCandidate = true;
    candidate.grantedEpoch = Math.max(candidate.grantedEpoch, epoch);
    candidate.grantedMs = state.nowMs;
    state.changedDurably();
  }

  /** {@code id:epoch} for each, with commas. */
  String text() {
    return epochs.entrySet().stream()
        .map(vote -> vote.getKey() + ":" + vote.getValue())
        .collect(Collectors.joining(","));
  }

  /** Reads {@link #text}, or throws an {@link IllegalArgumentException}. */
  static OpenVotes parse(String text) {
    Map<String, Long> epochs = new TreeMap<>();
    for (String vote : text.split(",", ClusterState.MAX_NODES)) {
      String[] fields = vote.split(":", 2);
      if (fields.length < 2 || !NodeIds.isValid(fields[0])) {
        throw new IllegalArgumentException("invalid vote");
      }
      epochs.put(fields[0], Long.parseLong(fields[1]));
    }
    return new OpenVotes(epochs);
  }
}
