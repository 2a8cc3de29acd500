package io.slotwise.migration;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.id;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.slot.SlotSet;
import io.slotwise.testing.Moves;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A source that has decided and hears nothing. The steps up to there are taken by hand. */
class InDoubtTest {
  private static final String NAME = "c".repeat(40);

  @AutoClose
  private final TestCluster cluster =
      TestCluster.started(3, 0, "cluster-require-full-coverage no", "cluster-node-timeout 2000");

  private final TestNode source = cluster.node(0);
  private final TestNode target = cluster.node(1);
  private final String key = TestCluster.tagOf(1);

  @Test
  void itHoldsTheSlotAcrossARestartUntilTheTargetRefuses() {
    offerToATargetThatIsGone();
    source.stop();
    source.start();
    Moves.awaitState(source, "in-doubt");
    eventually().until(() -> TestCluster.isUp(source));
    try (RespClient held = holdWrite()) {
      target.start();
      assertThat(held.read()).isEqualTo(1L);
    }
    assertThat(Moves.awaitEnd(source)).containsEntry("state", "failed");
    cluster.awaitAgreement();
  }

  @Test
  void theStatusNamesTheCommandThatKeepsTheSlot() {
    offerToATargetThatIsGone();
    try (RespClient held = holdWrite()) {
      assertThat(source.call("CLUSTER", "CANCELSLOTMIGRATIONS")).isEqualTo("+OK");
      assertThat(Moves.latest(source).get("message"))
          .asString()
          .contains("CLUSTER CANCELSLOTMIGRATIONS FORCE");
      assertThat(source.call("CLUSTER", "CANCELSLOTMIGRATIONS", "FORCE")).isEqualTo("+OK");
      assertThat(held.read()).isEqualTo(1L);
    }
    assertThat(Moves.awaitEnd(source)).containsEntry("state", "cancelled");
  }

  private void offerToATargetThatIsGone() {
    String targetId = id(target);
    String sourceId = id(source);
    SlotSet slots = SlotSet.of(1);
    eventually()
        .until(
            () ->
                cluster
                    .bus(1)
                    .call(
                        protocol ->
                            protocol
                                .handOver()
                                .imports()
                                .tryReserve(NAME, sourceId, slots)
                                .isEmpty()));
    eventually()
        .until(
            () ->
                cluster
                    .bus(0)
                    .call(
                        protocol ->
                            protocol
                                .handOver()
                                .exports()
                                .obstacleToOffer(NAME, targetId, slots)
                                .isEmpty()));
    target.stop();
    cluster.bus(0).run(protocol -> protocol.handOver().exports().offer(NAME, targetId, slots));
    Moves.awaitState(source, "in-doubt");
  }

  /** Sends a write that must wait, while another slot answers. */
  private RespClient holdWrite() {
    RespClient client = source.connect();
    long clientId = client.number("CLIENT", "ID");
    client.send("INCR", key);
    eventually().until(() -> source.node().engine().clients().withId(clientId).link().isBlocked());
    assertThat(source.call("SET", TestCluster.tagOf(2), "v")).isEqualTo("+OK");
    return client;
  }
}
