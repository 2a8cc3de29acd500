package io.slotwise.migration;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Replicating.awaitLink;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import org.junit.jupiter.api.Test;

class SlotsRestoreTest {
  @Test
  void storesAllKeysOrNoneAndARedisReplicaFollows() {
    try (ServerProcess node = ServerProcess.slotwise();
        ServerProcess replica = ServerProcess.redis("replicaof 127.0.0.1 " + node.port())) {
      awaitLink(replica);
      node.call("SET", "a", "old");
      node.call("SET", "seed", "new");
      node.call("HSET", "fields", "f", "v");
      Object string = node.call("DUMP", "seed");
      Object hash = node.call("DUMP", "fields");

      assertThat(node.call("SLOTSRESTORE", "a", 0, string, "b", 0, "junk"))
          .isEqualTo("-ERR dump payload version or checksum are wrong");
      assertThat(node.call("SLOTSRESTORE", "a", 0, string, "b", -1, hash))
          .isEqualTo("-ERR invalid ttl value, must be >= 0");
      assertThat(node.call("SLOTSRESTORE", "a", 0, string, "b"))
          .isEqualTo("-ERR wrong number of arguments for 'slotsrestore' command");
      assertThat(node.call("SLOTSRESTORE", "PACKED", "batch"))
          .isEqualTo("-ERR wrong number of arguments for 'slotsrestore' command");
      assertThat(node.call("GET", "a")).isEqualTo("old");
      assertThat(node.log()).doesNotContain("conflict");

      assertThat(node.call("SLOTSRESTORE", "a", 0, string, "b", 500_000, hash)).isEqualTo("+OK");
      eventually()
          .until(
              () ->
                  node.log()
                      .contains("conflict: overwrote 1 existing keys, the first being \"a\""));
      eventually().until(() -> "v".equals(replica.call("HGET", "b", "f")));
      assertThat(replica.call("GET", "a")).isEqualTo("new");
      assertThat(node.client().number("PTTL", "b")).isBetween(300_000L, 500_000L);
      assertThat(replica.call("PEXPIRETIME", "b")).isEqualTo(node.call("PEXPIRETIME", "b"));
    }
  }

  @Test
  void aClusterNodeTakesKeysOnlyForSlotsThatItOwnsOrImports() {
    try (TestCluster cluster = TestCluster.started(2, 0)) {
      TestServer node = cluster.server(0);
      String own = TestCluster.tagOf(1);
      String foreign = TestCluster.tagOf(9000);
      node.call("SET", own, "value");
      Object payload = node.call("DUMP", own);
      assertThat(node.call("SLOTSRESTORE", own + 2, 0, payload, foreign, 0, payload))
          .isEqualTo("-ERR this node neither owns nor imports slot 9000");
      assertThat(node.call("DBSIZE")).isEqualTo(1L);
      node.call("CLUSTER", "SETSLOT", 9000, "IMPORTING", TestCluster.id(cluster.server(1)));
      assertThat(node.call("SLOTSRESTORE", own + 2, 0, payload, foreign, 0, payload))
          .isEqualTo("+OK");
      assertThat(node.call("DBSIZE")).isEqualTo(3L);
    }
  }
}
