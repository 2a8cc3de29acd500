package io.slotwise.script;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.store.StoredKey;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Scripts beside each other, on their own slots and on others. */
class ScriptLocksTest {
  /** Writes, and then runs until some client has sent {@code ECHO}. */
  private static final String AWAIT_SIGNAL =
      "redis.call('incr', KEYS[1]) repeat until redis.call('info', 'commandstats'):find('cmdstat_echo') ";

  private static final String TRANSFER =
      """
      local from = redis.call('decr', KEYS[1])
      for i = 1, ARGV[2] do end
      return from + redis.call('incr', ARGV[1])
      """;

  @AutoClose private static TestCluster cluster;
  private static TestServer node;

  @BeforeAll
  static void start() {
    cluster = TestCluster.started(2, 0, "busy-reply-threshold 0");
    node = cluster.ownerOf(0);
  }

  @BeforeEach
  void reset() {
    Stream.of("FLUSHALL", "SCRIPT FLUSH", "CONFIG RESETSTAT").forEach(node.client()::line);
  }

  @Test
  void scriptsOnOtherSlotsGoOnBesideALongOne() {
    try (RespClient slow = node.connect();
        RespClient reader = node.connect()) {
      slow.send("EVAL", AWAIT_SIGNAL + "return redis.call('incr', KEYS[1])", 1, key(1));
      awaitIncrements(1);
      reader.send("GET", key(1));
      assertThat(node.call("EVAL", "return redis.call('incr', KEYS[1])", 1, key(2))).isEqualTo(1L);
      node.call("ECHO", "go");
      assertThat(slow.read()).isEqualTo(2L);
      assertThat(reader.read()).isEqualTo("2");
    }
  }

  @Test
  void ofTwoScriptsThatWantEachOthersSlotsOneIsRefusedAndNeitherRunsTwice() {
    String script = AWAIT_SIGNAL + "return redis.call('get', ARGV[1])";
    try (RespClient first = node.connect();
        RespClient second = node.connect()) {
      first.send("EVAL", script, 1, key(1), key(2));
      second.send("EVAL", script, 1, key(2), key(1));
      awaitIncrements(2);
      node.call("ECHO", "go");
      assertThat(Stream.of(first.read(), second.read()).map(String::valueOf).sorted())
          .satisfiesExactly(
              refused ->
                  assertThat(refused).contains("an undeclared key that another script holds"),
              served -> assertThat(served).isEqualTo("1"));
    }
  }

  @Test
  void scriptsThatAreKnownToRoamAreNeverRefused() {
    node.call("EVAL", TRANSFER, 1, key(1), key(2), 0);
    assertTransfersAreAtomic(node, key(1), key(2));
  }

  @Test
  void onAStandaloneNodeEveryScriptMayUseAnyKey() {
    try (TestNode standalone = TestNode.started("busy-reply-threshold 0")) {
      assertTransfersAreAtomic(standalone, "a", "b");
    }
  }

  @Test
  void keysElsewhereAreRefusedAsInRedis() {
    String get = "return redis.call('get', ARGV[1])";
    assertThat(node.call("EVAL", get, 1, key(16000), key(1))).asString().startsWith("-MOVED 16000");
    assertThat(node.call("EVAL", get, 2, key(1), key(2))).asString().startsWith("-CROSSSLOT");
    assertThat(node.call("EVAL", get, 0, key(16000))).asString().contains("a non local key");
    assertThat(node.call("EVAL", "#!lua\n" + get, 1, key(1), key(2)))
        .asString()
        .contains("keys that do not hash to the same slot");
    assertThat(node.call("EVAL", "#!lua flags=allow-cross-slot-keys\n" + get, 1, key(1), key(2)))
        .isNull();
    assertThat(node.call("EVAL", "#!lua flags=no-cluster\n" + get, 0))
        .asString()
        .contains("'no-cluster'");
  }

  @Test
  void aScriptWaitsForAnUndeclaredSlotThatIsOnHold() {
    AtomicBoolean asked = new AtomicBoolean();
    Gate hold =
        new Gate() {
          @Override
          public boolean holds(Call call) {
            return call.slot() == 2;
          }

          @Override
          public boolean closes(int slot) {
            asked.compareAndSet(false, slot == 2);
            return slot == 2;
          }
        };
    Engine engine = ((TestNode) node).node().engine();
    engine.gates().add(hold);
    try (RespClient caller = node.connect()) {
      caller.send("EVAL", "return redis.call('incr', ARGV[1])", 1, key(1), key(2));
      eventually().untilTrue(asked);
      new Background(engine)
          .run(2, call -> call.key(0, Slice.of(key(2))).set(Slice.of("10"), StoredKey.NEVER));
      engine.gates().remove(hold);
      assertThat(caller.read()).isEqualTo(11L);
    }
  }

  @Test
  void aScriptWaitsWhileAnUndeclaredKeyOfItsSlotIsBeingMigrated() throws IOException {
    String undeclared = key(1) + "built";
    node.call("SET", undeclared, 1);
    try (ServerSocket target = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        RespClient mover = node.connect();
        RespClient caller = node.connect()) {
      mover.send("MIGRATE", "127.0.0.1", target.getLocalPort(), undeclared, 0, 60_000);
      try (Socket silent = target.accept()) {
        caller.send("EVAL", "return redis.call('incr', ARGV[1])", 1, key(1), undeclared);
        eventually()
            .until(
                () ->
                    node.client().text("CLIENT", "LIST").matches("(?s).*flags=b[^\n]*cmd=eval.*"));
        assertThat(node.call("GET", undeclared)).isEqualTo("1");
      }
      assertThat(mover.read()).asString().startsWith("-IOERR");
      assertThat(caller.read()).isEqualTo(2L);
    }
  }

  /** The two keys always add up to zero, whichever way the clients move units between them. */
  private static void assertTransfersAreAtomic(TestServer server, String one, String other) {
    List<RespClient> clients = Stream.generate(server::connect).limit(4).toList();
    for (int round = 0; round < 100; round++) {
      for (int i = 0; i < clients.size(); i++) {
        Object[] eval = {
          "EVAL", TRANSFER, 1, i % 2 == 0 ? one : other, i % 2 == 0 ? other : one, round % 10 * 3000
        };
        if (i == 0) {
          clients.get(i).send("MULTI").send(eval).send("EXEC");
        } else {
          clients.get(i).send(eval);
        }
      }
      assertThat(Stream.generate(clients.get(0)::read).limit(3))
          .containsExactly("+OK", "+QUEUED", List.of(0L));
      assertThat(clients.stream().skip(1).map(RespClient::read)).containsOnly(0L);
    }
    clients.forEach(RespClient::close);
  }

  private static void awaitIncrements(int count) {
    eventually()
        .until(
            () -> String.valueOf(node.client().info("cmdstat_incr")).startsWith("calls=" + count));
  }

  private static String key(int slot) {
    return TestCluster.tagOf(slot);
  }
}
