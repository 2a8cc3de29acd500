package io.slotwise.rdb;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.resp.Request;
import io.slotwise.testing.Contents;
import io.slotwise.testing.TestServer;
import io.slotwise.testing.Twins;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Lists, sets and sorted sets travel between Slotwise and a real Redis in every encoding. */
class CollectionCodecsTest {
  /** The ziplist of "a", 1, "b", 2, behind its length. */
  private static final String ZIPLIST = "15 15000000 12000000 0400 000161 03f2 020162 03f3 ff";

  @AutoClose private static Twins twins;

  @BeforeAll
  static void start() {
    twins = new Twins("enable-debug-command local");
  }

  @BeforeEach
  void empty() {
    twins.reset(2);
  }

  @ParameterizedTest
  @CsvSource({
    "RPUSH, 5, e, 18", "RPUSH, 5000, '', 18", "SADD, 300, '', 11", "SADD, 300, 99999999999, 11",
    "SADD, 3000, e, 2", "ZADD, 100, e, 17", "ZADD, 100, '', 17", "ZADD, 3000, e, 5"
  })
  void payloadsAndPiecesRebuildTheValue(String command, int size, String prefix, int redisType) {
    List<Object> add = new ArrayList<>(List.of(command, "k"));
    for (int i = 0; i < size; i++) {
      if (command.equals("ZADD")) {
        add.add(i % 50 == 0 ? (i == 0 ? "inf" : "-inf") : (i * 7 % 90 - 40) / 10.0);
      }
      add.add(prefix + i * 31);
    }
    twins.redis().call(add.toArray());

    assertTravelsBothWays(redisType);
  }

  @Test
  void aListMayHavePlainNodes() {
    twins.redis().call("DEBUG", "QUICKLIST-PACKED-THRESHOLD", 100);
    twins.redis().call("RPUSH", "k", "a", "b".repeat(20_000), "c");
    twins.redis().call("DEBUG", "QUICKLIST-PACKED-THRESHOLD", "1gb");

    assertTravelsBothWays(RdbType.LIST_QUICKLIST_2);
  }

  @ParameterizedTest
  @CsvSource({
    "0a" + ZIPLIST,
    "0e02" + ZIPLIST + ZIPLIST,
    "0c" + ZIPLIST,
    "03 02 0161 fe 0162 03312e35"
  })
  void olderEncodingsAreReadAsRedisReadsThem(String hex) {
    assertThat(twins.agree("RESTORE", "k", 0, payload(hex, 7))).isEqualTo("+OK");

    assertThat(Contents.ofCollection(twins.slotwise(), "k"))
        .isEqualTo(Contents.ofCollection(twins.redis(), "k"));
  }

  @Test
  void theListpackSetOfLaterVersionsIsRead() {
    twins.slotwise().call("RESTORE", "k", 0, payload("14 0c 0c000000 0200 816102 0701 ff", 11));

    assertThat(Contents.ofCollection(twins.slotwise(), "k")).isEqualTo(List.of("7", "a"));
  }

  @ParameterizedTest
  @CsvSource({
    "02 02 0161 0161",
    "03 02 0161 0131 0161 0132",
    "03 01 0161 fd",
    "01 00",
    "01 02 0161",
    "12 01 03 0161",
    "11 0a 0a000000 0100 816102 ff"
  })
  void duplicatesAndDamageAreRefused(String hex) {
    assertThat(twins.slotwise().call("RESTORE", "k", 0, payload(hex, 10)))
        .isEqualTo("-ERR Bad data format");
    assertThat(twins.slotwise().call("EXISTS", "k")).isEqualTo(0L);
  }

  private static void assertTravelsBothWays(int redisType) {
    TestServer redis = twins.redis();
    String theirs = redis.client().text("DUMP", "k");
    assertThat((int) theirs.charAt(0)).isEqualTo(redisType);

    assertThat(twins.slotwise().call("RESTORE", "k", 0, theirs)).isEqualTo("+OK");
    String ours = twins.slotwise().client().text("DUMP", "k");
    redis.call("RESTORE", "dumped", 0, ours);
    ValueCodecs codecs = new ValueCodecs(twins.slotwise().node().engine().config());
    Pieces pieces =
        codecs.pieces(Slice.of("pieced"), codecs.restore(Slice.ofLatin1(ours)).collection());
    for (Request piece = pieces.next(); piece != null; piece = pieces.next()) {
      redis.call(piece.argsFrom(0).stream().map(Slice::latin1).toArray());
    }

    assertThat(DumpPayload.version(Slice.ofLatin1(ours))).isEqualTo(RdbVersion.PORTABLE);
    assertThat(Contents.ofCollection(redis, "k"))
        .isEqualTo(Contents.ofCollection(twins.slotwise(), "k"))
        .isEqualTo(Contents.ofCollection(redis, "dumped"))
        .isEqualTo(Contents.ofCollection(redis, "pieced"));
  }

  private static byte[] payload(String hex, int version) {
    ByteBuilder payload = new ByteBuilder(0).append(Samples.hex(hex));
    DumpPayload.wrap(payload, 0, version);
    return payload.toArray();
  }
}
