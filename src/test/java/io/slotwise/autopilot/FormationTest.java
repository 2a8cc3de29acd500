package io.slotwise.autopilot;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.ManagedCluster.status;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.view;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.config.Config;
import io.slotwise.slot.SlotSet;
import io.slotwise.testing.ManagedCluster;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class FormationTest {
  @AutoClose private final TestCluster nodes = new TestCluster();

  @Test
  void onlyTheFormerFormsAndOnlyWhenEveryPeerIsFresh() {
    TestNode first = node("cluster-node-name db-1.db.example", "cluster-former db-0");
    TestNode former = node("cluster-node-name db-0.db.example", "cluster-former db-0");
    TestNode late = node("cluster-former db-0");
    start(former, first, former, late);
    start(first, first, former);
    awaitReason(first, "another node is to form the cluster: db-0");
    awaitReason(former, late.address());
    assertThat(view(former).myself().isVoter()).isFalse();

    late.configure("join localhost:" + first.port());
    nodes.include(late).start();

    eventually().until(() -> view(late).myself().replica() && view(first).myself().replica());
    assertThat(view(former).myself().slots().size()).isEqualTo(SlotSet.SLOT_COUNT);
  }

  @Test
  void aWipedFormerFormsNoSecondClusterAndTwoClustersNeverMerge() {
    TestNode former = node();
    TestNode replica = node();
    TestNode stranger = node();
    start(former, former);
    start(stranger, stranger);
    start(replica, former);
    eventually()
        .until(
            () ->
                "up".equals(replica.client().info("master_link_status"))
                    && TestCluster.isUp(stranger));
    former.call("SET", "key", "kept");
    former.call("WAIT", 1, 0);

    TestNode torn = node();
    start(torn, former, stranger);
    awaitReason(torn, "different clusters");
    torn.stop();

    former.stop();
    assertThat(replica.call("CLUSTER", "FAILOVER", "TAKEOVER")).isEqualTo("+OK");
    ManagedCluster.wipe(former);
    former.start();
    stranger.stop();
    stranger.configure("join " + stranger.address() + "," + replica.address());
    stranger.start();

    eventually().until(() -> id(replica).equals(view(former).myself().primaryId()));
    eventually().until(() -> former.call("DBSIZE").equals(1L) && view(replica).nodes().size() == 2);
    assertThat(view(stranger).nodes()).hasSize(1);
  }

  @Test
  void aNodeDoesNotJoinOrReplaceAClusterThatIsNotManaged() {
    try (TestCluster plain = TestCluster.started(1, 0)) {
      TestNode node = node();
      start(node, node, plain.server(0));

      awaitReason(node, plain.server(0).address() + " is in a cluster that is not managed");
      assertThat(view(plain.server(0)).nodes()).hasSize(1);
    }
  }

  @Test
  void unusableSettingsStopTheStart() {
    assertThatThrownBy(() -> Config.of(Map.of("join", "somewhere")))
        .hasMessageContaining("host:port");
    assertThatThrownBy(() -> Config.of(Map.of("cluster-zone", "a\nb")))
        .hasMessageContaining("letters");
    assertThat(Config.of(Map.of("join", "a:1, [::1]:2,a:1")).matching("join"))
        .containsEntry("join", "a:1 [::1]:2");
    TestNode node = TestNode.unstarted();
    start(node);
    node.stop();
    node.configure("join " + node.address());
    assertThatThrownBy(node::start).hasMessage("join needs cluster-enabled yes");
  }

  private static TestNode node(String... directives) {
    TestNode node =
        TestNode.unstarted("cluster-enabled yes", "cluster-shards-min 1", "cluster-replicas 2");
    node.configure(directives);
    return node;
  }

  private void start(TestNode node, TestServer... join) {
    node.configure(
        "join " + Stream.of(join).map(TestServer::address).collect(Collectors.joining(",")));
    node.start();
    nodes.include(node);
  }

  private static void awaitReason(TestNode node, String reason) {
    eventually()
        .untilAsserted(
            () ->
                assertThat(status(node))
                    .containsEntry("state", "joining")
                    .extractingByKey("detail")
                    .asString()
                    .contains(reason));
  }
}
