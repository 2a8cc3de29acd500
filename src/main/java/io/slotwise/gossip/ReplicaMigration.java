package io.slotwise.gossip;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Moves a spare replica to a primary that has lost all of its own. Every replica applies the same
 * rule, so that one of them moves: of the shards with the most working replicas, if that is more
 * than {@code cluster-migration-barrier}, the replica with the smallest id.
 */
final class ReplicaMigration {
  /** After a failover, the siblings need a moment to turn to the new primary. */
  private static final long ORPHAN_DELAY_MS = 5000;

  private final ClusterState state;
  private final Ownership ownership;

  ReplicaMigration(ClusterState state, Ownership ownership) {
    this.state = state;
    this.ownership = ownership;
  }

  void tick() {
    if (!state.myself.replica || !state.settings.allowReplicaMigration()) {
      return;
    }
    Map<Peer, List<Peer>> working = new HashMap<>();
    for (Peer node : state.nodes()) {
      Peer primary = node.primary;
      if (primary != null && primary.isPrimary() && primary.isReachable() && !node.hasFailed()) {
        working.computeIfAbsent(primary, unused -> new ArrayList<>()).add(node);
      }
    }
    Peer orphan = findOrphan(working.keySet());
    if (orphan != null && state.up && isTheSpare(working.values()) && leavesACopy()) {
      ownership.follow(orphan, "it had no working replica");
    }
  }

  private @Nullable Peer findOrphan(Set<Peer> covered) {
    Peer found = null;
    for (Peer peer : state.peers()) {
      if (!peer.isVoter() || !peer.wantsReplicas || !peer.isReachable() || covered.contains(peer)) {
        peer.orphanedMs = 0;
      } else if (peer.orphanedMs == 0) {
        peer.orphanedMs = state.nowMs;
      } else if (state.since(peer.orphanedMs) > ORPHAN_DELAY_MS) {
        found = peer;
      }
    }
    return found;
  }

  private boolean isTheSpare(Collection<List<Peer>> shards) {
    int most = shards.stream().mapToInt(List::size).max().orElse(0);
    return most > state.settings.migrationBarrier()
        && shards.stream()
            .filter(replicas -> replicas.size() == most)
            .flatMap(List::stream)
            .min(Comparator.comparing(replica -> replica.id))
            .equals(Optional.of(state.myself));
  }

  /** A replica that has yet to sync is no stand-in for the only one that has the data. */
  private boolean leavesACopy() {
    return !state.copy.holdsData()
        || state.settings.migrationBarrier() == 0
        || state.peers().stream()
            .anyMatch(
                peer ->
                    peer.primary == state.myself.primary
                        && peer.isReachable()
                        && (peer.has(Trait.SYNCED) || peer.isKnownAsRedis()));
  }
}
