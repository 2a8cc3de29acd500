package io.slotwise.memory;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitLink;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.Twins;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EvictionTest {
  private static final String VALUE = "v".repeat(100);
  private static final String OOM = "-OOM command not allowed when used memory > 'maxmemory'.";
  @AutoClose private static TestNode node;
  private static RespClient client;

  @BeforeAll
  static void start() {
    node = TestNode.started();
    client = node.client();
  }

  @BeforeEach
  void reset() {
    client.line("CONFIG SET maxmemory 0 maxmemory-policy noeviction");
    client.line("FLUSHALL");
    client.line("CONFIG RESETSTAT");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "allkeys-lru",
        "allkeys-lfu",
        "allkeys-random",
        "volatile-lru",
        "volatile-lfu",
        "volatile-random",
        "volatile-ttl"
      })
  void keepsTheLimitWithoutRefusingOrWastingIt(String policy) {
    client.line("CONFIG SET maxmemory 1000000 maxmemory-policy " + policy);
    write(20_000, i -> List.of("SET", "k" + i, VALUE, "EX", 1000 + i));
    eventually().until(() -> number(node, "used_memory") <= 1_000_000);
    assertThat(number(node, "used_memory")).isGreaterThan(900_000);
    assertThat(number(node, "evicted_keys") + client.number("DBSIZE")).isEqualTo(20_000);
  }

  @Test
  void evictsFromTheSlotThatIsBeingWritten() {
    client.line("CONFIG SET maxmemory 500000 maxmemory-policy allkeys-lru");
    write(10_000, i -> List.of("SET", "{one}" + i, VALUE));
    eventually().until(() -> number(node, "used_memory") <= 500_000);
    // Memory returns a segment at a time, so eviction can overshoot by the gaps of all segments.
    assertThat(client.number("DBSIZE")).isBetween(1500L, 5000L);
  }

  @Test
  void lruKeepsWhatWasUsedLast() {
    client.call("SET", "sample", VALUE);
    Object payload = client.call("DUMP", "sample");
    write(6000, i -> List.of("RESTORE", "k" + i, 0, payload, "IDLETIME", i < 1000 ? 0 : 1000 + i));
    halveUnder("allkeys-lru");
    assertThat(survivorsOfTheFirst(1000)).isGreaterThan(950);
  }

  @Test
  void lfuKeepsWhatIsUsedMost() {
    client.line("CONFIG SET maxmemory-policy allkeys-lfu lfu-log-factor 0 lfu-decay-time 0");
    write(6000, i -> List.of("SET", "k" + i, VALUE));
    write(3000, i -> List.of("GET", "k" + i % 1000));
    assertThat(client.line("OBJECT FREQ k0")).isEqualTo(8L);
    halveUnder("allkeys-lfu");
    assertThat(survivorsOfTheFirst(1000)).isGreaterThan(950);
  }

  @Test
  void ttlKeepsWhatExpiresLast() {
    write(6000, i -> List.of("SET", "k" + i, VALUE, "EX", 100_000 - i));
    halveUnder("volatile-ttl");
    assertThat(survivorsOfTheFirst(1000)).isGreaterThan(950);
  }

  @ParameterizedTest
  @ValueSource(strings = {"k", "{one}k"})
  void aVolatilePolicyFindsTheFewExpiringKeysAndThenRefuses(String prefix) {
    write(30_000, i -> List.of("SET", prefix + i, "v"));
    write(300, i -> List.of("EXPIRE", prefix + i, 1000));
    write(290, i -> List.of("PERSIST", prefix + i));
    client.line("CONFIG SET maxmemory 1 maxmemory-policy volatile-lru");
    eventually().until(() -> number(node, "evicted_keys") == 10);
    eventually().until(() -> OOM.equals(client.call("SET", prefix + 500, "w")));
    assertThat(client.number("DBSIZE")).isEqualTo(29_990);
  }

  @Test
  void nothingIsEvictedWhileWritesArePaused() {
    client.line("SET k v");
    client.line("CLIENT PAUSE 600000 WRITE");
    client.line("CONFIG SET maxmemory 1 maxmemory-policy allkeys-random");
    assertThat(client.line("GET k")).isEqualTo("v");
    client.line("CLIENT UNPAUSE");
    eventually().until(() -> client.number("DBSIZE") == 0);
  }

  @Test
  void aRedisReplicaLosesTheSameKeys() {
    client.line("CONFIG SET maxmemory 200000 maxmemory-policy allkeys-lfu");
    try (ServerProcess replica = ServerProcess.redis("replicaof 127.0.0.1 " + node.port())) {
      awaitLink(replica);
      write(3000, i -> List.of("SET", "k" + i, VALUE));
      assertThat(number(node, "evicted_keys")).isPositive();
      eventually().until(() -> replica.call("DEBUG", "DIGEST").equals(client.line("DEBUG DIGEST")));
    }
  }

  @Test
  void refusesAsRedisDoesUnderNoeviction() {
    try (Twins twins = new Twins()) {
      twins.agreeOnLines(
          """
          mset a 1 b 2 c 3
          memory usage nothing
          memory usage a samples -1
          memory usage a x
          config set maxmemory 1
          set d 4
          get a
          del a
          expire b 1000
          multi
          get b
          exec
          config set maxmemory-policy x
          config set maxmemory-policy volatile-lfu maxmemory 0
          object idletime b
          set new v
          object freq new
          multi
          config set maxmemory 1 maxmemory-policy noeviction
          set e 5
          exec
          set e 6
          """);
    }
  }

  @Test
  void execRefusesOnlyATransactionThatAddsData() {
    try (RespClient writer = node.connect();
        RespClient reader = node.connect()) {
      client.line("SET k v");
      Stream.of("MULTI", "SET k w").forEach(writer::line);
      Stream.of("MULTI", "GET k").forEach(reader::line);
      client.line("CONFIG SET maxmemory 1");
      assertThat(writer.text("EXEC")).startsWith("-EXECABORT").contains("OOM");
      assertThat(reader.list("EXEC")).containsExactly("v");
    }
  }

  @Test
  void reportsSizesAndGivesUnusedSpaceBack() {
    write(10_000, i -> List.of("SET", "{one}" + i, VALUE));
    assertThat(client.number("MEMORY", "USAGE", "{one}1")).isBetween(106L, 150L);
    write(1500, i -> List.of("DEL", "{one}" + i));
    long beforeBytes = number(node, "used_memory");
    assertThat(client.line("MEMORY PURGE")).isEqualTo("+OK");
    assertThat(number(node, "used_memory")).isLessThan(beforeBytes - 1500 * 100);
    assertThat(client.list("MEMORY", "STATS")).containsSequence("keys.count", 8500L);
    assertThat(client.line("GET {one}9999")).isEqualTo(VALUE);
    client.call("CONFIG", "SET", "maxmemory", number(node, "used_memory") + 1000);
    assertThat(MemoryLimit.freeBytes(node.node().engine())).isEqualTo(1000);
    assertThat(client.text("MEMORY", "DOCTOR")).contains("near maxmemory");
  }

  private static void halveUnder(String policy) {
    long limitBytes = number(node, "used_memory") * 6 / 10;
    client.call("CONFIG", "SET", "maxmemory-policy", policy, "maxmemory", limitBytes);
    eventually().until(() -> number(node, "used_memory") <= limitBytes);
  }

  private static long survivorsOfTheFirst(int count) {
    return client.number(
        Stream.concat(Stream.of("EXISTS"), IntStream.range(0, count).mapToObj(i -> "k" + i))
            .toArray());
  }

  private static void write(int count, IntFunction<List<Object>> command) {
    assertThat(client.pipeline(count, command))
        .noneMatch(reply -> String.valueOf(reply).startsWith("-"));
  }
}
