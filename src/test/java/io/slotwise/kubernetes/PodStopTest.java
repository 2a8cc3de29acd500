package io.slotwise.kubernetes;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.view;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import io.fabric8.kubernetes.api.model.apps.StatefulSetBuilder;
import io.slotwise.autopilot.Autopilot;
import io.slotwise.autopilot.plan.Member.Duty;
import io.slotwise.bus.ClusterBus;
import io.slotwise.config.Config;
import io.slotwise.node.Node;
import io.slotwise.slot.SlotSet;
import io.slotwise.testing.Ports;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import javax.net.ssl.SSLHandshakeException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PodStopTest {
  private static Manifests manifests;
  @AutoClose private static MockApi mock;
  private static ApiServer api;

  @BeforeAll
  static void startApi(@TempDir Path scratch) throws Exception {
    manifests =
        Manifests.parse(
            Files.readString(Manifests.DIRECTORY.resolve("statefulset.yaml"))
                + "---\n"
                + Files.readString(Manifests.DIRECTORY.resolve("access.yaml")));
    mock = new MockApi(manifests, "127.0.0.1", scratch);
    api = new ApiServer(mock.environment(), mock.accountDirectory());
  }

  @Test
  void aPodThatIsScaledInHandsNothingToOneThatLeavesToo() {
    // The second shard is pods 2 and 3.
    try (TestCluster cluster = pods(2, 0, 2, 1, 3)) {
      String key = TestCluster.tagOf(SlotSet.SLOT_COUNT - 1);
      assertThat(cluster.server(1).call("SET", key, "kept")).isEqualTo("+OK");
      mock.scale(2);

      stop(cluster.node(1), api);

      assertThat(dutyOf(cluster.node(1))).isEqualTo(Duty.DRAINED);
      assertThat(dutyOf(cluster.node(3))).isNotEqualTo(Duty.ACTIVE);
      assertThat(slotsOf(cluster.node(0))).isEqualTo(SlotSet.SLOT_COUNT);
      assertThat(cluster.server(0).call("GET", key)).isEqualTo("kept");
    }
  }

  @Test
  void aRestartHandsOverAndSoDoesAStopWithoutTheApi() {
    try (TestCluster cluster = pods(1, 0, 1)) {
      mock.scale(0);
      stop(cluster.node(0), api);
      assertThat(slotsOf(cluster.node(0))).as("when all stop").isEqualTo(SlotSet.SLOT_COUNT);

      mock.scale(2);
      stop(cluster.node(0), api);
      assertThat(view(cluster.node(0)).myself().primaryId()).isEqualTo(id(cluster.node(1)));
      assertThat(dutyOf(cluster.node(0))).isEqualTo(Duty.ACTIVE);

      mock.scale(1);
      cluster.node(1).call("CONFIG", "SET", "kubernetes-api-timeout", 0);
      Map<String, String> nowhere =
          Map.of(
              "KUBERNETES_SERVICE_HOST", "127.0.0.1", "KUBERNETES_SERVICE_PORT", "" + Ports.next());
      stop(cluster.node(1), new ApiServer(nowhere, mock.accountDirectory()));
      assertThat(view(cluster.node(1)).myself().primaryId()).isEqualTo(id(cluster.node(0)));
      assertThat(dutyOf(cluster.node(1))).isEqualTo(Duty.ACTIVE);
    }
  }

  @Test
  void aDrainThatDoesNotFitKeepsItsKeysForWhenThePodIsWantedAgain() {
    try (TestCluster cluster = pods(3, 0, 1, 2)) {
      TestNode last = cluster.node(2);
      String key = TestCluster.tagOf(SlotSet.SLOT_COUNT - 1);
      String value = "x".repeat(200_000);
      assertThat(last.call("SET", key, value)).isEqualTo("+OK");
      cluster
          .servers()
          .subList(0, 2)
          .forEach(pod -> pod.call("CONFIG", "SET", "maxmemory", "100k"));
      int slots = slotsOf(last);

      mock.scale(2);
      CompletableFuture<?> waiting = CompletableFuture.runAsync(() -> stop(last, api));
      eventually().until(() -> statusOf(cluster.node(0)).contains("would not fit"));
      mock.scale(3);
      eventually().until(waiting::isDone);
      assertThat(waiting).isCompleted();
      assertThat(dutyOf(last)).as("reversed").isEqualTo(Duty.ACTIVE);

      mock.scale(2);
      last.call("CONFIG", "SET", "kubernetes-drain-timeout", 0);
      stop(last, api);
      cluster.setNodeTimeout(500);
      last.stop();
      eventually().until(() -> statusOf(cluster.node(0)).contains("scale back up"));
      assertThat(cluster.node(0).node().feature(Autopilot.class).strandedSlots()).isEqualTo(slots);

      last.start();
      eventually().until(() -> value.equals(last.call("GET", key)));
      assertThat(slotsOf(last)).isEqualTo(slots);
      assertThat(dutyOf(last)).isEqualTo(Duty.ACTIVE);
    }
  }

  @Test
  void theWantedPodsFollowTheFirstOrdinalAndEndWithTheStatefulSet() throws Exception {
    mock.store(
        new StatefulSetBuilder(manifests.the(StatefulSet.class))
            .editSpec()
            .withReplicas(2)
            .withNewOrdinals(9)
            .endSpec()
            .build());
    WantedPods wanted = api.wantedPods("slotwise");
    assertThat(IntStream.range(8, 12).mapToObj(ordinal -> wanted.leavesOut("slotwise-" + ordinal)))
        .containsExactly(true, false, false, true);
    assertThat(wanted.leavesOut("slotwise-old-20")).isFalse();

    mock.delete();
    assertThat(api.wantedPods("slotwise").isEmpty()).isTrue();
  }

  @Test
  void aRefusalOrAServerUnderAnotherNameIsNoAnswer() {
    mock.scale(1);
    assertThatThrownBy(() -> api.wantedPods("another")).hasMessageContaining("HTTP status 403");
    assertThatThrownBy(
            () -> new ApiServer(Map.of(), mock.accountDirectory()).wantedPods("slotwise"))
        .hasMessageContaining("is not set");
    Map<String, String> byName =
        Map.of(
            "KUBERNETES_SERVICE_HOST",
            "localhost",
            "KUBERNETES_SERVICE_PORT",
            mock.environment().get("KUBERNETES_SERVICE_PORT"));
    assertThatThrownBy(() -> new ApiServer(byName, mock.accountDirectory()).wantedPods("slotwise"))
        .isInstanceOf(SSLHandshakeException.class);
  }

  @Test
  void aNodeThatCouldNotTellItsOrdinalDoesNotStart() {
    Config unnamed = Config.of(Map.of("kubernetes-statefulset", "db", "cluster-enabled", "yes"));
    assertThatThrownBy(() -> Pod.of(unnamed)).hasMessageContaining("such as db-0");
    assertThatThrownBy(() -> Pod.of(Config.of(Map.of("kubernetes-statefulset", "db"))))
        .hasMessageContaining("needs cluster-enabled yes");
    assertThat(Pod.of(Config.defaults())).isEmpty();
  }

  /** The first pods have the slots, and the others replicate them in turn. */
  private static TestCluster pods(int shards, int... ordinals) {
    return TestCluster.formed(
        shards,
        IntStream.of(ordinals)
            .mapToObj(
                ordinal ->
                    TestCluster.newNode(
                        "cluster-node-name slotwise-" + ordinal,
                        "kubernetes-statefulset slotwise",
                        "kubernetes-drain-timeout 60",
                        "kubernetes-linger 0",
                        "appendonly yes"))
            .toList());
  }

  private static void stop(TestNode pod, ApiServer server) {
    Node node = pod.node();
    new PodStop(
            node.engine().config(),
            node.feature(ClusterBus.class),
            node.feature(Autopilot.class),
            server)
        .run();
  }

  private static Duty dutyOf(TestNode pod) {
    return pod.node().feature(Autopilot.class).ownDuty();
  }

  private static int slotsOf(TestNode pod) {
    return view(pod).myself().slots().size();
  }

  private static String statusOf(TestNode pod) {
    return pod.call("CLUSTER", "AUTOPILOT", "STATUS").toString();
  }
}
