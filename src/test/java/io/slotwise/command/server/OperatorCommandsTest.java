package io.slotwise.command.server;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.Twins;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OperatorCommandsTest {
  @AutoClose private static Twins twins;
  private static TestNode node;

  @BeforeAll
  static void start() {
    twins = new Twins();
    node = twins.slotwise();
  }

  @BeforeEach
  void reset() {
    twins.reset(2);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void answersAsRedisDoes(int protocol) {
    twins.reset(protocol);
    twins.agreeOnLines(
        """
        client getname
        client setname ada
        client getname
        client reply maybe
        client reply on
        client no-evict x
        client list type x
        client list id x
        client list id 999999
        client list x
        client kill 1.2.3.4:5
        client kill id 0
        client kill id 999999
        client kill id 1 x
        client kill user nobody
        client kill skipme perhaps
        client pause -1
        client pause x
        client pause 1 x
        client pause 1 write x
        client unpause
        command info get mget nothing dbsize config|set
        command getkeys mset a 1 b 2
        command getkeys ping a
        command getkeys get a b
        command getkeys nothing a
        command getkeysandflags rename a b
        command list filterby pattern GETR*
        command list filterby module x
        command list filterby x y
        set n 12345678
        set s text
        hset h b 1 a 2
        pexpire h 1000000
        object encoding n
        object encoding s
        object encoding h
        object encoding nothing
        object refcount s
        object freq s
        module list
        rpush l a 1 b
        sadd set a 1 b
        zadd z 0.1 a 2 3 inf b 1e30 c
        xadd x 1-2 f v g 5
        xadd x 3-4 h w
        debug digest-value n s h l set z x nothing
        debug digest
        select 3
        set s other
        debug digest
        debug object nothing
        debug sleep 0
        debug error WRONG
        debug protocol double
        debug protocol map
        debug protocol verbatim
        debug protocol x
        """);
  }

  @Test
  void listsAndKillsAnotherConnection() {
    try (RespClient other = node.connect()) {
      long id = other.number("CLIENT", "ID");
      other.line("CLIENT SETNAME victim");
      other.line("CLIENT NO-EVICT on");
      other.line("MULTI");
      other.line("SET a b");
      assertThat(node.client().text("CLIENT", "LIST", "ID", id))
          .contains(
              " laddr=" + node.address(), " name=victim ", " flags=xe ", " multi=1 ", " cmd=set ");
      assertThat(node.call("CLIENT", "KILL", "ID", id, "TYPE", "normal")).isEqualTo(1L);
      assertThat(node.client().text("CLIENT", "LIST")).doesNotContain("victim");
      assertThat(other.isClosedByPeer()).isTrue();
    }
  }

  @Test
  void skipsAndSilencesReplies() {
    RespClient client = node.client().send("CLIENT", "REPLY", "SKIP").send("ECHO", "skipped");
    assertThat(client.call("ECHO", "heard")).isEqualTo("heard");
    client.send("CLIENT", "REPLY", "OFF").send("INCR", "n").send("CLIENT", "REPLY", "SKIP");
    assertThat(client.line("CLIENT REPLY ON")).isEqualTo("+OK");
    assertThat(client.call("GET", "n")).isEqualTo("1");
  }

  @Test
  void aPauseOfWritesLetsReadsThrough() {
    try (RespClient writer = node.connect()) {
      node.client().line("CLIENT PAUSE 600000 WRITE");
      writer.send("SET", "k", "v");
      eventually().until(() -> node.client().text("CLIENT", "LIST").contains("flags=b"));
      assertThat(node.call("GET", "k")).isNull();
      node.client().line("CLIENT UNPAUSE");
      assertThat(writer.read()).isEqualTo("+OK");
    }
  }

  @Test
  void aPauseOfEverythingEndsByItself() {
    long startMs = System.currentTimeMillis();
    node.client().line("CLIENT PAUSE 100");
    assertThat(node.call("PING")).isEqualTo("+PONG");
    assertThat(System.currentTimeMillis() - startMs).isGreaterThanOrEqualTo(99);
  }

  @Test
  void debugIsClosedExceptForDigestsOfValues() {
    try (TestNode closed = TestNode.started("enable-debug-command no")) {
      assertThat(closed.client().text("DEBUG", "SLEEP", "0"))
          .startsWith("-ERR DEBUG command not allowed");
      assertThat(closed.client().list("DEBUG", "DIGEST-VALUE", "k"))
          .containsExactly("+" + "0".repeat(40));
    }
  }
}
