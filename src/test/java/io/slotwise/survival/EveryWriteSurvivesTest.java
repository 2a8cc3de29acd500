package io.slotwise.survival;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Moves.limitRate;
import static io.slotwise.testing.Replicating.awaitLink;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.command.Command;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.CommandTable;
import io.slotwise.command.Stats;
import io.slotwise.resp.Request;
import io.slotwise.testing.Moves;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What any write command does reaches every place that data can go. */
class EveryWriteSurvivesTest {
  private static final String LIBRARY =
      "#!lua name=library\nredis.register_function('f', function() return 1 end)";

  /** Words in the examples that stand for something else. */
  private final Map<String, Object> vocabulary = new HashMap<>(Map.of("LIBRARY", LIBRARY));

  @Test
  void everyWriteCommandOfTheTableHasAnExample() {
    try (TestNode node = TestNode.started()) {
      CommandTable table = node.node().engine().commands();
      Stream<String> shown =
          Stream.concat(Examples.IN_A_SLOT.stream(), Examples.ON_A_NODE.stream())
              .map(example -> example.replaceFirst(".*; ", "").split(" ", -1))
              .map(words -> table.find(Request.ofWords(words)).name());
      assertThat(
              table.all().stream().filter(each -> each.has(CommandFlag.WRITE)).map(Command::name))
          .isSubsetOf(Stream.concat(shown, Examples.CARRIERS.stream()).toList());
    }
  }

  @ParameterizedTest(name = "large values: {0}")
  @ValueSource(booleans = {false, true})
  void writesInASlotSurviveMovesReplicationFilesAndPayloads(boolean large) {
    try (TestCluster cluster =
        TestCluster.started(1, 1, "appendonly yes", "cluster-allow-replica-migration no")) {
      TestServer source = cluster.server(0);
      TestServer target = cluster.add(TestCluster.newNode("appendonly yes"));
      Map<String, List<Object>> expected =
          writeInSlots(source, large, number -> "{tag" + number + "}");

      awaitReplica(cluster.server(1), expected);
      assertSurvivesReloads(source, expected);
      assertSurvivesPayloads(source, expected);

      expected.putAll(writeDuringAMove(source, target));
      assertThat(contents(target, expected.keySet()))
          .as("after an atomic move")
          .isEqualTo(expected);
      assertSurvivesReloads(target, expected);

      expected.keySet().stream()
          .map(TestCluster::slotOf)
          .distinct()
          .forEach(slot -> moveClassically(target, source, slot));
      assertThat(contents(source, expected.keySet()))
          .as("after a classic move")
          .isEqualTo(expected);
    }
  }

  @Test
  void writesOnANodeSurviveReplicationAndFiles() {
    try (TestNode primary = TestNode.started("appendonly yes");
        TestNode replica = TestNode.started("replicaof 127.0.0.1 " + primary.port());
        TestNode other = TestNode.started()) {
      vocabulary.put("OTHER", other.port());
      vocabulary.put("SLOT", primary.client().list("SLOTSHASHKEY", "{t}").get(0));
      other.call("FUNCTION", "LOAD", LIBRARY);
      vocabulary.put("LIBRARIES", other.call("FUNCTION", "DUMP"));
      learnPayload(other);
      awaitLink(replica);
      for (String example : Examples.ON_A_NODE) {
        primary.call("SET", "filler", example);
        Examples.keys(example, "{t}").forEach(key -> Seeds.plant(primary, key, false));
        write(primary, example, "{t}");
        List<Object> expected = wholeNode(primary);
        eventually()
            .untilAsserted(() -> assertThat(wholeNode(replica)).as(example).isEqualTo(expected));
        for (String reload : List.of("LOADAOF", "RELOAD")) {
          assertThat(primary.call("DEBUG", reload)).isEqualTo("+OK");
          assertThat(wholeNode(primary)).as(example + ", then " + reload).isEqualTo(expected);
        }
        eventually().untilAsserted(() -> assertThat(wholeNode(replica)).isEqualTo(expected));
      }
    }
  }

  private Map<String, List<Object>> writeInSlots(
      TestServer server, boolean large, IntFunction<String> tags) {
    learnPayload(server);
    Map<String, List<Object>> contents = new HashMap<>();
    for (String example : Examples.IN_A_SLOT) {
      String tag = tags.apply(Examples.IN_A_SLOT.indexOf(example));
      Examples.keys(example, tag).forEach(key -> Seeds.plant(server, key, large));
      write(server, example, tag);
      contents.putAll(contents(server, Examples.keys(example, tag)));
    }
    return contents;
  }

  /** The copy is held up in the first slot, so writes to that slot have to follow in its tail. */
  private Map<String, List<Object>> writeDuringAMove(TestServer source, TestServer target) {
    String firstSlot = TestCluster.tagOf(0);
    limitRate(source, 1);
    source.call("SETRANGE", firstSlot, 1_000_000, "end");
    Moves.start(source, target, 0, 16383);
    eventually().until(() -> (Long) Moves.latest(source).get("bytes_done") > 0);
    Map<String, List<Object>> contents = writeInSlots(source, false, number -> number + firstSlot);
    assertThat(Moves.latest(source)).containsEntry("state", "copying");
    limitRate(source, 0);
    assertThat(Moves.awaitEnd(source)).containsEntry("state", "success");
    return contents;
  }

  private void write(TestServer server, String example, String tag) {
    Stats stats = ((TestNode) server).node().engine().stats();
    long changesBefore = 0;
    for (List<String> words : Examples.commands(example, tag)) {
      changesBefore = stats.changes();
      Object reply = server.call(words.stream().map(w -> vocabulary.getOrDefault(w, w)).toArray());
      assertThat(server.client().lastWire()).as(example + " gave " + reply).doesNotStartWith("-");
    }
    assertThat(stats.changes()).as(example + " changes something").isGreaterThan(changesBefore);
  }

  private void learnPayload(TestServer server) {
    Seeds.plant(server, "{payload}z", false);
    vocabulary.put("PAYLOAD", server.call("DUMP", "{payload}z"));
  }

  private static void awaitReplica(TestServer replica, Map<String, List<Object>> expected) {
    replica.call("READONLY");
    eventually()
        .ignoreExceptions()
        .untilAsserted(() -> assertThat(contents(replica, expected.keySet())).isEqualTo(expected));
  }

  private static void assertSurvivesReloads(TestServer server, Map<String, List<Object>> expected) {
    for (String reload : List.of("LOADAOF", "RELOAD")) {
      assertThat(server.call("DEBUG", reload)).isEqualTo("+OK");
      assertThat(contents(server, expected.keySet())).as(reload).isEqualTo(expected);
    }
  }

  private static void assertSurvivesPayloads(
      TestServer server, Map<String, List<Object>> expected) {
    for (String key : expected.keySet()) {
      Object payload = server.call("DUMP", key);
      long expiresAtMs = Math.max(0, server.client().number("PEXPIRETIME", key));
      if (payload != null) {
        assertThat(server.call("RESTORE", key, expiresAtMs, payload, "REPLACE", "ABSTTL"))
            .isEqualTo("+OK");
      }
    }
    assertThat(contents(server, expected.keySet())).as("after RESTORE").isEqualTo(expected);
  }

  private static void moveClassically(TestServer from, TestServer to, int slot) {
    to.call("CLUSTER", "SETSLOT", slot, "IMPORTING", TestCluster.id(from));
    from.call("CLUSTER", "SETSLOT", slot, "MIGRATING", TestCluster.id(to));
    for (Object key : from.client().list("CLUSTER", "GETKEYSINSLOT", slot, 1000)) {
      long expiresAtMs = from.client().number("PEXPIRETIME", key);
      assertThat(from.call("MIGRATE", "127.0.0.1", to.port(), key, 0, 60_000)).isEqualTo("+OK");
      // MIGRATE sends a time to live, so the expiry time moves by as long as the key travels.
      to.call("ASKING");
      long arrivedMs = to.client().number("PEXPIRETIME", key);
      assertThat(arrivedMs).isBetween(expiresAtMs, expiresAtMs < 0 ? -1 : expiresAtMs + 60_000);
      if (expiresAtMs > 0) {
        to.call("ASKING");
        to.call("PEXPIREAT", key, expiresAtMs);
      }
    }
    List.of(to, from)
        .forEach(node -> node.call("CLUSTER", "SETSLOT", slot, "NODE", TestCluster.id(to)));
  }

  private static Map<String, List<Object>> contents(TestServer server, Collection<String> keys) {
    return keys.stream().collect(Collectors.toMap(key -> key, key -> Seeds.content(server, key)));
  }

  private static List<Object> wholeNode(TestServer server) {
    return List.of(server.call("DEBUG", "DIGEST"), server.call("FUNCTION", "LIST", "WITHCODE"));
  }
}
