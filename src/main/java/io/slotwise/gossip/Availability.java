package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.HashSet;
import java.util.Set;

/**
 * Decides {@code cluster_state}: up needs a reachable majority of the primaries and, under full
 * coverage, a live owner for every slot.
 *
 * <p>A primary that has restarted, stood still or been in a minority may have been replaced. It
 * rejoins once a majority endorses it. Redis nodes never do, so their answers count after a delay
 * in which an UPDATE would have arrived.
 */
final class Availability {
  private static final long MIN_REJOIN_DELAY_MS = 500;
  private static final long MAX_REJOIN_DELAY_MS = 5000;

  private final ClusterState state;
  private final Set<Peer> answered = new HashSet<>();
  private final Set<Peer> endorsing = new HashSet<>();
  private long majorityAnsweredMs;

  Availability(ClusterState state) {
    this.state = state;
  }

  void startRejoining() {
    state.rejoining = true;
    answered.clear();
    endorsing.clear();
    majorityAnsweredMs = 0;
  }

  void onPong(Peer sender, Header header) {
    if (state.rejoining) {
      answered.remove(sender);
      endorsing.remove(sender);
      if (Trait.ENDORSES_RECEIVER.isIn(header.traits())
          && !Trait.DOUBTS_EPOCH.isIn(header.traits())) {
        endorsing.add(sender);
        answered.add(sender);
      } else if (!Trait.SLOTWISE.isIn(header.traits())) {
        answered.add(sender);
      }
    }
  }

  void evaluate() {
    if (!state.hasChanged() && !state.rejoining) {
      return;
    }
    boolean inMajority = state.hasMajority(Peer::isReachable);
    if (!state.isOwner(state.myself)) {
      state.rejoining = false;
    } else if (!inMajority) {
      startRejoining();
    } else if (state.rejoining) {
      state.rejoining = !mayRejoin();
    }
    boolean up = inMajority && !state.rejoining && !state.yielding && isCovered();
    if (up != state.up) {
      state.up = up;
      state.changed();
      state.note(up ? "The cluster is up" : "The cluster is down");
    }
  }

  private boolean mayRejoin() {
    if (UnheardWinner.isPossible(state, state.myself)) {
      return false;
    }
    if (state.hasMajority(voter -> voter == state.myself || endorsing.contains(voter))) {
      return true;
    }
    if (majorityAnsweredMs == 0
        && state.hasMajority(voter -> voter == state.myself || answered.contains(voter))) {
      majorityAnsweredMs = state.nowMs;
    }
    long delayMs =
        Math.max(MIN_REJOIN_DELAY_MS, Math.min(MAX_REJOIN_DELAY_MS, state.nodeTimeoutMs()));
    return majorityAnsweredMs != 0 && state.since(majorityAnsweredMs) >= delayMs;
  }

  private boolean isCovered() {
    if (!state.settings.requireFullCoverage()) {
      return true;
    }
    int served = 0;
    for (Peer node : state.nodes()) {
      served += node.hasFailed() ? 0 : node.slots.size();
    }
    return served == SlotSet.SLOT_COUNT;
  }
}
