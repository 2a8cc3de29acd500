package io.slotwise.gossip;

/**
 * Pings the other nodes and decides on their {@link Health}.
 *
 * <pre>
 * REACHABLE -> SUSPECTED   a ping is unanswered, and nothing was heard, for the node timeout
 * SUSPECTED -> FAILED      a majority of the primaries with slots suspects it too
 * any       -> FAILED      another node says that it has found such a majority
 * SUSPECTED -> REACHABLE   it answers
 * FAILED    -> REACHABLE   it answers, and no replica is still expected to take its slots
 * </pre>
 *
 * Where Redis leaves a suspicion to travel with the next pings, a primary here tells the other
 * voters at once, so that agreement takes one message delay.
 */
final class FailureDetector {
  private static final long RANDOM_PING_INTERVAL_MS = 1000;
  private static final int RANDOM_PING_CANDIDATES = 5;
  private static final long CLOCK_SKEW_MS = 500;

  private final ClusterState state;
  private final Messenger messenger;
  private long randomPingMs;

  FailureDetector(ClusterState state, Messenger messenger) {
    this.state = state;
    this.messenger = messenger;
  }

  void tick() {
    if (state.since(randomPingMs) >= RANDOM_PING_INTERVAL_MS && !state.peers().isEmpty()) {
      randomPingMs = state.nowMs;
      pingStalestOfAFew();
    }
    boolean suspectsMore = false;
    for (Peer peer : state.peers()) {
      if (peer.pingSentMs == 0 && state.since(peer.pongReceivedMs) > state.nodeTimeoutMs() / 2) {
        messenger.ping(peer);
      } else if (peer.isReachable() && !peer.handshake && hasTimedOut(peer)) {
        setHealth(peer, Health.SUSPECTED);
        failIfAgreed(peer);
        suspectsMore = true;
      }
    }
    if (suspectsMore && state.myself.isVoter()) {
      messenger.announce(peer -> peer.isVoter() || !peer.shardPrimary().isReachable());
    }
  }

  /** This node stood still, so the answers that it missed are no fault of the others. */
  void excuseSilence(long stallMs) {
    for (Peer peer : state.peers()) {
      if (peer.pingSentMs != 0) {
        peer.pingSentMs = Math.min(state.nowMs, peer.pingSentMs + stallMs);
      }
    }
  }

  void onPong(Peer peer) {
    peer.pongReceivedMs = state.nowMs;
    peer.pingSentMs = 0;
    if (peer.health == Health.SUSPECTED || (peer.hasFailed() && !awaitsFailover(peer))) {
      setHealth(peer, Health.REACHABLE);
    }
  }

  void onRumor(Peer sender, Peer subject, Rumor rumor) {
    if (rumor.health() != Health.REACHABLE) {
      if (sender.isPrimary()) {
        subject.failureReports.put(sender, state.nowMs);
        failIfAgreed(subject);
      }
      return;
    }
    subject.failureReports.remove(sender);
    // Another node's recent answer spares a ping, which keeps large clusters quiet.
    if (subject.pingSentMs == 0
        && subject.isReachable()
        && rumor.pongReceivedMs() > subject.pongReceivedMs
        && rumor.pongReceivedMs() <= state.nowMs + CLOCK_SKEW_MS
        && countReports(subject) == 0) {
      subject.pongReceivedMs = rumor.pongReceivedMs();
    }
  }

  void onFailure(Body.Failure failure) {
    Peer failed = state.find(failure.nodeId());
    if (failed != null && failed != state.myself && !failed.hasFailed()) {
      setHealth(failed, Health.FAILED);
    }
  }

  int countReports(Peer subject) {
    subject.failureReports.values().removeIf(atMs -> state.since(atMs) > 2 * state.nodeTimeoutMs());
    return subject.failureReports.size();
  }

  private void pingStalestOfAFew() {
    Peer stalest = null;
    for (int draw = 0; draw < RANDOM_PING_CANDIDATES; draw++) {
      Peer peer = state.peers().get(state.random.nextInt(state.peers().size()));
      if (peer.pingSentMs == 0
          && (stalest == null || peer.pongReceivedMs < stalest.pongReceivedMs)) {
        stalest = peer;
      }
    }
    if (stalest != null) {
      messenger.ping(stalest);
    }
  }

  /** Any message counts as life, since a pong can be stuck behind a flood of publications. */
  private boolean hasTimedOut(Peer peer) {
    return peer.pingSentMs != 0
        && state.since(Math.max(peer.pingSentMs, peer.heardMs)) > state.nodeTimeoutMs();
  }

  private boolean awaitsFailover(Peer peer) {
    return state.isOwner(peer)
        && (peer.has(Trait.YIELDING) || state.since(peer.failedMs) <= 2 * state.nodeTimeoutMs())
        && !state.replicasOf(peer).isEmpty();
  }

  private void failIfAgreed(Peer subject) {
    if (subject.health != Health.SUSPECTED) {
      return;
    }
    countReports(subject);
    if (state.hasMajority(
        voter -> voter == state.myself || subject.failureReports.containsKey(voter))) {
      setHealth(subject, Health.FAILED);
      messenger.broadcastFailure(subject);
    }
  }

  private void setHealth(Peer peer, Health health) {
    if (health == Health.FAILED) {
      peer.failedMs = state.nowMs;
      state.note("Node " + peer + " has failed");
    } else if (peer.hasFailed()) {
      state.note("Node " + peer + " is back");
    }
    peer.health = health;
    // Not worth a disk write of its own, which would hold up the failover.
    state.changed();
  }
}
