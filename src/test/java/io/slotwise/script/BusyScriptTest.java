package io.slotwise.script;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runaway scripts on a node with a single event loop. */
class BusyScriptTest {
  @AutoClose private static TestNode node;

  @BeforeAll
  static void start() {
    node = TestNode.started("event-loops 1", "lua-time-limit 20");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "while true do end",
        "local function f() return f() end f()",
        "local s = ('1'):rep(1e7) while true do tonumber(s) end",
        "while true do pcall(function() while true do redis.call('get', 'k') end end) end",
        "while true do xpcall(function() while true do end end, function() while true do end end) end",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
        "table.sort({1, 2}, function() while true do end end)",
        "return ('a'):rep(200):find(('a*'):rep(30) .. 'b')",
        "return ('a'):rep(2e7):find(('a'):rep(1e7) .. 'b', 1, true)"
      })
  void aRunawayScriptGivesBusyAndCanBeKilled(String script) {
    try (RespClient caller = node.connect()) {
      caller.send("EVAL", script, 0).send("PING");
      awaitBusy(node, "SCRIPT KILL");
      assertThat(node.call("FUNCTION", "KILL")).asString().startsWith("-BUSY");
      assertThat(node.call("SCRIPT", "KILL")).isEqualTo("+OK");
      assertThat(caller.read()).asString().startsWith("-ERR Script killed by user");
      assertThat(caller.read()).isEqualTo("+PONG");
      assertThat(node.call("PING")).isEqualTo("+PONG");
    }
  }

  @Test
  void aFunctionInATransactionIsShownAndKilled() {
    node.call(
        "FUNCTION",
        "LOAD",
        "#!lua name=lib\nredis.register_function('spin', function() while true do end end)");
    try (RespClient caller = node.connect()) {
      caller.call("MULTI");
      caller.call("FCALL", "spin", 0, "word");
      caller.call("ECHO", "after");
      caller.send("EXEC");
      awaitBusy(node, "FUNCTION KILL");
      assertThat(node.call("FUNCTION", "STATS")).asString().contains("[FCALL, spin, 0, word]");
      assertThat(node.call("FUNCTION", "KILL")).isEqualTo("+OK");
      assertThat(caller.read()).asString().contains("Script killed by user").endsWith("after]");
    }
  }

  @Test
  void aScriptOutlivesItsCallerAndStaysAtomic() {
    try (RespClient caller = node.connect()) {
      caller.send("EVAL", "for i = 1, 20000 do redis.call('incr', 'count') end", 0);
    }
    eventually()
        .until(
            () -> node.call("GET", "count"),
            reply -> reply != null && !reply.toString().startsWith("-BUSY"));
    assertThat(node.call("GET", "count")).isEqualTo("20000");
  }

  @Test
  void aSkippedReplyStaysSkippedOnAThread() {
    try (RespClient caller = node.connect()) {
      caller.send("CLIENT", "REPLY", "SKIP").send("EVAL", "return loadstring('return 1')()", 0);
      assertThat(caller.call("ECHO", "next")).isEqualTo("next");
    }
  }

  @Test
  void afterAWriteOnlyShutdownHelpsAndTheHalfIsNotKept() {
    try (TestNode own = TestNode.started("event-loops 1", "lua-time-limit 20", "appendonly yes");
        RespClient caller = own.connect()) {
      own.call("SET", "k", "before");
      caller.send("EVAL", "redis.call('set', 'k', 'half') while true do end", 0);
      awaitBusy(own, "SCRIPT KILL");
      eventually().until(() -> own.call("FUNCTION", "KILL").toString().startsWith("-UNKILLABLE"));
      assertThat(own.call("SCRIPT", "KILL")).asString().startsWith("-UNKILLABLE");
      assertThat(own.call("SHUTDOWN")).asString().startsWith("-BUSY");
      own.client().send("SHUTDOWN", "NOSAVE");
      eventually().until(own.node().exitStatus()::isDone);
      own.stop();
      own.start();
      assertThat(own.call("GET", "k")).isEqualTo("before");
    }
  }

  private static void awaitBusy(TestServer server, String remedy) {
    eventually()
        .untilAsserted(
            () -> assertThat(server.call("PING")).asString().startsWith("-BUSY").contains(remedy));
  }
}
