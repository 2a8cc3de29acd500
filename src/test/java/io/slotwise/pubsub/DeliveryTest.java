package io.slotwise.pubsub;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Replicating.awaitLink;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.command.Answer;
import io.slotwise.command.ClientLink;
import io.slotwise.command.Engine;
import io.slotwise.command.Hooks;
import io.slotwise.testing.Repeater;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestNode;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DeliveryTest {
  @AutoClose private TestNode node;

  @BeforeEach
  void start() {
    node = TestNode.started();
  }

  @Test
  void messagesKeepTheirOrderOnEveryLoopEvenAfterTheSocketWasFull() {
    String padding = "x".repeat(2000);
    try (RespClient first = subscriber("c");
        RespClient second = subscriber("c")) {
      IntStream.range(0, 3000)
          .forEach(i -> assertThat(node.call("PUBLISH", "c", i + padding)).isEqualTo(2L));
      for (RespClient each : List.of(first, second)) {
        IntStream.range(0, 3000)
            .forEach(i -> assertThat(each.read()).isEqualTo(List.of("message", "c", i + padding)));
      }
    }
  }

  @Test
  void noMessageFollowsTheReplyToAnUnsubscription() {
    try (Repeater publishing = new Repeater(() -> node.call("PUBLISH", "c", "m"));
        RespClient client = node.connect()) {
      for (int i = 0; i < 500; i++) {
        assertThat(client.call("SUBSCRIBE", "c")).isEqualTo(List.of("subscribe", "c", 1L));
        Object reply = client.call("UNSUBSCRIBE");
        while (reply.equals(List.of("message", "c", "m"))) {
          reply = client.read();
        }
        assertThat(reply).isEqualTo(List.of("unsubscribe", "c", 0L));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"pubsub 1mb 0 0", "pubsub 0 1mb 0"})
  void aSubscriberThatNeverReadsIsDropped(String limit) {
    node.call("CONFIG", "SET", "client-output-buffer-limit", limit);
    try (RespClient deaf = subscriber("c")) {
      eventually().until(() -> node.call("PUBLISH", "c", "x".repeat(500_000)).equals(0L));
      assertThat(node.client().info("pubsub_channels")).isEqualTo("0");
    }
  }

  @Test
  void messagesThatWaitForABusyLoopCountTowardTheLimit() {
    node.call("CONFIG", "SET", "client-output-buffer-limit", "pubsub 1mb 0 0");
    try (RespClient client = node.connect()) {
      long id = client.number("CLIENT", "ID");
      client.call("SUBSCRIBE", "c");
      ClientLink link = node.node().engine().clients().withId(id).link();
      // On its own loop, so that nothing can be written in between.
      link.execute(() -> IntStream.range(0, 20).forEach(i -> link.push(Answer.OK, 100_000)));
      assertThat(client.isClosedByPeer()).isTrue();
    }
  }

  @Test
  void aReplyBeyondTheNormalLimitClosesTheConnectionAndStopsItsPipeline() {
    node.call("SET", "large", "x".repeat(200_000));
    node.call("CONFIG", "SET", "client-output-buffer-limit", "normal 100kb 0 0");
    try (RespClient client = node.connect()) {
      client.sendRaw(RespClient.encode("GET", "large") + RespClient.encode("DEL", "large"));
      assertThat(client.isClosedByPeer()).isTrue();
    }
    assertThat(node.call("EXISTS", "large")).isEqualTo(1L);
  }

  @Test
  void aRedisReplicaOutsideAClusterGetsPublishes() {
    try (ServerProcess replica = ServerProcess.redis("replicaof 127.0.0.1 " + node.port())) {
      awaitLink(replica);
      replica.call("SUBSCRIBE", "c");
      assertThat(node.call("PUBLISH", "c", "m")).isEqualTo(0L);
      assertThat(replica.client().read()).isEqualTo(List.of("message", "c", "m"));
    }
  }

  @Test
  void invalidationsGoToTheRedirectUntilItLeaves() {
    RespClient cache = node.client();
    cache.call("HELLO", 3);
    long id;
    try (RespClient listener = node.connect()) {
      id = listener.number("CLIENT", "ID");
      listener.call("SUBSCRIBE", "__redis__:invalidate");
      cache.call("CLIENT", "TRACKING", "ON", "REDIRECT", id);
      cache.call("MGET", "a", "b");
      cache.call("SET", "a", 1);
      assertThat(listener.read())
          .isEqualTo(List.of("message", "__redis__:invalidate", List.of("a")));
      listener.call("QUIT");
    }
    assertThat(cache.call("SET", "b", 1)).isEqualTo("+OK");
    assertThat(cache.read()).isEqualTo(List.of("tracking-redir-broken", id));
    assertThat(cache.text("CLIENT", "INFO")).contains("flags=tR", "redir=" + id);
  }

  @Test
  void anInvalidationNeverOvertakesTheLateReplyThatCarriesItsValue() {
    node.call("SET", "k", "old");
    try (RespClient cache = node.connect()) {
      cache.call("HELLO", 3);
      cache.call("CLIENT", "TRACKING", "ON");
      String script = "local v = redis.call('get', 'k'); redis.call('set', 'k', 'new'); return v";
      String slow = "for i = 1, 1000000 do end; " + script;
      assertThat(cache.call("EVAL", slow, 1, "k")).isEqualTo("old");
      assertThat(cache.read()).isEqualTo(List.of("invalidate", List.of("k")));
    }
  }

  @Test
  void aFullTrackingTableInvalidatesWhatItForgets() {
    node.call("CONFIG", "SET", "tracking-table-max-keys", 10);
    try (RespClient cache = node.connect()) {
      cache.call("HELLO", 3);
      cache.call("CLIENT", "TRACKING", "ON");
      cache.call(Stream.concat(Stream.of("MGET"), IntStream.range(0, 30).boxed()).toArray());
      Set<Object> forgotten = new HashSet<>();
      IntStream.range(0, 20).forEach(i -> forgotten.add(cache.read()));
      assertThat(node.client().info("tracking_total_keys")).isEqualTo("10");

      node.call("CONFIG", "SET", "tracking-table-max-keys", 1);
      IntStream.range(0, 9).forEach(i -> forgotten.add(cache.read()));
      assertThat(forgotten).hasSize(29).allMatch(push -> push.toString().startsWith("[invalidate"));
      assertThat(node.client().info("tracking_total_items")).isEqualTo("1");
    }
  }

  @Test
  void hooksGoWithTheLastListener() {
    Engine engine = node.node().engine();
    List<Hooks<?>> hooks = List.of(engine.admission(), engine.observers(), engine.keyListeners());
    Supplier<List<Integer>> counts =
        () -> hooks.stream().map(each -> each.current().size()).toList();
    List<Integer> idle = counts.get();
    node.call("CONFIG", "SET", "notify-keyspace-events", "KEA");
    assertThat(counts.get()).isEqualTo(idle);
    try (RespClient client = node.connect()) {
      client.call("CLIENT", "TRACKING", "ON");
      client.call("SUBSCRIBE", "c");
      assertThat(counts.get()).isNotEqualTo(idle);
    }
    eventually().until(() -> counts.get().equals(idle));
  }

  private RespClient subscriber(String channel) {
    RespClient client = node.connect();
    client.call("SUBSCRIBE", channel);
    return client;
  }
}
