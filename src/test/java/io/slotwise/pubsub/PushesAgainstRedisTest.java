package io.slotwise.pubsub;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.Shapes;
import io.slotwise.testing.TestServer;
import io.slotwise.testing.Twins;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A listener and a writer take turns, and the listener must hear the same from both servers. */
class PushesAgainstRedisTest {
  private static final Map<String, List<String>> WORDS =
      Map.of(
          "C", List.of("news", "nets", "sport", ""),
          "P", List.of("n*", "ne?s", "*", "[s]port"),
          "K", List.of("a", "a:1", "b", "c"));

  @AutoClose private static Twins twins;

  @BeforeAll
  static void start() {
    twins = new Twins();
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void subscribersHearTheSame(int protocol) {
    compare(
        protocol,
        "PING",
        """
        SUBSCRIBE/SSUBSCRIBE/UNSUBSCRIBE/SUNSUBSCRIBE C C/
        UNSUBSCRIBE/SUNSUBSCRIBE C C C
        PSUBSCRIBE/PUNSUBSCRIBE/PUNSUBSCRIBE P
        PUNSUBSCRIBE
        PING C/
        GET/SUBSCRIBE K/
        PUBLISH/SPUBLISH C hello""",
        """
        PUBLISH/SPUBLISH C hello
        PUBSUB NUMSUB/SHARDNUMSUB C/ C/
        PUBSUB NUMPAT
        PUBSUB CHANNELS/SHARDCHANNELS s* x//""");
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void keyspaceEventsAreTheSame(int protocol) {
    compare(
        protocol,
        "PSUBSCRIBE __key*",
        "PING",
        """
        CONFIG SET notify-keyspace-events KEA/KEA/Kg$/Etn/KEhx/A/Q
        CONFIG GET notify-keyspace-events
        SET/APPEND/RENAME/PFADD K K
        DEL/PERSIST/INCR K
        EXPIRE K 1000/-1
        SETBIT K 3 0/1
        HSET/HDEL K f v/
        XADD K MAXLEN 1 1-* f v
        XGROUP CREATE/SETID K g 0
        XGROUP DELCONSUMER K g c
        XREADGROUP GROUP g c STREAMS K >
        SELECT 0/3""");
  }

  @Test
  void cachesAreInvalidatedAlike() {
    compare(
        3,
        "CLIENT TRACKING ON",
        """
        CLIENT TRACKING ON OPTIN/OPTOUT/x// NOLOOP/
        CLIENT CACHING YES/NO/x
        CLIENT TRACKINGINFO/GETREDIR
        GET/EXISTS/HLEN K
        MGET K K
        SET K mine""",
        """
        SET K v
        MSET K 1 K 2
        DEL/GET K
        FLUSHALL/FLUSHDB/PING/PING/PING/PING""");
  }

  @Test
  void broadcastsAreTheSame() {
    compare(
        3,
        "CLIENT TRACKING ON BCAST PREFIX a",
        """
        CLIENT TRACKING ON BCAST/BCAST/ PREFIX K NOLOOP/OPTIN/
        CLIENT TRACKINGINFO
        SET K mine""",
        """
        SET K v
        MSET K 1 K 2
        DEL K K
        FLUSHALL/PING/PING/PING""");
  }

  @Test
  void missesAndExpiriesAreAnnounced() {
    twins.reset(2);
    for (TestServer server : List.of(twins.redis(), twins.slotwise())) {
      server.call("CONFIG", "SET", "notify-keyspace-events", "Exm");
      try (RespClient listener = server.connect()) {
        listener.call("PSUBSCRIBE", "*");
        server.call("GET", "absent");
        server.call("SET", "brief", "v", "PX", 1);
        assertThat(listener.read()).hasToString("[pmessage, *, __keyevent@0__:keymiss, absent]");
        assertThat(listener.read()).hasToString("[pmessage, *, __keyevent@0__:expired, brief]");
      }
    }
  }

  private static void compare(
      int protocol, String opening, String listenerShapes, String writerShapes) {
    twins.reset(protocol);
    twins.agree("CONFIG", "SET", "notify-keyspace-events", "");
    Shapes listening = new Shapes(listenerShapes, WORDS);
    Shapes writing = new Shapes(writerShapes, WORDS);
    Random random = new Random(protocol + Long.getLong("seed", 0));
    try (RespClient real = twins.redis().connect();
        RespClient ours = twins.slotwise().connect()) {
      real.call("HELLO", protocol);
      ours.call("HELLO", protocol);
      Object[] command = opening.split(" ", -1);
      for (int i = 0; i < 800; i++) {
        assertThat(heard(ours, command))
            .as(Arrays.toString(command))
            .isEqualTo(heard(real, command));
        twins.agree(writing.next(random));
        command = listening.next(random);
      }
      // A reset ends subscriptions and tracking at once, which a closed socket does not.
      assertThat(heard(ours, "RESET")).isEqualTo(heard(real, "RESET"));
    }
  }

  /** All that comes up to a marker. Redis has no fixed order among patterns, so it is sorted. */
  private static List<String> heard(RespClient listener, Object... command) {
    listener.call("PING", "before");
    List<String> heard = new ArrayList<>();
    for (; !listener.lastWire().contains("before"); listener.read()) {
      heard.add(listener.lastWire());
    }
    listener.send(command).read();
    listener.send("PING", "after");
    for (; !listener.lastWire().contains("after"); listener.read()) {
      heard.add(listener.lastWire());
    }
    return heard.stream().sorted().toList();
  }
}
