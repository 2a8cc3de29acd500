package io.slotwise.acl;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitBlocked;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A change to a user reaches the connections that it already has, whatever they are doing. */
class LiveConnectionsTest {
  @AutoClose private static TestNode node;
  @AutoClose private RespClient user;

  @BeforeAll
  static void start() {
    node = TestNode.started();
  }

  @BeforeEach
  void logIn() {
    node.client().line("ACL SETUSER u reset on >p ~a* &c* +@all");
    node.call("FLUSHALL");
    user = node.connect();
    user.line("AUTH u p");
  }

  @Test
  void aNodeWithoutRestrictionsHasNoGuard() {
    try (TestNode plain = TestNode.started("requirepass p")) {
      plain.call("AUTH", "p");
      assertThat(plain.node().engine().admission().current()).isEmpty();
      plain.client().line("ACL SETUSER default -get");
      assertThat(plain.client().text("GET", "k")).startsWith("-NOPERM");
    }
  }

  @Test
  void clientsAreListedAndKilledByUser() {
    assertThat(node.client().text("CLIENT", "LIST")).contains(" user=u ");
    assertThat(node.client().number("CLIENT", "KILL", "USER", "u")).isPositive();
    assertThat(user.isClosedByPeer()).isTrue();
  }

  @Test
  void aRemovedUserIsDisconnected() {
    node.call("ACL", "DELUSER", "u");
    assertThat(user.isClosedByPeer()).isTrue();
  }

  @Test
  void aUserWhoRemovesItselfGetsTheReplyAndRunsNothingMore() {
    user.sendRaw("ACL DELUSER u\r\nSET a 1\r\n");
    assertThat(user.read()).isEqualTo(1L);
    assertThat(user.isClosedByPeer()).isTrue();
    assertThat(node.call("EXISTS", "a")).isEqualTo(0L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"SUBSCRIBE c1", "SSUBSCRIBE c1", "PSUBSCRIBE c*"})
  void aSubscriberStaysUntilItLosesItsChannel(String subscription) {
    user.line(subscription);
    node.client().line("ACL SETUSER u resetchannels &d &c*");
    assertThat(user.list("PING")).contains("pong");
    node.client().line("ACL SETUSER u resetchannels &d");
    assertThat(user.isClosedByPeer()).isTrue();
  }

  @Test
  void aBlockedClientThatLosesItsKeyTakesNothing() {
    user.send("BLPOP", "a", 0);
    awaitBlocked(node, 1);
    node.client().line("ACL SETUSER u resetkeys");
    node.call("RPUSH", "a", "v");
    assertThat((String) user.read()).startsWith("-NOPERM");
    assertThat(node.call("LLEN", "a")).isEqualTo(1L);
  }

  @Test
  void aScriptKeepsItsUserAndDatabaseAfterItsClientHasLeft() {
    user.call("SELECT", 3);
    long id = user.number("CLIENT", "ID");
    user.send(
        "EVAL",
        """
        while redis.call('pubsub', 'numpat') == 0 do end
        redis.pcall('set', 'forbidden', 1)
        redis.call('set', 'allowed', 1)""",
        0);
    eventually().until(() -> node.client().text("CLIENT", "LIST", "ID", id).contains("cmd=eval"));
    node.call("CLIENT", "KILL", "ID", id);
    eventually().until(() -> node.client().text("CLIENT", "LIST", "ID", id).isEmpty());
    try (RespClient signal = node.connect();
        RespClient reader = node.connect()) {
      signal.call("PSUBSCRIBE", "*");
      reader.call("SELECT", 3);
      eventually().until(() -> reader.call("KEYS", "*").equals(List.of("allowed")));
    }
  }

  @Test
  void passwordsShowNowhere() {
    try (RespClient monitor = node.connect()) {
      node.client().line("CONFIG SET slowlog-log-slower-than 0");
      monitor.call("MONITOR");
      user.line("ACL SETUSER u >hunter2");
      user.line("AUTH u hunter2");
      user.line("AUTH u hunter2x");
      user.line("HELLO 2 AUTH u hunter2");
      user.line("ECHO done");
      StringBuilder seen = new StringBuilder();
      while (seen.indexOf("done") < 0) {
        seen.append(monitor.read());
      }
      for (String report : List.of("SLOWLOG GET -1", "ACL LOG", "ACL LIST", "INFO everything")) {
        seen.append(node.client().line(report));
      }
      assertThat(seen).contains("(redacted)").doesNotContain("hunter2");
    }
  }

  @Test
  void rulesThatCouldNotBeSavedAreRefusedAndChangeNothing() {
    Object before = node.call("ACL", "LIST");
    for (String rule : List.of("+select|0\nuser", "(~a) +get)", "~" + "x".repeat(1 << 20))) {
      assertThat(node.client().text("ACL", "SETUSER", "u", "off", rule)).startsWith("-ERR");
    }
    assertThat(node.call("ACL", "LIST")).isEqualTo(before);
  }
}
