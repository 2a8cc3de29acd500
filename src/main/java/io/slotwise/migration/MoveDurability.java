package io.slotwise.migration;

import io.slotwise.bus.ClusterBus;
import io.slotwise.command.Engine;
import io.slotwise.command.MoveProtection;
import io.slotwise.command.Replication;
import io.slotwise.gossip.Health;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.persistence.Persistence;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Waits until this node's replicas and files know of the keys that have come or gone. Thread-safe.
 */
record MoveDurability(Engine engine, ClusterBus bus, Persistence persistence)
    implements MoveProtection {
  @Override
  public boolean missesReplica() {
    Replication replication = engine.replication();
    return replication != null && !replication.isFollowedBy(bus.electableReplicas());
  }

  @Override
  public CompletableFuture<?> protect(long offset, Claim claim) {
    Replication replication = engine.replication();
    List<NodeInfo> expected =
        knownReplicas().filter(node -> node.synced() && node.health() == Health.REACHABLE).toList();
    CompletableFuture<?> replicated =
        replication == null
            ? CompletableFuture.completedFuture(true)
            : replication.whenReplicated(offset, expected);
    return replicated
        .thenCompose(
            done ->
                claim == Claim.DEPARTED && missesReplica()
                    ? CompletableFuture.failedFuture(new IOException("a replica has gone away"))
                    : saveForAbsentees())
        .thenCompose(saved -> persistence.whenSynced(offset));
  }

  /**
   * Files with arrived keys outrank every copy that lacks those. So first they must have all that
   * such a copy has, which takes one save for as long as that node is away.
   */
  CompletableFuture<?> saveForAbsentees() {
    Replication replication = engine.replication();
    if (replication == null || !engine.isClusterEnabled()) {
      return CompletableFuture.completedFuture(true);
    }
    boolean allPresent =
        replication.isFollowedBy(knownReplicas().toList())
            && bus.view().shard().promotion() == null;
    return allPresent
        ? CompletableFuture.completedFuture(true)
        : persistence.whenSavedUpTo(replication.absentOffset());
  }

  private Stream<NodeInfo> knownReplicas() {
    return engine.isClusterEnabled()
        ? bus.view().replicasOf(bus.view().myself()).stream()
        : Stream.empty();
  }
}
