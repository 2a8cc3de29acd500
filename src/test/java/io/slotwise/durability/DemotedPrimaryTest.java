package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.command.ReplyFence;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A primary that becomes a replica acknowledges no write that its successor lacks. */
class DemotedPrimaryTest {
  /** Keeps its transaction from ending until {@code SCRIPT KILL}. */
  private static final String ENDLESS = "while true do end";

  @AutoClose
  private final TestNode primary = TestNode.started("busy-reply-threshold 200", "appendonly yes");

  @AutoClose private final TestNode heir = TestNode.started();

  @Test
  void aFailoverInATransactionWaitsForTheTransactionsWrites() {
    Replicating.follow(heir, primary);
    try (RespClient writer = primary.connect()) {
      runSlowly(writer, "FAILOVER");

      assertThat(writer.read()).asString().startsWith("[+OK, +OK");
    }
    awaitInfo(heir, "role", "master");
    assertThat(heir.call("GET", "key")).isEqualTo("new");
  }

  @Test
  void aTransactionThatOutlastsTheDemotionGetsNoReply() {
    primary.call("CONFIG", "SET", "min-replicas-to-ack", 1);
    try (RespClient writer = primary.connect()) {
      runSlowly(writer, "REPLICAOF 127.0.0.1 " + heir.port());

      assertThat(writer.isClosedByPeer()).isTrue();
    }
  }

  @Test
  void aWriteThatAFullSyncHasDiscardedIsNeverConfirmed() {
    try (RespClient early = primary.connect();
        RespClient popper = primary.connect();
        RespClient waiting = primary.connect()) {
      assertThat(early.call("SET", "early", 1)).isEqualTo("+OK");
      popper.send("BLPOP", "jobs", 0);
      awaitInfo(primary, "blocked_clients", 1);
      early.call("RPUSH", "jobs", "job");
      assertThat(popper.read()).isEqualTo(List.of("jobs", "job"));
      // As a sync that does not end.
      ReplyFence slowDisk = () -> 0;
      primary.node().engine().fences().add(slowDisk);
      waiting.send("SET", "late", 1).send("CLIENT", "REPLY", "OFF");
      eventually().until(() -> primary.call("GET", "late"), "1"::equals);

      Replicating.follow(primary, heir);
      primary.node().engine().fences().remove(slowDisk);
      primary.call("REPLICAOF", "NO", "ONE");
      Replicating.follow(heir, primary);

      assertThat(waiting.isClosedByPeer()).isTrue();
      assertThat(early.call("DEL", "early")).isEqualTo(0L);
      assertThat(early.call("WAIT", 1, 0)).isEqualTo(0L);
      assertThat(popper.call("WAIT", 1, 0)).isEqualTo(0L);
    }
  }

  @Test
  void aWriteThatAFailoverHasHeldIsNotKeptByAWritableReplica() {
    Replicating.follow(heir, primary);
    primary.call("CONFIG", "SET", "replica-read-only", "no");
    try (RespClient writer = primary.connect()) {
      writer.sendRaw(RespClient.encode("FAILOVER") + RespClient.encode("SET", "key", "new"));

      assertThat(writer.read()).isEqualTo("+OK");
      assertThat(writer.isClosedByPeer()).isTrue();
    }
  }

  private void runSlowly(RespClient writer, String demotion) {
    writer.call("MULTI");
    writer.call("SET", "key", "new");
    writer.line(demotion);
    writer.call("EVAL", ENDLESS, 0);
    writer.send("EXEC");
    eventually().until(() -> primary.client().text("PING").startsWith("-BUSY"));
    assertThat(primary.call("SCRIPT", "KILL")).isEqualTo("+OK");
  }
}
