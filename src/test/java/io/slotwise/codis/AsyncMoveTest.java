package io.slotwise.codis;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitBlocked;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Ports;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TcpProxy;
import io.slotwise.testing.TestNode;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class AsyncMoveTest extends Pair {
  private static final String WRAPPER = "SLOTSMGRT-EXEC-WRAPPER ";

  @Test
  void everyTypeMovesInBatchesAndRedisReplicasOfBothSidesFollow() {
    try (ServerProcess ofSource = ServerProcess.redis();
        ServerProcess ofTarget = ServerProcess.redis()) {
      Replicating.follow(ofSource, source);
      Replicating.follow(ofTarget, target);
      long keys = fillEveryType("{a}");
      Map<Object, Object> before = digests(source);
      target.call("RPUSH", "{a}list1500", "leftover");

      List<?> reply;
      long moved = 0;
      do {
        reply = (List<?>) move("SLOTSMGRTSLOT-ASYNC", 101, 4096, 579, 4);
        moved += (Long) reply.get(0);
        assertThat((Long) reply.get(0)).isBetween(1L, 4L);
        assertThat(reply.get(1)).isEqualTo(keys - moved);
      } while (moved < keys);
      source.call("SET", "b", "v");
      source.call("SLOTSDEL", 1017);
      source.client().line(WRAPPER + "b SET b absent");
      source.call("SET", "c", 1);
      source.client().line(WRAPPER + "c INCR c");

      assertThat(digests(target)).isEqualTo(before);
      assertThat(target.call("PTTL", "{a}list1500")).isEqualTo(-1L);
      assertThat(target.client().number("PTTL", "{a}hash1500")).isBetween(600_000L, 900_000L);
      Replicating.awaitInSync(ofSource, source);
      Replicating.awaitInSync(ofTarget, target);
      assertThat(digests(ofTarget)).isEqualTo(before);
      assertThat(ofTarget.call("PEXPIRETIME", "{a}hash1500"))
          .isEqualTo(target.call("PEXPIRETIME", "{a}hash1500"));
      assertThat(digests(ofSource)).containsOnlyKeys("c").isEqualTo(digests(source));
    }
  }

  @Test
  void aRunningBatchFencesItsWritersAndShowsInTheStatus() {
    source.client().line("MSET {a}1 v {a}2 v b v");
    target.call("CLIENT", "PAUSE", TIMEOUT_MS, "WRITE");
    try (RespClient mover = source.connect();
        RespClient fence = source.connect()) {
      mover.send(moving("SLOTSMGRTONE-ASYNC", target.port(), TIMEOUT_MS, 0, 0, "{a}1"));
      eventually().until(() -> status().contains("sending_msgs, 2"));
      fence.send("SLOTSMGRT-ASYNC-FENCE");
      eventually().until(() -> status().contains("blocked_clients, 2"));

      assertThat(status()).contains("port, " + target.port(), "keys, [1, [{a}1]]", "maxbulks, 200");
      assertThat(wrapped("{a}1 GET {a}1")).isEqualTo("[2, v]");
      assertThat(wrapped("{a}1 DEL {a}1"))
          .isEqualTo(wrapped("{a}2 DEL {a}2"))
          .isEqualTo("[1, -ERR the specified key is being migrated]");
      assertThat(wrapped("b APPEND b w")).isEqualTo("[2, 2]");
      assertThat(move("SLOTSMGRTONE-ASYNC", 0, 0, "b"))
          .isEqualTo("-ERR the specified DB is being migrated");

      target.call("CLIENT", "UNPAUSE");
      assertThat(mover.read()).isEqualTo(fence.read()).isEqualTo(1L);
    }
    assertThat(wrapped("{a}1 GET {a}1")).isEqualTo("[0, -ERR the specified key doesn't exist]");
    assertThat(source.call("SLOTSMGRT-ASYNC-FENCE")).isEqualTo("+OK");
    assertThat(source.call("SLOTSMGRT-ASYNC-CANCEL")).isEqualTo(1L);
    assertThat(source.call("SLOTSMGRT-ASYNC-CANCEL")).isEqualTo(0L);
    assertThat(source.call("SLOTSMGRT-ASYNC-STATUS")).isNull();
  }

  @Test
  void anInterruptedBatchKeepsEveryKey() {
    source.client().line("MSET {a}1 v {a}2 v");
    int nobody = Ports.next();
    assertThat(source.call(movingGroup(nobody, TIMEOUT_MS)))
        .isEqualTo("-ERR create client to 127.0.0.1:" + nobody + " failed");
    assertThat(source.call(movingGroup(source.port(), TIMEOUT_MS)))
        .isEqualTo("-ERR interrupted: connection closed");
    try (TcpProxy proxy = new TcpProxy(target.port());
        RespClient mover = source.connect()) {
      source.call("SET", "b", "v");
      source.call(moving("SLOTSMGRTONE-ASYNC", proxy.port(), TIMEOUT_MS, 0, 0, "b"));
      proxy.freeze();
      assertThat(mover.call(movingGroup(proxy.port(), 50)))
          .isEqualTo("-ERR interrupted: migration timeout");

      mover.send(movingGroup(proxy.port(), TIMEOUT_MS));
      eventually().until(() -> source.call("SLOTSMGRT-ASYNC-CANCEL").equals(1L));
      assertThat(mover.read()).isEqualTo("-ERR interrupted: canceled");
    }
    assertThat(source.call("DBSIZE")).isEqualTo(2L);
    assertThat(wrapped("{a}1 APPEND {a}1 w")).isEqualTo("[2, 2]");
  }

  @Test
  void bothKindsOfMoveLogInWithTheSourcesPassword() {
    try (TestNode from = TestNode.started("requirepass secret");
        TestNode to = TestNode.started("requirepass secret")) {
      assertThat(to.call("SLOTSRESTORE-ASYNC-AUTH", "secret"))
          .hasToString("[SLOTSRESTORE-ASYNC-ACK, 0, OK]");
      from.call("AUTH", "secret");
      from.client().line("MSET a 1 b 2");
      from.call(moving("SLOTSMGRTONE", to.port(), TIMEOUT_MS, "a"));
      from.call(moving("SLOTSMGRTONE-ASYNC", to.port(), TIMEOUT_MS, 0, 0, "b"));

      assertThat(to.call("MGET", "a", "b")).isEqualTo(List.of("1", "2"));
      try (RespClient stranger = to.connect()) {
        assertThat(stranger.call("SLOTSRESTORE-ASYNC-AUTH", "guess"))
            .hasToString("[SLOTSRESTORE-ASYNC-ACK, -1, invalid password]");
        assertThat(stranger.isClosedByPeer()).isTrue();
      }
    }
  }

  @Test
  void aDumpGivesTheCommandsAndMovesNothing() {
    source.client().line("RPUSH {a}list x y z");
    source.call("SET", "{a}string", "v");

    assertThat(source.call("SLOTSMGRTTAGONE-ASYNC-DUMP", 100, 2, "{a}list").toString())
        .isEqualTo(
            """
            [[@, delete, {a}list], [@, list, {a}list, 300, 3, x, y], [@, list, {a}list, 300, 3, z], \
            [@, expire, {a}list, 0], [@, delete, {a}string], [@, string, {a}string, 0, v]]\
            """
                .replace("@", "SLOTSRESTORE-ASYNC"));
    assertThat(source.call("DBSIZE")).isEqualTo(2L);
  }

  @Test
  void aWrappedCommandIsCheckedLikeAnyOther() {
    source.call("SET", "a", "v");

    assertThat(wrapped("a NOPE")).isEqualTo("[-1, -ERR invalid command specified (NOPE)]");
    assertThat(wrapped("a MULTI")).isEqualTo("[-1, -ERR invalid command specified (MULTI)]");
    assertThat(wrapped("a GET"))
        .isEqualTo("[-1, -ERR wrong number of arguments for command (GET)]");
    assertThat(wrapped("a LPUSH a x")).startsWith("[2, -WRONGTYPE");
    assertThat(wrapped("a BLPOP absent 0")).isEqualTo("[2, null]");
    assertThat(wrapped("a MGET a b")).isEqualTo("[2, [v, null]]");
    assertThat(wrapped("a EVAL return(redis.call('incr','b')) 1 a")).isEqualTo("[2, 1]");

    source.call("CONFIG", "SET", "maxmemory", 1);
    assertThat(wrapped("a APPEND a w")).startsWith("[2, -OOM");
    source.call("CONFIG", "SET", "maxmemory", 0);

    source.call("CLIENT", "PAUSE", TIMEOUT_MS, "WRITE");
    try (RespClient proxy = source.connect()) {
      proxy.send("SLOTSMGRT-EXEC-WRAPPER", "a", "APPEND", "a", "w");
      awaitBlocked(source, 1);
      assertThat(wrapped("a GET a")).isEqualTo("[2, v]");
      source.call("CLIENT", "UNPAUSE");
      assertThat(proxy.read()).hasToString("[2, 2]");
    }
  }

  @Test
  void theWrapperGivesAUserNoFurtherRights() {
    source.client().line("MSET a v secret s");
    source.client().line("ACL SETUSER narrow on nopass ~a +get +slotsmgrt-exec-wrapper");
    try (RespClient user = source.connect()) {
      user.line("AUTH narrow any");

      assertThat(user.line(WRAPPER + "a GET a")).hasToString("[2, v]");
      assertThat(user.line(WRAPPER + "a GET secret")).asString().startsWith("[2, -NOPERM");
      assertThat(user.line(WRAPPER + "a DEL a")).asString().startsWith("[2, -NOPERM");
      assertThat(user.line(WRAPPER + "secret GET a")).asString().startsWith("-NOPERM");
    }
  }

  private static Object[] movingGroup(int port, int timeoutMs) {
    return moving("SLOTSMGRTTAGONE-ASYNC", port, timeoutMs, 0, 0, "{a}1");
  }

  private static String wrapped(String words) {
    return source.client().line(WRAPPER + words).toString();
  }

  private static String status() {
    return String.valueOf(source.call("SLOTSMGRT-ASYNC-STATUS"));
  }
}
