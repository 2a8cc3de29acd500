package io.slotwise.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestServer;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Data of every type and size class, and a way to compare two servers' data. */
final class Dataset {
  static final long FAR_FUTURE_MS = 4_102_444_800_000L;

  private static final int LARGE = 700;

  private Dataset() {}

  /** Everything that RDB version 6 can hold. */
  static void addPlainTypes(RespClient client) {
    run(client, "SET text hello", "SET number 12345", "SET dated soon PXAT " + FAR_FUTURE_MS);
    run(client, "HSET hash a 1 b two", "RPUSH list a 1 -70000 a", "SADD ints 1 -5 70000");
    run(client, "SADD set a b 3", "ZADD zset 1.5 a -inf b 3 c", "PEXPIREAT hash " + FAR_FUTURE_MS);
    run(client, "SELECT 3", "SET elsewhere 3", "SELECT 0");
    client.call("SET", "bin\0\r\n\377", "\0\r\n*1\r\n\377");
    client.call("SET", "", "");
  }

  static void addStream(RespClient client) {
    run(client, "XADD stream 1-1 a 1", "XADD stream 2-1 b 2 c 3");
  }

  /** Consumer groups and deletions, whose counters need RDB version 10. */
  static void addStreamHistory(RespClient client) {
    run(client, "XADD stream 3-1 d 4", "XGROUP CREATE stream readers 0");
    run(client, "XREADGROUP GROUP readers ann COUNT 1 STREAMS stream >", "XDEL stream 2-1");
  }

  static void addLargeValues(RespClient client) {
    client.call("SET", "large", "0123456789".repeat(20_000));
    for (String start : List.of("HSET h", "RPUSH l", "SADD s", "ZADD z")) {
      String pairs =
          IntStream.range(0, LARGE).mapToObj(i -> " " + i + " m" + i).collect(Collectors.joining());
      run(client, start + pairs);
    }
  }

  static void addLibraryAndItsWrites(RespClient client) {
    String source =
        "#!lua name=lib\nredis.register_function('twice', function(keys)"
            + " redis.call('incr', keys[1]) return redis.call('incr', keys[1]) end)";
    assertThat(client.call("FUNCTION", "LOAD", "REPLACE", source)).isEqualTo("lib");
    run(client, "FCALL twice 1 called");
  }

  static void fill(RespClient client) {
    addLibraryAndItsWrites(client);
    addPlainTypes(client);
    addLargeValues(client);
    addStream(client);
    addStreamHistory(client);
  }

  static void run(RespClient client, String... lines) {
    for (String line : lines) {
      assertThat(String.valueOf(client.line(line))).as(line).doesNotStartWith("-");
    }
  }

  /** The library, and each key of the databases that tests use with its expiry time and value. */
  static Map<String, Object> of(TestServer server) {
    Map<String, Object> contents = new TreeMap<>();
    try (RespClient client = server.connect()) {
      client
          .list("FUNCTION", "LIST", "WITHCODE")
          .forEach(library -> contents.put("library", library));
      for (int database = 0; database < 10; database++) {
        client.call("SELECT", database);
        for (Object key : client.list("KEYS", "*")) {
          contents.put(
              database + ":" + key, List.of(client.call("PEXPIRETIME", key), value(client, key)));
        }
      }
    }
    return contents;
  }

  private static Object value(RespClient client, Object key) {
    return switch (client.text("TYPE", key)) {
      case "+string" -> client.call("GET", key);
      case "+list" -> client.call("LRANGE", key, 0, -1);
      case "+set" -> new HashSet<>(client.list("SMEMBERS", key));
      case "+zset" -> client.call("ZRANGE", key, 0, -1, "WITHSCORES");
      case "+hash" -> RespClient.fields(client.call("HGETALL", key));
      default -> List.of(client.call("XRANGE", key, "-", "+"), client.call("XINFO", "GROUPS", key));
    };
  }
}
