package io.slotwise.migration;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bus.ClusterBus;
import io.slotwise.command.Engine;
import io.slotwise.command.Replication;
import io.slotwise.gossip.ClusterProtocol;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.SlotMove;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class PromotionTest {
  private static final int SLOT = 7;

  @Test
  void aReplicaThatIsSlowToTakeOverStillDropsTheImportOfItsPrimary() {
    CompletableFuture<Void> mayPromote = new CompletableFuture<>();
    try (TestCluster cluster = TestCluster.started(3, 0)) {
      TestServer source = cluster.server(0);
      TestNode heir = cluster.add(TestCluster.newNode());
      cluster.replicate(heir, cluster.server(1));
      Engine engine = heir.node().engine();
      engine.setReplication(new SlowPromotion(engine.replication(), mayPromote));
      Fixtures.fill(source, SLOT, 10_000);
      Fixtures.startStalled(source, cluster.server(1), SLOT, SLOT);
      eventually().until(() -> Fixtures.held(heir, SLOT) > 0);

      try {
        cluster.node(1).stop();
        heir.client().send("CLUSTER", "FAILOVER", "FORCE");
        eventually().until(() -> hasFirmRefusal(cluster.bus(3).view()));
        awaitHeartbeats(cluster.bus(3));
      } finally {
        mayPromote.complete(null);
      }

      eventually().until(() -> cluster.bus(3).view().ledger().moves().isEmpty());
      assertThat(Fixtures.held(heir, SLOT)).isZero();
      assertThat(Fixtures.count(source, SLOT)).isEqualTo(10_000);
    }
  }

  private static boolean hasFirmRefusal(ClusterView view) {
    return view.myself().isPrimary()
        && view.ledger().firm()
        && view.ledger().moves().stream().allMatch(SlotMove::isOver);
  }

  /** Enough for a drop that did not wait to have ended. */
  private static void awaitHeartbeats(ClusterBus bus) {
    for (int beat = 0; beat < 2; beat++) {
      long heardMs = lastPongMs(bus);
      eventually().until(() -> lastPongMs(bus) > heardMs);
    }
  }

  private static long lastPongMs(ClusterBus bus) {
    return bus.call(ClusterProtocol::view).nodes().stream()
        .mapToLong(NodeInfo::pongReceivedMs)
        .max()
        .orElseThrow();
  }

  private record SlowPromotion(Replication real, CompletableFuture<Void> permission)
      implements Replication {
    @Override
    public void follow(String host, int port) {
      real.follow(host, port);
    }

    @Override
    public void lead(long shardId, long term, boolean inherits) {
      permission.join();
      real.lead(shardId, term, inherits);
    }

    @Override
    public String sourceId() {
      return real.sourceId();
    }

    @Override
    public CompletableFuture<?> whenReplicated(long offset, List<NodeInfo> expected) {
      return real.whenReplicated(offset, expected);
    }

    @Override
    public boolean isFollowedBy(List<NodeInfo> nodes) {
      return real.isFollowedBy(nodes);
    }

    @Override
    public long absentOffset() {
      return real.absentOffset();
    }

    @Override
    public long linkDownMs() {
      return real.linkDownMs();
    }

    @Override
    public boolean feedsRedis() {
      return real.feedsRedis();
    }
  }
}
