package io.slotwise.replication;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import org.junit.jupiter.api.Test;

class ReplicaReadsTest {
  @Test
  void aReplicaServesReadsBetweenReadonlyAndReadwriteAndNeverWrites() {
    try (TestCluster cluster = TestCluster.started(1, 1);
        RespClient reader = cluster.server(1).connect()) {
      TestServer primary = cluster.server(0);
      String moved = "-MOVED 0 " + primary.address();
      primary.call("SET", tagOf(0), "1");
      assertThat(reader.call("GET", tagOf(0))).isEqualTo(moved);

      assertThat(reader.call("READONLY")).isEqualTo("+OK");
      eventually().until(() -> "1".equals(reader.call("GET", tagOf(0))));
      assertThat(reader.call("SET", tagOf(0), "2")).isEqualTo(moved);

      assertThat(reader.call("READWRITE")).isEqualTo("+OK");
      assertThat(reader.call("GET", tagOf(0))).isEqualTo(moved);
    }
  }
}
