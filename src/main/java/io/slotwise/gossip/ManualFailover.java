package io.slotwise.gossip;

import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Both sides of {@code CLUSTER FAILOVER}.
 *
 * <p>The replica sends MFSTART. The primary pauses writes and then reports its offset, which is now
 * final. Once the replica has applied exactly that much, it stands for election. It gives up after
 * five seconds. The primary resumes after ten, or later if the replica may be an {@link
 * UnheardWinner}.
 */
final class ManualFailover {
  private static final long LIMIT_MS = 5000;
  private static final long PAUSE_LIMIT_MS = 2 * LIMIT_MS;
  private static final long ASK_MS = 1000;

  private final ClusterState state;
  private final Messenger messenger;

  /** Zero while no failover is under way. */
  private long startedMs;

  private int roleChanges;

  /** On the primary, the replica that asked last, and all that have asked during this pause. */
  private @Nullable Peer successor;

  private final Set<Peer> candidates = new HashSet<>();

  private @Nullable Standing finalStanding;
  private boolean ready;

  /** This replica has yet to ask, since a pause would be of no use while it lacks its file. */
  private boolean unasked;

  ManualFailover(ClusterState state, Messenger messenger) {
    this.state = state;
    this.messenger = messenger;
  }

  /** Starts on the replica. A forced failover does not involve the primary. */
  void start(Peer primary, boolean force) {
    begin();
    ready = force;
    unasked = !force;
    askIfDue(primary);
  }

  private void askIfDue(Peer primary) {
    if (unasked && !state.data.lacksFile()) {
      unasked = false;
      messenger.send(primary, MessageType.MFSTART, Body.NONE);
    }
  }

  void onStartRequest(Peer replica) {
    if (replica.primary == state.myself && state.myself.isPrimary()) {
      begin();
      successor = replica;
      candidates.add(replica);
      state.note("Pausing writes for the manual failover of " + replica);
      state.emit(new Effect.PauseWrites());
    }
  }

  void onWritesPaused() {
    state.pausedFor = successor;
    tick();
  }

  void onHeader(Peer sender, Header header) {
    if (startedMs != 0 && header.paused() && sender == state.myself.primary) {
      finalStanding = header.standing();
    }
  }

  void tick() {
    if (state.pausedFor != null) {
      messenger.ping(state.pausedFor);
    } else if (successor != null && state.since(startedMs) > PAUSE_LIMIT_MS) {
      state.peers().stream()
          .filter(
              peer ->
                  (candidates.contains(peer) || peer.isVoter())
                      && peer.pingSentMs == 0
                      && (peer.heardMs <= overMs() || state.since(peer.heardMs) > ASK_MS))
          .forEach(messenger::ping);
    }
  }

  /** Ends a failover that is over, and returns whether this replica should be asking for votes. */
  boolean advance() {
    if (startedMs == 0) {
      return false;
    }
    if (roleChanges != state.roleChanges) {
      end();
    } else if (hasTimedOut()) {
      state.note("The manual failover timed out");
      end();
    } else if (state.since(startedMs) > LIMIT_MS) {
      // A later attempt must not rely on a pause that is about to end.
      state.pausedFor = null;
    }
    if (startedMs != 0) {
      askIfDue(state.myself.shardPrimary());
    }
    ready |= hasEverything();
    return startedMs != 0 && ready;
  }

  private boolean hasTimedOut() {
    if (successor == null) {
      return state.since(startedMs) > LIMIT_MS;
    }

    // A primary that is rejoining takes no writes either, and its clients are better told so.
    return state.since(startedMs) > PAUSE_LIMIT_MS
        && (candidates.stream().allMatch(candidate -> candidate.heardMs > overMs())
            || state.rejoining
            || UnheardWinner.isRuledOut(state, overMs()));
  }

  /**
   * A replica whose second request was lost can still stand on the first one's pause until then.
   */
  private long overMs() {
    return startedMs + PAUSE_LIMIT_MS;
  }

  private boolean hasEverything() {
    Standing mine = state.copy.standing();
    return finalStanding != null
        && state.copy.isSynced()
        && !state.data.isAheadOfFile()
        && finalStanding.offset() == mine.offset()
        && (finalStanding.term() == mine.term() || !state.myself.shardPrimary().tellsTerms());
  }

  private void begin() {
    startedMs = state.nowMs;
    roleChanges = state.roleChanges;
    finalStanding = null;
    ready = false;
    unasked = false;
    state.pausedFor = null;
  }

  private void end() {
    if (successor != null) {
      state.emit(new Effect.ResumeWrites());
    }
    startedMs = 0;
    successor = null;
    candidates.clear();
    state.pausedFor = null;
  }
}
