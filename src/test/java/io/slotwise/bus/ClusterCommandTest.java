package io.slotwise.bus;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import io.slotwise.testing.Twins;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A lone node beside a lone Redis with the same id: their replies must be the same to the byte. */
class ClusterCommandTest {
  private static final String ME = "a".repeat(40);
  private static final String PRIMARY = "b".repeat(40);
  private static final String REPLICA = "c".repeat(40);
  @AutoClose private static Twins twins;

  /** The two peers have no address, so neither twin tries to reach them. */
  @BeforeAll
  static void start() throws IOException {
    twins =
        new Twins(
            "cluster-enabled yes",
            "cluster-require-full-coverage no",
            "cluster-node-timeout 600000",
            "cluster-announce-ip 127.0.0.1",
            "cluster-announce-port 1",
            "cluster-announce-bus-port 2",
            "cluster-announce-hostname me.example");
    for (TestServer server : List.of(twins.redis(), twins.slotwise())) {
      server.stop();
      Files.writeString(
          server.directory().resolve("nodes.conf"),
          named(
              """
              $me 127.0.0.1:1@2 myself,master - 0 0 1 connected 0-99
              $primary :3@4,peer.example master,noaddr - 0 0 2 disconnected
              $replica :5@6 slave,noaddr $primary 0 0 2 disconnected
              vars currentEpoch 2 lastVoteEpoch 0
              """));
      server.start();
      eventually().until(() -> TestCluster.isUp(server));
    }
    agree("CLUSTER SETSLOT 100 NODE $primary\nCLUSTER SETSLOT 150 NODE $primary");
  }

  @Test
  void badArgumentsAreRefusedAlike() {
    agree(
        """
        CLUSTER
        CLUSTER nope
        CLUSTER MYID extra
        CLUSTER MEET 127.0.0.1 x
        CLUSTER MEET 127.0.0.1 1 y
        CLUSTER MEET localhost 1
        CLUSTER MEET 127.0.0.1 65000
        CLUSTER MEET 127.0.0.1 1 2 3
        CLUSTER ADDSLOTS 16384
        CLUSTER ADDSLOTS 300 x
        CLUSTER ADDSLOTS 300 5
        CLUSTER ADDSLOTS 300 300
        CLUSTER ADDSLOTSRANGE 300 400 500
        CLUSTER ADDSLOTSRANGE 400 300
        CLUSTER ADDSLOTSRANGE 300 400 400 500
        CLUSTER DELSLOTS 5 300
        CLUSTER DELSLOTSRANGE 190 210
        CLUSTER COUNTKEYSINSLOT x
        CLUSTER COUNTKEYSINSLOT -1
        CLUSTER GETKEYSINSLOT 1 -1
        CLUSTER GETKEYSINSLOT 16384 1
        CLUSTER FORGET nobody
        CLUSTER FORGET $me
        CLUSTER REPLICATE nobody
        CLUSTER REPLICATE $me
        CLUSTER REPLICATE $replica
        CLUSTER REPLICATE $primary
        CLUSTER REPLICAS nobody
        CLUSTER SLAVES $replica
        CLUSTER COUNT-FAILURE-REPORTS nobody
        CLUSTER FAILOVER
        CLUSTER FAILOVER gently
        CLUSTER FAILOVER FORCE TAKEOVER
        CLUSTER SET-CONFIG-EPOCH x
        CLUSTER SET-CONFIG-EPOCH -1
        CLUSTER SET-CONFIG-EPOCH 5
        CLUSTER RESET firmly
        CLUSTER SETSLOT x STABLE
        CLUSTER SETSLOT 1 STABLE $me
        CLUSTER SETSLOT 1 NODE
        CLUSTER SETSLOT 1 NODE nobody
        CLUSTER SETSLOT 1 NODE $replica
        CLUSTER SETSLOT 1 MIGRATING nobody
        CLUSTER SETSLOT 1 MIGRATING $replica
        CLUSTER SETSLOT 100 MIGRATING $primary
        CLUSTER SETSLOT 1 IMPORTING $primary
        """);
  }

  @Test
  void slotsAreAssignedMovedAndListedAlike() {
    String tag = TestCluster.tagOf(7);

    agree(
        """
        CLUSTER MYID
        CLUSTER KEYSLOT {user}:1
        CLUSTER LINKS
        CLUSTER COUNT-FAILURE-REPORTS $primary
        CLUSTER REPLICAS $me
        CLUSTER ADDSLOTS 300 302
        CLUSTER ADDSLOTSRANGE 400 500 600 600
        CLUSTER DELSLOTS 302
        CLUSTER DELSLOTSRANGE 450 460
        CLUSTER SLOTS
        SET %1$s 1
        CLUSTER COUNTKEYSINSLOT 7
        CLUSTER GETKEYSINSLOT 7 10
        CLUSTER GETKEYSINSLOT 7 0
        CLUSTER FLUSHSLOTS
        CLUSTER RESET
        CLUSTER SETSLOT 7 MIGRATING $primary
        GET %1$s
        GET %1$smissing
        CLUSTER SETSLOT 7 NODE $primary
        DEL %1$s
        CLUSTER SETSLOT 7 NODE $primary
        GET %1$s
        CLUSTER SETSLOT 7 IMPORTING $primary
        ASKING
        GET %1$s
        CLUSTER SETSLOT 7 NODE $me
        GET %1$s
        CLUSTER BUMPEPOCH
        MULTI
        CLUSTER DELSLOTS 150
        CLUSTER ADDSLOTS 150
        CLUSTER ADDSLOTS 150
        CLUSTER SETSLOT 150 STABLE
        CLUSTER BUMPEPOCH
        EXEC
        CLUSTER SAVECONFIG
        CLUSTER SLOTS
        """
            .replace("%1$s", tag));
    assertThat(TestCluster.view(twins.slotwise()).myself().slots())
        .isEqualTo(TestCluster.view(twins.redis()).myself().slots());
  }

  @ParameterizedTest
  @CsvSource({"2,hostname", "3,unknown-endpoint", "3,ip"})
  void theTopologyIsDescribedAlike(int protocol, String endpointType) {
    twins.reset(protocol);
    agree("CONFIG SET cluster-preferred-endpoint-type " + endpointType);
    agree("CLUSTER SLOTS\nCLUSTER INFO");
    assertThat(shards(twins.slotwise())).isEqualTo(shards(twins.redis()));
    agree("CONFIG SET cluster-preferred-endpoint-type ip");
    twins.reset(2);
  }

  @Test
  void aStandaloneNodeSaysThatItHasNoCluster() {
    try (TestNode node = TestNode.started()) {
      assertThat(node.call("CLUSTER", "KEYSLOT", "a"))
          .isEqualTo("-ERR This instance has cluster support disabled");
    }
  }

  /** In a fixed order, and without the offset, which Redis alone advances with no replica. */
  private static List<String> shards(TestServer server) {
    server.call("HELLO", 2);
    return server.client().list("CLUSTER", "SHARDS").stream()
        .map(shard -> shard.toString().replaceAll("offset, \\d+", "offset"))
        .sorted()
        .toList();
  }

  private static void agree(String lines) {
    twins.agreeOnLines(named(lines));
  }

  private static String named(String text) {
    return text.replace("$me", ME).replace("$primary", PRIMARY).replace("$replica", REPLICA);
  }
}
