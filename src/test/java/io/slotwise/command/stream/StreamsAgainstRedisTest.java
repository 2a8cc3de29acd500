package io.slotwise.command.stream;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Client;
import io.slotwise.command.Engine;
import io.slotwise.command.Replayer;
import io.slotwise.log.LogReader;
import io.slotwise.rdb.Pieces;
import io.slotwise.rdb.RdbType;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Request;
import io.slotwise.resp.RequestParser;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.Shapes;
import io.slotwise.testing.TestServer;
import io.slotwise.testing.Twins;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StreamsAgainstRedisTest {
  private static final List<String> IDS =
      IntStream.range(0, 60).mapToObj(i -> (1 + i / 3) + "-" + (i % 3)).toList();

  private static final Map<String, List<String>> WORDS =
      Map.of(
          "K", List.of("a", "a", "a", "a", "b", "b", "text", "absent"),
          "G", List.of("g", "g", "g", "h"),
          "C", List.of("ann", "bob", "cy"),
          "F", List.of("f", "f", "f", "other", "7", ""),
          "V", List.of("v", "", "12", "-4000000000", "007"),
          "N", List.of("0", "1", "2", "3", "5", "20", "-1", "x"),
          "I", IDS,
          "ODD",
              List.of(
                  "0", "0-0", "3", "(2-1", "(4", "-", "+", "(-", "(0-0", "1-", "-1", "1-2-3", "x",
                  "$", ">", "", "03-01"),
          "MAX",
              List.of(
                  "18446744073709551615-18446744073709551615",
                  "18446744073709551615",
                  "(18446744073709551615-18446744073709551615",
                  "18446744073709551616"));

  private static final Shapes WRITES =
      new Shapes(
          """
          XREADGROUP GROUP G C COUNT N NOACK/// STREAMS K >
          XREADGROUP GROUP G C STREAMS K K >/I/ODD >/0
          XREADGROUP GROUP G C COUNT N STREAMS K 0/I
          XGROUP CREATE K G 0/0/$/I/ODD MKSTREAM/
          XGROUP CREATE/SETID K G 0/I/$/ODD ENTRIESREAD N
          XGROUP SETID K G 0/I/$/ODD
          XGROUP CREATECONSUMER/CREATECONSUMER/DELCONSUMER K G C
          XDEL K I I/ODD/
          XACK K G I I/ODD/
          XCLAIM K G C 0/0/9999999/x I I I FORCE/ JUSTID/
          XCLAIM K G C 0 I I RETRYCOUNT/LASTID/TIME/IDLE/what N/I
          XAUTOCLAIM K G C 0/0/9999999 I/ODD/0 COUNT N JUSTID/
          XTRIM K MAXLEN ~/=/ 20/20/5/N
          XTRIM K MINID ~/=/ I/ODD LIMIT/// N///
          XADD K NOMKSTREAM/ MAXLEN/MINID ~/=/ N/I/20/20 LIMIT/// N/// I F V
          XADD K I/ODD F V F/ V/
          XSETID K I/ODD ENTRIESADDED/MAXDELETEDID/ N/I/""",
          WORDS);

  private static final Shapes READS =
      new Shapes(
          """
          XLEN K
          XRANGE K -/I/ODD/MAX +/I/ODD/MAX COUNT/// N///
          XREVRANGE K +/I/ODD/MAX -/I/ODD/MAX COUNT/// N///
          XREAD COUNT N STREAMS K K 0/I/ODD 0/I/$/MAX
          XREAD/XREADGROUP GROUP/BLOCK/NOACK/STREAMS x/ G/ STREAMS/ K K/ I/
          XPENDING K G
          XPENDING K G IDLE// 0/9999999// -/I/ODD +/I/ODD N C/
          XINFO STREAM K FULL// COUNT// N//
          XINFO GROUPS K
          XINFO CONSUMERS K G
          XGROUP DESTROY K h/x
          XGROUP CREATE/SETID K G 0 what/ENTRIESREAD
          TYPE K""",
          WORDS);

  @AutoClose private static Twins twins;

  @BeforeAll
  static void start() {
    twins = new Twins("stream-node-max-entries 3");
  }

  @BeforeEach
  void reset() {
    twins.reset(2);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void randomCommandsGetTheSameReplies(int protocol) {
    Random random = new Random(protocol + Long.getLong("seed", 0));
    for (int round = 0; round < 40; round++) {
      twins.reset(protocol);
      agree("SET", "text", "v");
      for (int step = 0; step < IDS.size(); step++) {
        agree(add(step, random));
        agree(WRITES.next(random));
        agree(READS.next(random));
      }
    }
  }

  @Test
  void idsAreChosenAsRedisDoesAtTheirLimits() {
    twins.agreeOnLines(
        """
        XADD s 0-* f v
        XADD s 0-* f v
        XADD s 5-* f v
        XADD s 4-* f v
        XADD s 5-1-* f v
        XADD s 99999999999999-18446744073709551615 f v
        XADD s * f v
        XADD s 18446744073709551615-18446744073709551614 f v
        XADD s * f v
        XADD s * f v
        XREVRANGE s + -
        XREAD STREAMS s 18446744073709551615-18446744073709551615""");
  }

  @Test
  void consumingSpoilsNoWatch() {
    twins.agreeOnLines(
        """
        XADD s 1 f v
        XGROUP CREATE s g 0
        WATCH s
        XREADGROUP GROUP g c STREAMS s >
        MULTI
        XACK s g 1
        XREAD BLOCK 0 STREAMS s $
        EXEC""");
  }

  @Test
  void payloadsAreRestoredInBothDirections() {
    Random random = new Random(4);
    for (int round = 0; round < 25; round++) {
      twins.reset(2);
      fill(random, round % 5 == 0 ? 3 : IDS.size());
      for (TestServer source : List.of(twins.redis(), twins.slotwise())) {
        TestServer target = source == twins.redis() ? twins.slotwise() : twins.redis();
        assertThat(target.call("RESTORE", "copy", 0, source.call("DUMP", "a"))).isEqualTo("+OK");
        assertThat(state(target, "copy")).isEqualTo(state(source, "a"));
      }
    }
  }

  @Test
  void theOldestTypeThatLosesNothingIsWritten() {
    twins.agreeOnLines(
        "XADD s 1 f v\nXADD s 2 f v\nXGROUP CREATE s g 0\nXREADGROUP GROUP g c STREAMS s >");
    String payload = twins.slotwise().client().text("DUMP", "s");
    assertThat((int) payload.charAt(0)).isEqualTo(RdbType.STREAM);
    twins.redis().call("RESTORE", "copy", 0, payload);
    assertThat(state(twins.redis(), "copy")).isEqualTo(state(twins.slotwise(), "s"));

    twins.agree("XDEL", "s", 1);
    assertThat((int) twins.slotwise().client().text("DUMP", "s").charAt(0))
        .isEqualTo(RdbType.STREAM_2);
  }

  @Test
  void redisReachesTheSameStateFromTheChangeLog() {
    Random random = new Random(5);
    try (LogReader log = twins.slotwise().node().engine().journal().log().attach(1 << 24);
        RespClient replay = twins.redis().connect()) {
      for (int round = 0; round < 25; round++) {
        twins.slotwise().call("FLUSHALL");
        fill(random, IDS.size());
        twins.slotwise().call("XADD", "a", "MAXLEN", "~", 9, "*", "f", "v");
        twins.redis().call("FLUSHALL");
        for (Slice bytes = log.read(); !bytes.isEmpty(); bytes = log.read()) {
          replay.sendRaw(bytes.latin1());
        }
        replay.send("ECHO", "end");
        while (!"end".equals(replay.read())) {
          assertThat(replay.lastWire()).doesNotContain("-ERR", "-NOGROUP");
        }
        assertThat(withoutSeenTimes(state(twins.redis(), "a")))
            .isEqualTo(withoutSeenTimes(state(twins.slotwise(), "a")));
      }
    }
  }

  @Test
  void piecesRebuildAStreamHereAndInRedis() {
    Random random = new Random(6);
    for (int round = 0; round < 40; round++) {
      twins.reset(2);
      fill(random, round % 5 == 0 ? 3 : IDS.size());
      twins.slotwise().call("XTRIM", "a", "MAXLEN", round);
      checkPieces();
    }
  }

  @Test
  void piecesStayBoundedWhenManyPendingEntriesAreGone() {
    RespClient client = twins.slotwise().client();
    IntStream.rangeClosed(1, 2000).forEach(id -> client.call("XADD", "a", id, "f", id));
    client.line("XGROUP CREATE a g 0");
    client.line("XREADGROUP GROUP g ann COUNT 1500 STREAMS a >");
    client.line("XREADGROUP GROUP g bob COUNT 300 STREAMS a >");
    client.line("XTRIM a MINID 200");
    IntStream.range(400, 1700).forEach(id -> client.call("XDEL", "a", id));
    checkPieces();
  }

  private static void checkPieces() {
    Engine engine = twins.slotwise().node().engine();
    ValueCodecs codecs = new ValueCodecs(engine.config());
    Replayer replayer = new Replayer(engine, engine.clients().internal(Client.Origin.REPLAY));
    Slice payload = Slice.ofLatin1(twins.slotwise().client().text("DUMP", "a"));
    Pieces pieces = codecs.pieces(Slice.of("copy"), codecs.restore(payload).collection());
    for (Request piece = pieces.next(); piece != null; piece = pieces.next()) {
      assertThat(piece.size()).isLessThan(Pieces.ELEMENTS + 20);
      replay(replayer, piece);
      twins.redis().call(piece.argsFrom(0).stream().map(Slice::toArray).toArray());
    }
    String original = state(twins.slotwise(), "a");
    assertThat(state(twins.slotwise(), "copy")).isEqualTo(original);
    assertThat(withoutSeenTimes(state(twins.redis(), "copy")))
        .isEqualTo(withoutSeenTimes(original));
  }

  private static void replay(Replayer replayer, Request piece) {
    ByteBuilder encoded = new ByteBuilder(64);
    piece.encodeTo(encoded);
    RequestParser parser = new RequestParser(0);
    parser.setLimits(1 << 20, true);
    parser.parse(encoded.array(), 0, encoded.length(), replayer.request());
    while (!replayer.tryApply(encoded.slice())) {
      Thread.onSpinWait();
    }
    assertThat(replayer.lastError()).isNull();
  }

  private static void fill(Random random, int steps) {
    for (int step = 0; step < steps; step++) {
      Object[] add = add(step, random);
      Object[] write = WRITES.next(random);
      for (TestServer server : List.of(twins.redis(), twins.slotwise())) {
        server.call(add);
        server.call(write);
      }
    }
  }

  private static Object[] add(int step, Random random) {
    return new Shapes("XADD a " + IDS.get(step) + " F V", WORDS).next(random);
  }

  private static void agree(Object... command) {
    twins.redis().call(command);
    twins.slotwise().call(command);
    assertThat(withoutTimes(twins.slotwise().client().lastWire()))
        .as(() -> Arrays.toString(command))
        .isEqualTo(withoutTimes(twins.redis().client().lastWire()));
  }

  private static String state(TestServer server, String key) {
    server.call("XINFO", "STREAM", key, "FULL", "COUNT", 0);
    return withoutLayout(server.client().lastWire());
  }

  private static String withoutLayout(String wire) {
    return wire.replaceAll("(radix-tree-\\w+\r\n:)\\d+", "$1");
  }

  private static String withoutSeenTimes(String wire) {
    return wire.replaceAll("((?:idle|seen-time)\r\n:)\\d+", "$1");
  }

  /** Of two integers in a row, the first is a pending entry's time. */
  private static String withoutTimes(String wire) {
    return withoutSeenTimes(withoutLayout(wire)).replaceAll(":\\d+(\r\n:\\d+\r\n)", ":$1");
  }
}
