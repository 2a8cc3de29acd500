package io.slotwise.admin;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.admin.example.MoveSlots;
import io.slotwise.membership.Membership;
import io.slotwise.testing.Http;
import io.slotwise.testing.Ports;
import io.slotwise.testing.Programs;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.json.JsonObject;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** Nodes with Hazelcast and a password. */
class ClusteredEventBusTest {
  private static final String PASSWORD = "a-long-secret";

  @Test
  void theFirstNodeIsReadyAloneAndASeparateProgramMovesSlotsOverTheEventBus() {
    try (TestNode first = TestCluster.newNode()) {
      String[] managed = {
        "join " + first.address(),
        "cluster-shards-min 2",
        "cluster-replicas 0",
        "requirepass " + PASSWORD
      };
      first.stop();
      first.configure(managed);
      first.start();
      Http http = Http.of(first).as("", PASSWORD);
      eventually().until(() -> http.get("/readyz").head().contains(" 200 "));
      assertThat(http.get("/readyz").body()).startsWith("waiting for enough nodes");

      try (TestNode second = TestCluster.newNode(managed)) {
        eventually().until(() -> Http.of(second).get("/readyz").body().equals("ok\n"));
        eventually().until(() -> http.read("status").getString("state").equals("ok"));
        eventually().until(() -> http.read("slots").getJsonArray("ranges").size() == 2);
        http.change("pause", JsonObject.of());
        assertThat(http.read("status").getJsonObject("autopilot").getMap())
            .containsEntry("managed", true)
            .containsEntry("state", "paused");
        EventBus clustered = clusteredBus(first);
        eventually()
            .untilAsserted(
                () ->
                    assertThatThrownBy(
                            () -> clustered.request("slotwise.admin.resume", null).await())
                        .hasMessageContaining("needs credentials"));

        boolean firstOwns =
            Fixtures.objects(http.read("slots"), "ranges")
                .get(0)
                .getString("address")
                .equals(first.address());
        TestNode source = firstOwns ? first : second;
        TestNode target = firstOwns ? second : first;
        source.call("AUTH", PASSWORD);
        target.call("AUTH", PASSWORD);
        Fixtures.fill(source, 3, 50);
        assertThat(runExample(first, "0-99", target.address()))
            .contains(": 50 keys", "Outcome: done");
        assertThat(target.client().number("DBSIZE")).isEqualTo(50);
      }
    }
  }

  private static EventBus clusteredBus(TestNode node) {
    Membership membership = node.node().feature(Membership.class);
    return eventually()
        .until(membership::clusteredVertx, Optional::isPresent)
        .orElseThrow()
        .eventBus();
  }

  private static String runExample(TestNode seed, String slots, String target) {
    String own = "127.0.0.1:" + Ports.next();
    String member = "127.0.0.1:" + (seed.port() + 20_000);
    ProcessBuilder example =
        new ProcessBuilder(
            ServerProcess.javaCommand(1024, MoveSlots.class, own, member, slots, target));
    example.environment().put("REDISCLI_AUTH", PASSWORD);
    return Programs.run(example, "").assertSuccess();
  }
}
