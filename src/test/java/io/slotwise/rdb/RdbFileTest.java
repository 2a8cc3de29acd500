package io.slotwise.rdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Engine;
import io.slotwise.store.Keyspace;
import io.slotwise.testing.TestNode;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Files with the records and encodings of other releases, spelt out from the format. */
class RdbFileTest {
  /** The entries "a" and 5, in each packed form. */
  private static final String ZIPLIST = "10 10000000 0d000000 0200 000161 03f6 ff";

  private static final String LISTPACK = "0c 0c000000 0200 816102 0501 ff";

  /** No entries, and 5-1 as the last id. */
  private static final String EMPTY_STREAM = "00 00 0501 0000 0000 00";

  /** The group "g", with its consumer "c". */
  private static final String GROUP =
      "01 0167 0000 00 00 01 0163 0100000000000000 0100000000000000 00";

  private static final String KEY = "016b";

  @AutoClose private static TestNode node;

  @BeforeAll
  static void start() {
    node = TestNode.started();
  }

  static Stream<Object[]> encodings() {
    return Stream.of(
        new Object[] {6, "00", "c1 3930", "GET k", "12345"},
        new Object[] {6, "00", "c3 05 0a 0061 e00000", "GET k", "aaaaaaaaaa"},
        new Object[] {6, "01", "02 0161 c005", "LRANGE k 0 -1", "[a, 5]"},
        new Object[] {6, "02", "01 0161", "SMEMBERS k", "[a]"},
        new Object[] {
          6, "03", "02 0161 ff 0162 03312e35", "ZRANGE k 0 -1 WITHSCORES", "[a, -inf, b, 1.5]"
        },
        new Object[] {8, "05", "01 0161 000000000000f83f", "ZSCORE k a", "1.5"},
        new Object[] {2, "09", "07 01 0161 010035 ff", "HGETALL k", "[a, 5]"},
        new Object[] {6, "0a", ZIPLIST, "LRANGE k 0 -1", "[a, 5]"},
        new Object[] {6, "0b", "0c 02000000 02000000 ffff 0500", "SMEMBERS k", "[-1, 5]"},
        new Object[] {6, "0c", ZIPLIST, "ZSCORE k a", "5"},
        new Object[] {9, "0d", ZIPLIST, "HGETALL k", "[a, 5]"},
        new Object[] {7, "0e", "02" + ZIPLIST + ZIPLIST, "LRANGE k 0 -1", "[a, 5, a, 5]"},
        new Object[] {10, "10", LISTPACK, "HGETALL k", "[a, 5]"},
        new Object[] {10, "11", LISTPACK, "ZSCORE k a", "5"},
        new Object[] {10, "12", "02 02" + LISTPACK + "01 0162", "LRANGE k 0 -1", "[a, 5, b]"},
        new Object[] {11, "14", LISTPACK, "SMISMEMBER k a 5 b", "[1, 1, 0]"},
        new Object[] {13, "1a", EMPTY_STREAM + "00 3f3f 00 0000", "XADD k 5-* f v", "5-2"},
        new Object[] {
          14, "1b", EMPTY_STREAM + GROUP + "00 3f3f 00 0000", "XGROUP CREATECONSUMER k g c", "0"
        },
        new Object[] {9, "04", "00", "EXISTS k", "0"});
  }

  @ParameterizedTest
  @MethodSource("encodings")
  void everyEncodingLoads(int version, String type, String value, String query, String expected)
      throws IOException {
    assertThat(load(file(version, "fe00" + type + KEY + value))).isEqualTo("+OK");
    assertThat(String.valueOf(node.client().line(query))).isEqualTo(expected);
  }

  @Test
  void hintsAndUnknownFieldsAreSkippedAndBothKindsOfExpiryKept() throws IOException {
    String records =
        "fa 0178 c001  fe00 fb0202 f4050202"
            + "fd ffffff7f f805 00 0161 0176"
            + "fc 00d8c32cbb030000 f907 00 0162 0176"
            + "00 0163 0176";

    assertThat(load(file(12, records))).isEqualTo("+OK");
    assertThat(node.call("EXPIRETIME", "a")).isEqualTo((long) Integer.MAX_VALUE);
    assertThat(node.call("PEXPIRETIME", "b")).isEqualTo(4_102_444_800_000L);
    assertThat(node.call("TTL", "c")).isEqualTo(-1L);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "9 | 07 016b | key \"k\": a module value (type 7) is not supported",
        "9 | f7 | module data (type 247) is not supported",
        "12 | 18 016b | key \"k\": a hash with field expiry (type 24) is not supported",
        "12 | 19 016b | a hash with field expiry (type 25) is not supported",
        "10 | f6 | a function library (type 246) is not supported",
        "12 | f3 | key metadata or a Valkey slot import",
        "15 | fe00 | RDB version 15 is not supported",
        "13 | 1a 016b" + EMPTY_STREAM + "00 3f3f 01 | with idempotent producers is not supported",
        "14 | 1b 016b" + EMPTY_STREAM + GROUP + "01 | released by XNACK is not supported",
        "14 | 1c 016b | a Redis 8 array (type 28) is not supported",
        "9 | fe10 | database 16 is beyond this node's last, 15",
        "9 | 00 016b 00 00 016b 00 | key \"k\": it comes twice"
      })
  void whatCannotBeHeldIsRefusedByNameAndTheDataStays(int version, String records, String problem)
      throws IOException {
    node.call("SET", "old", "1");

    assertThat(load(file(version, records))).startsWith("-ERR cannot load").contains(problem);
    assertThat(node.call("GET", "old")).isEqualTo("1");
  }

  @Test
  void aFileThatEndsAtAnyEarlierByteIsRefused() {
    byte[] whole = file(10, "fa 0178 c001 fe00 10" + KEY + LISTPACK);
    for (int length = 0; length < whole.length; length++) {
      byte[] part = Arrays.copyOf(whole, length);
      assertThatThrownBy(() -> read(part)).hasMessageContaining("the data ends too early");
    }
  }

  @Test
  void extrasComeBackAndDecideTheVersion() throws IOException {
    RdbExtras extras = new RdbExtras();
    assertThat(Slice.of(write(extras)).latin1()).startsWith("REDIS0006");
    extras.put("repl-offset", "42");
    assertThat(Slice.of(write(extras)).latin1()).startsWith("REDIS0007");
    extras.addLibrary(Slice.of("-".repeat(3 * RdbFileWriter.PIECE_BYTES)));
    assertThat(Slice.of(write(extras)).latin1()).startsWith("REDIS0010");

    RdbExtras loaded = read(write(extras));
    assertThat(loaded.fields()).isEqualTo(extras.fields());
    assertThat(loaded.libraries()).isEqualTo(extras.libraries());
  }

  /** A checksum of zero is not checked, and versions before 5 have none. */
  private static byte[] file(int version, String records) {
    String end = version < 5 ? "ff" : "ff" + "00".repeat(Long.BYTES);
    return new ByteBuilder(64)
        .appendLatin1("REDIS%04d".formatted(version))
        .append(Samples.hex(records + end))
        .toArray();
  }

  private static String load(byte[] file) throws IOException {
    Files.write(node.directory().resolve("dump.rdb"), file);
    return node.client().text("DEBUG", "RELOAD", "NOSAVE");
  }

  private static RdbExtras read(byte[] file) throws IOException {
    Engine engine = node.node().engine();
    return RdbFileReader.read(
        new ByteArrayInputStream(file), engine.newKeyspace(), new ValueCodecs(engine.config()));
  }

  private static byte[] write(RdbExtras extras) throws IOException {
    Engine engine = node.node().engine();
    ByteArrayOutputStream sink =
        new ByteArrayOutputStream() {
          @Override
          public synchronized void write(byte[] bytes, int offset, int length) {
            assertThat(length).isLessThanOrEqualTo(RdbFileWriter.PIECE_BYTES);
            super.write(bytes, offset, length);
          }
        };
    Keyspace empty = engine.newKeyspace();
    RdbFileWriter.write(
        empty.snapshot(empty.allSlots()), extras, new ValueCodecs(engine.config()), sink);
    return sink.toByteArray();
  }
}
