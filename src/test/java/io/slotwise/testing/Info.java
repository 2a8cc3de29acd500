package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Objects;

/** Reads and waits for fields of {@code INFO}, of a node or of a real Redis. */
public final class Info {
  private Info() {}

  public static long number(TestServer server, String field) {
    return Long.parseLong(server.client().info(field));
  }

  /** Null waits until there is no such field. */
  public static void awaitInfo(TestServer server, String field, Object value) {
    String text = Objects.toString(value, null);
    eventually()
        .untilAsserted(() -> assertThat(server.client().info(field)).as(field).isEqualTo(text));
  }

  public static void awaitBlocked(TestServer server, long count) {
    awaitInfo(server, "blocked_clients", count);
  }

  /** Sends the words on a new connection, and returns that once the server has blocked it. */
  public static RespClient blockedOn(TestServer server, String words) {
    long before = number(server, "blocked_clients");
    RespClient client = server.connect().send((Object[]) words.split(" ", -1));
    awaitBlocked(server, before + 1);
    return client;
  }
}
