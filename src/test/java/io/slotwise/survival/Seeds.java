package io.slotwise.survival;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;

/** Gives keys their first values, and reads values back in a form that can be compared. */
final class Seeds {
  private Seeds() {}

  /** The key's last letter names its type. A large value has to move in pieces. */
  static void plant(TestServer server, String key, boolean large) {
    int size = large ? 1200 : 5;
    String padding = large ? "p".repeat(120) : "";
    IntFunction<String> element = i -> "e" + i + (i > 5 ? padding : "");
    switch (key.substring(key.indexOf('}') + 1)) {
      case "s" -> server.call("SET", key, "some text" + padding.repeat(size));
      case "n" -> server.call("SET", key, 10);
      case "g" -> server.call("GEOADD", key, 13.36, 38.11, "palermo", 15.08, 37.5, "catania");
      case "p" -> server.call("PFADD", key, "a", "b");
      case "h" -> add(server, size, i -> List.of("HSET", key, element.apply(i), i));
      case "l" -> add(server, size, i -> List.of("RPUSH", key, element.apply(i)));
      case "e" -> add(server, size, i -> List.of("SADD", key, element.apply(i)));
      case "z" -> add(server, size, i -> List.of("ZADD", key, i, element.apply(i)));
      case "x" -> {
        add(server, size, i -> List.of("XADD", key, i + "-1", "f", element.apply(i)));
        server.call("XGROUP", "CREATE", key, "group", 0);
        server.call("XREADGROUP", "GROUP", "group", "first", "COUNT", 2, "STREAMS", key, ">");
      }
      default -> assertThat(key).endsWith("}new");
    }
  }

  /** Value and expiry time, and for a stream its groups and pending entries. */
  static List<Object> content(TestServer server, String key) {
    List<Object> content = new ArrayList<>();
    content.add(server.call("DEBUG", "DIGEST-VALUE", key));
    content.add(server.client().number("PEXPIRETIME", key));
    if (server.call("TYPE", key).equals("+stream")) {
      List<Object> stream = server.client().list("XINFO", "STREAM", key);
      content.add(stream.get(stream.indexOf("last-generated-id") + 1));
      content.add(server.call("XINFO", "GROUPS", key));
      content.add(server.call("XPENDING", key, "group"));
    }
    return content;
  }

  private static void add(TestServer server, int size, IntFunction<List<Object>> command) {
    server.client().pipeline(size, n -> command.apply(n + 1));
  }
}
