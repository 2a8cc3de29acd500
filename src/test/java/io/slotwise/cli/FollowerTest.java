package io.slotwise.cli;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Moves.limitRate;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import io.vertx.core.json.JsonObject;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** An operation reports its own keys, whatever else moves while it runs. */
class FollowerTest {
  private static final int KEYS = 7;
  private static final int SLOT = 100;

  @AutoClose private TestCluster cluster;
  private TestServer first;
  private TestServer second;

  @BeforeEach
  void start() {
    cluster = TestCluster.started(2, 0, "http-port 0");
    first = cluster.server(0);
    second = cluster.server(1);
    for (int key = 0; key < KEYS; key++) {
      first.call("SET", TestCluster.tagOf(SLOT) + key, "x".repeat(100_000));
    }
    limitRate(first, 1000);
  }

  @Test
  void aMoveCountsNoOtherMoveInEitherDirection() {
    CompletableFuture<JsonObject> outcome = begin("move " + SLOT + " --to " + second.address());
    moveBeside(second, 16000, first);
    moveBeside(first, SLOT + 1, second);
    eventually().until(() -> cluster.ownerOf(16000).equals(first));
    limitRate(first, 0);
    assertThat(outcome.join().getInteger("keys")).isEqualTo(KEYS);
  }

  @Test
  void aDrainCountsNoMoveFromAnotherNode() {
    TestServer third = cluster.add(TestCluster.newNode("http-port 0"));
    CompletableFuture<JsonObject> outcome = begin("drain " + first.address());
    moveBeside(second, 16000, third);
    eventually().until(() -> cluster.ownerOf(16000).equals(third));
    limitRate(first, 0);
    assertThat(outcome.join().getInteger("keys")).isEqualTo(KEYS);
  }

  private CompletableFuture<JsonObject> begin(String words) {
    CompletableFuture<JsonObject> outcome =
        CompletableFuture.supplyAsync(() -> run(words + " --yes"));
    eventually().until(() -> run("migrations").encode().contains("copying"));
    return outcome;
  }

  private static void moveBeside(TestServer from, int slot, TestServer to) {
    from.call("SET", TestCluster.tagOf(slot), "value");
    from.call("CLUSTER", "MIGRATESLOTS", "SLOTSRANGE", slot, slot, "NODE", TestCluster.id(to));
  }

  private JsonObject run(String words) {
    StringWriter output = new StringWriter();
    StringWriter dialogue = new StringWriter();
    int status =
        Main.commandLine()
            .setOut(new PrintWriter(output, true))
            .setErr(new PrintWriter(dialogue, true))
            .execute(("cluster " + words + " --json --node " + second.address()).split(" ", -1));
    assertThat(status).as(dialogue.toString()).isZero();
    return new JsonObject(output.toString());
  }
}
