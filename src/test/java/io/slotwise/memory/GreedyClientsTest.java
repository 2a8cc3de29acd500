package io.slotwise.memory;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.number;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.RdbOutput;
import io.slotwise.rdb.RdbType;
import io.slotwise.rdb.RdbVersion;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Clients that ask for more than a heap of 96 MB has, while data fills a good part of it. */
class GreedyClientsTest {
  private static final int MEGABYTE = 1 << 20;
  private static final String BIG = "x".repeat(MEGABYTE - 100);
  private static final int LIST_MEGABYTES = 24;
  private static final String LARGE_REPLY = "-OOM the reply is larger than a sixth";
  private static final String LARGE_VALUE = "-OOM the value does not fit in the Java heap";

  @AutoClose private ServerProcess server;

  private final List<RespClient> clients = new ArrayList<>();

  /** A node each, since a flood leaves the heap without the gaps that large arrays need. */
  @BeforeEach
  void start() {
    server = SmallHeap.started(96);
    server.call("SET", "big", BIG);
    server.call("HSET", "hash", "field", BIG);
    IntStream.range(0, LIST_MEGABYTES).forEach(i -> server.call("RPUSH", "list", BIG));
  }

  @AfterEach
  void aModestClientIsStillServed() {
    Object pong = server.call("PING");
    clients.forEach(RespClient::close);
    assertThat(pong).isEqualTo("+PONG");
    SmallHeap.assertUnharmed(server);
    eventually().until(() -> number(server, "connected_clients") == 1);
    assertThat(server.call("SET", "big", BIG)).isEqualTo("+OK");
    assertThat(server.call("DBSIZE")).isEqualTo(3L);
  }

  @ParameterizedTest
  @ValueSource(strings = {"*3\r\n$500000000\r\n", "*16000000\r\n"})
  void aDeclaredSizeThatCannotFitIsRefusedThoughTheClientGoesOnSending(String start) {
    RespClient client = connect().sendRaw("PING\r\n" + start + BIG.repeat(4));
    assertThat(client.read()).isEqualTo("+PONG");
    assertThat((String) client.read()).startsWith("-OOM with this Java heap, a request may have");
  }

  @Test
  void manyUnfinishedBulksCostTheLargestSendersTheirConnections() {
    RespClient modest = connect().sendRaw("*2\r\n$4\r\nECHO\r\n$4\r\nha");
    String unfinished = "*2\r\n$4\r\nECHO\r\n$9000000\r\n" + BIG.repeat(2);
    RespClient largest = connect().sendRaw(unfinished + BIG.repeat(2));
    eventually().until(() -> server.client().text("CLIENT", "LIST").contains(" qbuf=4193"));
    flood(60, client -> unfinished);

    assertThat((String) largest.read()).startsWith("-OOM clients' input is over an eighth");
    assertThat(largest.isClosedByPeer()).isTrue();
    awaitEvictions(50);
    assertThat(modest.sendRaw("lf\r\n").read()).isEqualTo("half");
  }

  @Test
  void requestsWithVeryManyArgumentsAreServedOneAfterAnother() {
    String request = "*150001\r\n$6\r\nEXISTS\r\n" + "$0\r\n\r\n".repeat(150_000);
    RespClient client = connect().send("BLPOP", "none", 0);
    client.sendRaw(request.repeat(5));
    server.call("RPUSH", "none", "go");
    client.read();
    IntStream.range(0, 5).forEach(i -> assertThat(client.read()).isEqualTo(0L));
  }

  @Test
  void aTransactionThatIsTooLargeIsAbortedAndManyLargeOnesAreEvicted() {
    String queued = RespClient.encode("SET", "queued", BIG);
    RespClient client = connect().sendRaw("MULTI\r\n" + queued.repeat(7) + "EXEC\r\n");
    assertThat(IntStream.range(0, 9).mapToObj(i -> client.read().toString()))
        .anyMatch(reply -> reply.startsWith("-OOM the transaction is larger"))
        .last(STRING)
        .startsWith("-EXECABORT");

    flood(20, i -> "MULTI\r\n" + queued.repeat(5));
    awaitEvictions(18);
  }

  @ParameterizedTest
  @ValueSource(strings = {"WATCH %s", "SUBSCRIBE %s", "BLPOP %s 0"})
  void whatTheNodeRemembersForClientsCountsToo(String command) {
    String name = "n".repeat(30_000);
    flood(
        40,
        client ->
            command.startsWith("BLPOP")
                ? RespClient.encode("BLPOP", BIG + client, 0)
                : IntStream.range(0, 30)
                    .mapToObj(i -> command.formatted(name + client + "-" + i) + "\r\n")
                    .collect(Collectors.joining()));
    awaitEvictions(20);
  }

  @Test
  void clientsThatNeverReadAreEvicted() {
    flood(30, client -> "LRANGE list 0 11\r\n".repeat(10));
    awaitEvictions(20);
  }

  @Test
  void aReadWithAnEnormousReplyGetsAnErrorAndItsConnectionGoesOn() {
    RespClient client = connect();
    for (String read :
        List.of(
            "MGET" + " big".repeat(500), "HRANDFIELD hash -9999 WITHVALUES", "LRANGE list 0 -1")) {
      assertThat((String) client.line(read)).startsWith(LARGE_REPLY);
    }
    assertThat((String) client.line("DUMP list")).startsWith("-OOM");
    assertThat(client.list("LRANGE", "list", 0, 9)).hasSize(10);
  }

  @Test
  void aTransactionRunsItsWritesThoughItsReadsHaveFilledTheReply() {
    RespClient client = connect();
    client.sendRaw("MULTI\r\n" + "GET big\r\n".repeat(20) + "RPOP list\r\n");
    IntStream.range(0, 22).forEach(i -> client.read());
    List<Object> replies = client.list("EXEC");
    assertThat(replies.get(19).toString()).startsWith(LARGE_REPLY);
    assertThat(BIG.equals(replies.get(20))).isTrue();
    assertThat(client.call("RPUSH", "list", BIG)).isEqualTo((long) LIST_MEGABYTES);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SETRANGE new 500000000 x",
        "SETRANGE big 30000000 x",
        "SETBIT new 4000000000 1",
        "BITFIELD new SET u8 400000000 1",
        "COPY list new"
      })
  void aShortCommandCannotMakeAValueThatDoesNotFit(String command) {
    assertThat(server.client().line(command)).isEqualTo(LARGE_VALUE);
  }

  @Test
  void aStringStopsGrowingWhileItCanStillBeSaved() {
    Object reply = 0L;
    while (reply instanceof Long) {
      reply = server.call("APPEND", "big", BIG);
    }
    assertThat(reply).isEqualTo(LARGE_VALUE);
    assertThat(server.call("SAVE")).isEqualTo("+OK");
  }

  @ParameterizedTest
  @ValueSource(strings = {"RESTORE", "SLOTSRESTORE"})
  void aPayloadThatUnpacksToTooMuchIsRefused(String command) {
    assertThat(server.call(command, "new", 0, compressedList(4000))).isEqualTo(LARGE_VALUE);
    assertThat(server.call(command, "new", 0, compressedList(4))).isEqualTo("+OK");
    assertThat(server.call("DEL", "new")).isEqualTo(1L);
  }

  /** Each element is one byte and a hundred LZF references that repeat it 264 times. */
  private static byte[] compressedList(int elements) {
    ByteBuilder payload = new ByteBuilder(0);
    RdbOutput out = new RdbOutput(payload);
    out.writeByte(RdbType.LIST);
    out.writeLength(elements);
    for (int i = 0; i < elements; i++) {
      out.writeByte(0xc3);
      out.writeLength(2 + 100 * 3);
      out.writeLength(1 + 100 * 264);
      payload.appendLatin1("\0x" + "\u00e0\u00ff\0".repeat(100));
    }
    DumpPayload.wrap(payload, 0, RdbVersion.PORTABLE);
    return payload.toArray();
  }

  private void flood(int count, IntFunction<String> input) {
    for (int i = 0; i < count; i++) {
      try {
        connect().sendRaw(input.apply(i));
      } catch (UncheckedIOException evicted) {
        // The node's own count is what the tests go by.
      }
    }
  }

  private void awaitEvictions(int count) {
    eventually()
        .untilAsserted(
            () -> assertThat(number(server, "evicted_clients")).isGreaterThanOrEqualTo(count));
  }

  private RespClient connect() {
    RespClient client = server.connect();
    clients.add(client);
    return client;
  }
}
