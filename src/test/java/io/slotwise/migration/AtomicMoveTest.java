package io.slotwise.migration;

import static io.slotwise.migration.Fixtures.count;
import static io.slotwise.migration.Fixtures.fill;
import static io.slotwise.migration.Fixtures.held;
import static io.slotwise.migration.Fixtures.startStalled;
import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Moves.limitRate;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.Slice;
import io.slotwise.slot.SlotSet;
import io.slotwise.testing.Moves;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Each test moves slots of its own, on one cluster whose shards have a replica each. */
class AtomicMoveTest {
  @AutoClose private static TestCluster cluster;
  private static TestServer source;
  private static TestServer target;

  @BeforeAll
  static void start() {
    cluster = TestCluster.started(3, 1);
    source = cluster.server(0);
    target = cluster.server(1);
  }

  @AfterEach
  void liftLimit() {
    limitRate(source, 0);
  }

  @Test
  void keysArriveWithExactExpiryTimesAndLeaveTheSource() {
    String tag = tagOf(11);
    String large = "0123456789".repeat(70_001);
    long expiresAtMs = System.currentTimeMillis() + 1_000_000;
    fill(source, 10, 5000);
    source.call("SET", tag + "string", "v", "PXAT", expiresAtMs);
    source.call("SET", tag + "large", large, "PXAT", expiresAtMs);
    Fixtures.fillHash(source, tag + "hash", 20_000);
    source.call("HSET", tag + "small", "z", 1, "a", 2);
    source.call("PEXPIREAT", tag + "hash", expiresAtMs);
    source.call("PEXPIREAT", tag + "small", expiresAtMs);

    assertThat(Moves.move(source, target, 10, 12))
        .containsEntry("operation", "EXPORT")
        .containsEntry("slot_ranges", "10-12")
        .containsEntry("source_node", id(source))
        .containsEntry("target_node", id(target))
        .containsEntry("protocol", "atomic")
        .containsEntry("keys_done", 5004L)
        .containsEntry("keys_total", 5004L);

    assertThat(source.call("GET", tag + "string")).isEqualTo("-MOVED 11 " + target.address());
    assertThat(Moves.awaitEnd(target))
        .containsEntry("operation", "IMPORT")
        .containsEntry("state", "success");
    cluster.awaitAgreement();
    cluster.server(4).call("READONLY");
    for (TestServer copy : List.of(target, cluster.server(4))) {
      eventually().until(() -> count(copy, 10) == 5000);
      assertThat(copy.call("GET", tag + "large")).isEqualTo(large);
      assertThat(copy.call("HLEN", tag + "hash")).isEqualTo(20_000L);
      assertThat(copy.client().list("HKEYS", tag + "small")).containsExactly("z", "a");
      for (String key : List.of("string", "large", "hash", "small")) {
        assertThat(copy.call("PEXPIRETIME", tag + key)).isEqualTo(expiresAtMs);
      }
    }
    eventually().until(() -> held(source, 10) + held(cluster.server(3), 10) == 0);
  }

  @Test
  void largeHashesAndSetsArriveWithElementsOfEverySize() {
    String tag = tagOf(15);
    List<String> elements =
        IntStream.range(0, 3000).mapToObj(i -> i + "x".repeat(i % 100 == 0 ? 5000 : 50)).toList();
    for (int i = 0; i < elements.size(); i++) {
      source.call("HSET", tag + "mixed", i, elements.get(i));
      source.call("SADD", tag + "set", elements.get(i));
    }
    for (int i = 0; i < 100; i++) {
      source.call("HSET", tag + "long values", i, "x".repeat(3000));
    }

    assertThat(Moves.move(source, target, 15, 15)).containsEntry("keys_done", 3L);

    Set<String> expected = Set.copyOf(elements);
    cluster.awaitAgreement();
    cluster.server(4).call("READONLY");
    for (TestServer copy : List.of(target, cluster.server(4))) {
      assertThat(Set.copyOf(copy.client().list("HVALS", tag + "mixed"))).isEqualTo(expected);
      assertThat(Set.copyOf(copy.client().list("SMEMBERS", tag + "set"))).isEqualTo(expected);
      assertThat(copy.call("HGET", tag + "mixed", 7)).isEqualTo(elements.get(7));
      assertThat(copy.call("HLEN", tag + "long values")).isEqualTo(100L);
    }
  }

  @Test
  void writesDuringTheCopyFollowAndTheImportStaysHidden() {
    String tag = tagOf(20);
    fill(source, 20, 10_000);
    startStalled(source, target, 20, 20);
    source.call("DEL", tag + 1);
    source.call("APPEND", tag + 2, "!");
    source.call("SET", tag + "brief", "v", "PX", 1);

    for (TestServer copy : List.of(target, cluster.server(4))) {
      eventually().until(() -> held(copy, 20) > 0);
      assertThat(count(copy, 20)).isZero();
      assertThat(copy.client().list("KEYS", "*" + tag + "*")).isEmpty();
      assertThat(copy.call("GET", tag + 2)).isEqualTo("-MOVED 20 " + source.address());
    }

    limitRate(source, 0);
    assertThat(Moves.awaitEnd(source)).containsEntry("state", "success");
    assertThat(target.client().list("MGET", tag + 1, tag + 2, tag + 3))
        .containsExactly(null, "value2!", "value3");
    eventually().until(() -> count(target, 20) == 9999);
  }

  @Test
  void aCancelledMoveLeavesTheSourceWholeAndTheTargetCleanForARetry() {
    fill(source, 30, 10_000);
    startStalled(source, target, 30, 31);
    assertThat(source.call("CLUSTER", "CANCELSLOTMIGRATIONS")).isEqualTo("+OK");
    assertUndone(30, "cancelled", "cancelled by the operator");
    assertThat(count(source, 30)).isEqualTo(10_000);
    assertThat(source.call("CLUSTER", "CANCELSLOTMIGRATIONS"))
        .isEqualTo("-ERR No migrations ongoing");

    limitRate(source, 0);
    IntStream.range(0, 100).forEach(n -> source.call("DEL", tagOf(30) + n));
    Moves.move(source, target, 30, 31);
    assertThat(count(target, 30)).isEqualTo(9900);
  }

  @Test
  void aFlushOnEitherSideUndoesTheMove() {
    fill(source, 40, 10_000);
    startStalled(source, target, 40, 40);
    target.call("FLUSHALL");
    limitRate(source, 0);
    assertUndone(40, "failed", "the keys were flushed");
    assertThat(count(source, 40)).isEqualTo(10_000);

    startStalled(source, target, 40, 40);
    source.call("FLUSHALL");
    assertUndone(40, "failed", "the keys were flushed");
  }

  @Test
  void classicCommandsAreKeptAwayFromMovingSlots() {
    fill(source, 50, 10_000);
    startStalled(source, target, 50, 50);
    String refusal = "-ERR Slots 50 are being moved";
    assertThat(source.call("CLUSTER", "SETSLOT", 50, "MIGRATING", id(target)))
        .asString()
        .startsWith(refusal);
    assertThat(target.call("CLUSTER", "SETSLOT", 50, "NODE", id(target)))
        .asString()
        .startsWith(refusal);
    assertThat(source.call("CLUSTER", "DELSLOTS", 50)).asString().startsWith(refusal);
    assertThat(request("SLOTSRANGE 49 50 NODE " + id(target)))
        .isEqualTo("-ERR I am already migrating slot 50.");

    assertThat(source.call("CLUSTER", "SETSLOT", 51, "MIGRATING", id(target))).isEqualTo("+OK");
    assertThat(request("SLOTSRANGE 51 51 NODE " + id(target)))
        .isEqualTo("-ERR Slot 51 is being migrated by SETSLOT.");
    source.call("CLUSTER", "SETSLOT", 51, "STABLE");
    limitRate(source, 0);
    assertThat(Moves.awaitEnd(source)).containsEntry("state", "success");
  }

  @Test
  void severalMovesRunAtOnceInBothDirections() {
    TestServer third = cluster.server(2);
    IntStream.range(60, 70).forEach(slot -> fill(source, slot, 1000));
    fill(target, 6000, 1000);
    Moves.start(target, source, 6000, 6000);
    assertThat(
            request(
                "SLOTSRANGE 60 61 63 64 NODE %s SLOTSRANGE 65 69 NODE %s"
                    .formatted(id(target), id(third))))
        .isEqualTo("+OK");
    eventually()
        .until(
            () ->
                count(source, 6000) == 1000
                    && count(target, 64) == 1000
                    && count(third, 69) == 1000);
    Moves.awaitEnd(source);
    cluster.awaitAgreement();
    assertThat(count(source, 62)).isEqualTo(1000);
    assertThat(cluster.ownerOf(61)).isSameAs(target);
    assertThat(cluster.ownerOf(65)).isSameAs(third);
  }

  @Test
  void slotsCanGoStraightBackAndNoDeletedKeyReturns() {
    fill(source, 80, 2000);
    for (int round = 1; round <= 6; round++) {
      TestServer from = round % 2 == 1 ? source : target;
      TestServer to = round % 2 == 1 ? target : source;
      assertThat(from.call("DEL", tagOf(80) + round)).isEqualTo(1L);
      Moves.move(from, to, 80, 80);
      Moves.awaitEnd(to);
      assertThat(count(to, 80)).isEqualTo(2000 - round);
    }
  }

  @Test
  void aKeyInFlightWhoseSlotLeavesIsNotReportedAsDeleted() {
    String key = tagOf(85);
    source.call("SET", key, "value");
    try (TestNode outsider = TestNode.started();
        RespClient mover = source.connect()) {
      outsider.call("CLIENT", "PAUSE", 60_000, "WRITE");
      mover.send("MIGRATE", "127.0.0.1", outsider.port(), key, 0, 60_000);
      KeysInFlight inFlight =
          cluster.node(0).node().feature(Migration.class).keyTransfers().inFlight();
      eventually().until(() -> inFlight.contains(0, Slice.of(key)));
      Moves.move(source, target, 85, 85);
      outsider.call("CLIENT", "UNPAUSE");
      assertThat(mover.read()).asString().endsWith("so it was not deleted");
    }
    assertThat(target.call("GET", key)).isEqualTo("value");
  }

  @Test
  void everyTypeMovesWholeOrInChunks() {
    String tag = tagOf(86);
    List<String> reads = new ArrayList<>();
    for (int size : new int[] {3, 6000}) {
      String stem = tag + size;
      try (RespClient pipeline = source.connect()) {
        for (int n = 1; n <= size; n++) {
          String element = "element".repeat(4) + n;
          pipeline.send("RPUSH", stem + "list", element).send("SADD", stem + "set", element);
          pipeline
              .send("ZADD", stem + "zset", n / 3.0, element)
              .send("XADD", stem + "stream", n, "f", element);
        }
        IntStream.range(0, 4 * size).forEach(n -> pipeline.read());
      }
      source.call("XGROUP", "CREATE", stem + "stream", "group", 0);
      source.call(
          "XREADGROUP", "GROUP", "group", "reader", "COUNT", 2, "STREAMS", stem + "stream", ">");
      Stream.of(
              "LRANGE #list 0 -1",
              "SORT #set ALPHA",
              "ZRANGE #zset 0 -1 WITHSCORES",
              "XRANGE #stream - +",
              "XPENDING #stream group")
          .forEach(read -> reads.add(read.replace("#", stem)));
    }
    List<Object> before = reads.stream().map(source.client()::line).toList();
    Moves.move(source, target, 86, 86);
    assertThat(before).allMatch(reply -> reply instanceof List<?> items && !items.isEmpty());
    assertThat(reads.stream().map(target.client()::line).toList()).isEqualTo(before);
  }

  @Test
  void badRequestsAreRefusedWhole() {
    String node = " NODE " + id(target);
    int before = Moves.all(source).size();
    Map.of(
            "SLOTSRANGE 90 16384" + node,
            "Invalid or out of range slot",
            "SLOTSRANGE 91 90" + node,
            "Start slot number 91 is greater than end slot number 90.",
            "SLOTSRANGE 90 92 92 93" + node,
            "Slot ranges in migrations overlap.",
            "SLOTSRANGE 90 91",
            "syntax error",
            "SLOTSRANGE" + node,
            "No slot ranges specified.",
            "SLOTSRANGE 90 91 NODE nobody",
            "Unknown node nobody",
            "SLOTSRANGE 90 91 NODE " + id(source),
            "Target node can not be this node.",
            "SLOTSRANGE 90 91 NODE " + id(cluster.server(4)),
            "Target node is not a primary.",
            "SLOTSRANGE 90 91" + node + " SLOTSRANGE 16000 16000" + node,
            "Slots are not served by this node.")
        .forEach((words, error) -> assertThat(request(words)).isEqualTo("-ERR " + error));
    assertThat(Moves.all(source)).hasSize(before);
  }

  @Test
  void theTargetRefusesWhatDoesNotFitAndKeysOutsideTheImport() {
    try (RespClient fake = target.connect()) {
      assertThat(
              fake.call("SLOTSIMPORT", "RESERVE", "a".repeat(40), id(source), "100", 1, 1L << 50))
          .asString()
          .startsWith("-ERR the keys do not fit in the target's memory");
    }
    try (RespClient fake = target.connect()) {
      assertThat(fake.call("SLOTSIMPORT", "SEAL"))
          .isEqualTo("-ERR This connection has reserved no import");
      assertThat(fake.call("SLOTSIMPORT", "RESERVE", "b".repeat(40), id(source), "100", 1, 1))
          .isEqualTo("+OK");
      assertThat(fake.call("SLOTSIMPORT", "APPLY", 0, RespClient.encode("SET", tagOf(6001), "v")))
          .isEqualTo("-ERR slot 6001 is not part of the import");
      assertThat(fake.call("SLOTSIMPORT", "SEAL"))
          .isEqualTo("-ERR slot 6001 is not part of the import");
    }
    assertThat(Moves.awaitEnd(target)).containsEntry("state", "failed");
    assertThat(count(target, 6001)).isZero();
  }

  @Test
  void theFacadeReportsEachState() {
    Migration migration = cluster.node(0).node().feature(Migration.class);
    List<MoveStatus> news = new CopyOnWriteArrayList<>();
    Consumer<MoveStatus> listener = news::add;
    migration.listeners().add(listener);
    fill(source, 110, 100);
    MoveStatus end =
        migration.move(List.of(new MoveRequest(SlotSet.of(110), id(target)))).get(0).ended().join();
    migration.listeners().remove(listener);
    assertThat(end.keysDone()).isEqualTo(100);
    assertThat(news.stream().map(status -> status.state().label()).distinct())
        .containsExactly("reserving", "copying", "catching-up", "handing-over", "success");
  }

  @Test
  void nodesWithAPasswordMoveSlotsWithMasterauth() {
    try (TestCluster locked = TestCluster.started(2, 0)) {
      TestServer from = locked.server(0);
      TestServer to = locked.server(1);
      fill(from, 1, 10);
      to.call("CONFIG", "SET", "requirepass", "pass word");
      to.call("AUTH", "pass word");
      Moves.start(from, to, 1, 1);
      assertThat(Moves.awaitEnd(from)).containsEntry("state", "failed");
      from.call("CONFIG", "SET", "masterauth", "pass word", "masteruser", "default");
      Moves.move(from, to, 1, 1);
      assertThat(count(to, 1)).isEqualTo(10);
    }
  }

  private static Object request(String words) {
    return source.client().line("CLUSTER MIGRATESLOTS " + words);
  }

  private static void assertUndone(int slot, String state, String reason) {
    Map<String, Object> status = Moves.awaitEnd(source);
    assertThat(status).containsEntry("state", state);
    assertThat(status.get("message")).asString().contains(reason);
    assertThat(Moves.awaitEnd(target)).containsEntry("state", "failed");
    eventually().until(() -> held(target, slot) + held(cluster.server(4), slot) == 0);
    assertThat(cluster.ownerOf(slot)).isSameAs(source);
  }
}
