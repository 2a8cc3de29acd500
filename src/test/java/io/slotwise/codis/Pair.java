package io.slotwise.codis;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;

/** Two standalone nodes for a whole test class, emptied before each test. */
abstract class Pair {
  static final String HOST = "127.0.0.1";
  static final int TIMEOUT_MS = 60_000;

  @AutoClose static TestNode source;
  @AutoClose static TestNode target;

  @BeforeAll
  static void startNodes() {
    source = TestNode.started();
    target = TestNode.started();
  }

  @BeforeEach
  void emptyNodes() {
    for (TestNode node : List.of(source, target)) {
      node.call("SELECT", 0);
      node.call("FLUSHALL");
      node.call("SLOTSMGRT-ASYNC-CANCEL");
    }
  }

  static long slotOf(String key) {
    return (Long) source.client().list("SLOTSHASHKEY", key).get(0);
  }

  static Object move(String command, Object... rest) {
    return source.call(moving(command, target.port(), TIMEOUT_MS, rest));
  }

  static Object[] moving(String command, int port, int timeoutMs, Object... rest) {
    return Stream.concat(Stream.of(command, HOST, port, timeoutMs), Stream.of(rest)).toArray();
  }

  /** Stores a small and a large value of each type under one tag, and returns how many. */
  static long fillEveryType(String tag) {
    source.call("SET", tag + "string", "\0\377\r\n", "PX", 900_000);
    source.call("SET", tag + "long", "x".repeat(300_000));
    source.call("XADD", tag + "stream", "1-1", "f", "v");
    for (int size : new int[] {3, 1500}) {
      fill("RPUSH", tag + "list" + size, size, n -> List.of("e" + n % 7));
      fill("SADD", tag + "set" + size, size, n -> List.of("m" + n));
      fill("SADD", tag + "integers" + size, size, n -> List.of(n));
      fill("HSET", tag + "hash" + size, size, n -> List.of("f" + n, n));
      fill("ZADD", tag + "zset" + size, size, n -> List.of(n / 7.0, "m" + n));
      source.call("ZADD", tag + "zset" + size, "-inf", "low", "5e-324", "tiny");
      source.call("PEXPIRE", tag + "hash" + size, 900_000);
    }
    return 13;
  }

  /** Each key's digest, which covers its type, its value and whether it expires. */
  static Map<Object, Object> digests(TestServer server) {
    return server.client().list("KEYS", "*").stream()
        .collect(Collectors.toMap(key -> key, key -> server.call("DEBUG", "DIGEST-VALUE", key)));
  }

  private static void fill(String command, String key, int size, IntFunction<List<?>> element) {
    List<Object> words = new ArrayList<>(List.of(command, key));
    IntStream.range(0, size).mapToObj(element).forEach(words::addAll);
    assertThat(source.call(words.toArray())).isEqualTo((long) size);
  }
}
