package io.slotwise.command.blocking;

import static io.slotwise.testing.Info.awaitBlocked;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A blocked client does not stay on a node that can no longer serve it. */
class BlockingInClusterTest {
  @Test
  void itIsRedirectedWhenItsSlotLeavesAndRefusedWhenTheClusterGoesDown() {
    try (TestCluster cluster = TestCluster.started(2, 0)) {
      TestServer source = cluster.server(0);
      TestServer target = cluster.server(1);
      try (RespClient moved = source.connect().send("BLPOP", TestCluster.tagOf(1), 0);
          RespClient staying = source.connect().send("BZPOPMIN", TestCluster.tagOf(2), 0)) {
        awaitBlocked(source, 2);

        for (TestServer server : List.of(target, source)) {
          server.call("CLUSTER", "SETSLOT", 1, "NODE", TestCluster.id(target));
        }
        assertThat(moved.read()).isEqualTo("-MOVED 1 " + target.address());
        awaitBlocked(source, 1);

        source.call("CLUSTER", "DELSLOTS", 3);
        assertThat(staying.read()).isEqualTo("-CLUSTERDOWN The cluster is down");
      }
    }
  }
}
