package io.slotwise.node;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.RespClient.encode;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConnectionTest {
  @AutoClose private static TestNode node;
  @AutoClose private RespClient client;

  @BeforeAll
  static void start() {
    node = TestNode.started();
  }

  @BeforeEach
  void connect() {
    node.call("FLUSHALL");
    client = node.connect();
  }

  @Test
  void answersRequestsThatArriveByteByByte() {
    (encode("SET", "k\0", "a\r\nb") + "GET \"k\\x00\"\r\n")
        .chars()
        .forEach(c -> client.sendRaw(String.valueOf((char) c)));
    assertThat(List.of(client.read(), client.read())).containsExactly("+OK", "a\r\nb");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "*x;|invalid multibulk length",
        "*99999999999;|invalid multibulk length",
        "*1;$-2;|invalid bulk length",
        "*1;$536870913;|invalid bulk length",
        "*1;+PING;|expected '$', got '+'",
        "*1;$1;abc;|expected CRLF after a bulk string",
        "get \"a;|unbalanced quotes in request"
      })
  void aMalformedFrameGetsAnErrorAfterEarlierRepliesAndIsClosed(String frame, String problem) {
    client.sendRaw("PING\r\n" + frame.replace(";", "\r\n"));
    assertThat(client.read()).isEqualTo("+PONG");
    assertThat(client.read()).isEqualTo("-ERR Protocol error: " + problem);
    assertThat(client.isClosedByPeer()).isTrue();
  }

  @Test
  void declaredLengthsAllocateNothing() {
    List<RespClient> liars = Stream.generate(node::connect).limit(40).toList();
    liars.forEach(liar -> liar.sendRaw("PING\r\n*1000000\r\n$100000000\r\nabc"));
    liars.forEach(liar -> assertThat(liar.read()).isEqualTo("+PONG"));
    assertThat(node.node().engine().clients().all())
        .hasSizeGreaterThan(40)
        .allMatch(each -> each.link().pendingInputBytes() < 100);
    liars.forEach(RespClient::close);
  }

  @Test
  void anHttpRequestRunsNothing() {
    client.sendRaw("POST / HTTP/1.1\r\nHost: x\r\n\r\nSET k v\r\n");
    assertThat(client.isClosedByPeer()).isTrue();
    assertThat(node.call("GET", "k")).isNull();
  }

  @Test
  void aClientThatDoesNotReadIsHeldBackAndLosesNothing() {
    String value = "v".repeat(1 << 20);
    client.call("SET", "big", value);
    client.sendRaw((encode("GET", "big") + encode("INCR", "done")).repeat(100));
    eventually()
        .until(
            () ->
                node.node().engine().clients().all().stream()
                    .anyMatch(each -> each.link().pendingOutputBytes() > 256 * 1024));
    assertThat(node.client().number("INCRBY", "done", 0)).isLessThan(50);
    for (long i = 1; i <= 100; i++) {
      assertThat(value.equals(client.read())).isTrue();
      assertThat(client.read()).isEqualTo(i);
    }
  }

  @Test
  void aWholePipelineMayBeSentBeforeAnyReplyIsRead() {
    client.sendRaw(encode("ECHO", "e".repeat(1000)).repeat(30_000));
    for (int i = 0; i < 30_000; i++) {
      assertThat((String) client.read()).hasSize(1000);
    }
  }

  @Test
  void transactionsOnSeveralLoopsStayAtomicUnderContention() {
    String transfer = "MULTI\r\nDECR a\r\nINCR b\r\nHINCRBY h f 1\r\nEXEC\r\nMGET a b\r\n";
    Runnable worker =
        () -> {
          try (RespClient own = node.connect()) {
            own.sendRaw(transfer.repeat(1500));
            for (int i = 1; i <= 6 * 1500; i++) {
              if (own.read() instanceof List<?> pair && i % 6 == 0) {
                assertThat(pair.get(0)).isEqualTo("-" + pair.get(1));
              }
            }
          }
        };
    Stream.generate(() -> CompletableFuture.runAsync(worker, task -> new Thread(task).start()))
        .limit(4)
        .toList()
        .forEach(CompletableFuture::join);
    assertThat(client.line("HGET h f")).isEqualTo("6000");
    assertThat(client.line("GET b")).isEqualTo("6000");
  }

  @Test
  void aWatchedKeyThatAnotherClientChangesSpoilsTheTransaction() {
    for (String change : List.of("SET k other", "PEXPIRE k 100000", "FLUSHALL", "SWAPDB 0 1")) {
      client.line("SET k v");
      client.line("WATCH k");
      node.client().line(change);
      client.line("MULTI");
      client.line("SET k mine");
      assertThat(client.line("EXEC")).as(change).isNull();
    }
  }

  @Test
  void keysExpireThoughNobodyAsksForThem() {
    client.pipeline(3000, i -> List.of("SET", "{" + i % 3 + "}" + i, "v", "PX", 1 + i % 50));
    client.line("SET lasting v EX 1000");
    eventually().until(() -> client.number("DBSIZE") == 1);
    assertThat(client.number("TTL", "lasting")).isBetween(900L, 1000L);
  }

  @Test
  void aScanOverAFewKeysEndsInOneCallAndALongOneMissesNothing() {
    client.line("MSET a 1 b 2 c 3");
    assertThat(client.list("SCAN", 0).get(0)).isEqualTo("0");
    IntStream.range(0, 3000).forEach(i -> client.call("SET", "k{" + i % 7 / 2 + "}" + i, "v"));
    List<Object> seen = new ArrayList<>();
    Object cursor = "0";
    do {
      List<Object> page = client.list("SCAN", cursor, "MATCH", "k*", "COUNT", 100);
      cursor = page.get(0);
      seen.addAll((List<?>) page.get(1));
      client.call("SET", "new" + seen.size(), "v");
    } while (!cursor.equals("0"));
    assertThat(seen).hasSize(3000).containsAll(client.list("KEYS", "k*"));
  }

  @Test
  void aPasswordGuardsEverythingAndLimitsInputUntilItIsGiven() {
    try (TestNode guarded = TestNode.started("requirepass secret");
        RespClient stranger = guarded.connect()) {
      assertThat(stranger.line("GET k")).isEqualTo("-NOAUTH Authentication required.");
      assertThat(stranger.text("AUTH", "wrong")).startsWith("-WRONGPASS");
      assertThat(stranger.sendRaw("*11\r\n").read())
          .isEqualTo("-ERR Protocol error: unauthenticated multibulk length");
      RespClient user = guarded.client();
      user.sendRaw(encode("AUTH", "secret") + encode("SET", "k", "v".repeat(20_000)));
      assertThat(List.of(user.read(), user.read())).containsExactly("+OK", "+OK");
    }
  }
}
