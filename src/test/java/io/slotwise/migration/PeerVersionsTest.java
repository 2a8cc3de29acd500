package io.slotwise.migration;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Map.entry;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Replicating;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Nodes agree on what they send each other, and one that says nothing gets the oldest form. */
class PeerVersionsTest {
  /** What the first release sent for slot 3300: two batches, each followed by writes. */
  private static final Path FORMAT_1 =
      Path.of("src/test/resources/fixtures/formats/move-1.resp.gz");

  @AutoClose private final TestCluster cluster = TestCluster.started(2, 0);

  @ParameterizedTest(name = "{0} to {1}")
  @CsvSource({"1,1,1", "1,9,1", "2,9,0"})
  void aTargetPicksTheNewestFormatThatBothHave(int oldest, int newest, long picked) {
    assertThat(cluster.server(0).call("SLOTSIMPORT", "FORMAT", oldest, newest)).isEqualTo(picked);
  }

  @Test
  void aTargetReadsEveryKindOfEntryOfFormatOne() throws IOException {
    TestServer target = cluster.server(1);
    try (InputStream recorded = new GZIPInputStream(Files.newInputStream(FORMAT_1));
        RespClient source = target.connect();
        TestServer copy = TestNode.started()) {
      // The target hides the keys, and a replica outside the cluster does not.
      Replicating.follow(copy, target);
      assertThat(
              source.call(
                  "SLOTSIMPORT",
                  "RESERVE",
                  "a".repeat(40),
                  TestCluster.id(cluster.server(0)),
                  "3300",
                  310,
                  1))
          .isEqualTo("+OK");

      source.sendRaw(new String(recorded.readAllBytes(), ISO_8859_1));

      assertThat(Stream.generate(source::read).limit(4)).containsOnly("+OK");
      Replicating.awaitInSync(copy, target);
      Map.ofEntries(
              entry("DBSIZE", "310"),
              entry("MGET {b}s0 {b}s299 {b}ttl", "[v0, v299, soon]"),
              entry("GET {b}long", "xy".repeat(1500)),
              entry("PEXPIRETIME {b}ttl", "4102444800000"),
              entry("PEXPIRETIME {b}hash", "4102444800000"),
              entry("HGETALL {b}hash", "[f, v]"),
              entry("LRANGE {b}list 0 -1", "[a, 1, c]"),
              entry("SMEMBERS {b}ints", "[1, 2, 3]"),
              entry("SMISMEMBER {b}set a b", "[1, 1]"),
              entry("ZRANGE {b}zset 0 -1 WITHSCORES", "[m, 1.5]"),
              entry("XRANGE {b}stream - +", "[[1-1, [f, v]]]"),
              entry("HLEN {b}wide", "2500"),
              entry("HGET {b}wide f2499", "2499".repeat(20)),
              entry("SCARD {b}many", "2500"),
              entry("SISMEMBER {b}many " + "7-".repeat(15), "1"))
          .forEach(
              (read, reply) -> assertThat(copy.client().line(read)).as(read).hasToString(reply));
    }
  }

  @Test
  void refusalsHaveCodesOnlyOnAConnectionThatHasAgreedOnThem() {
    try (RespClient newer = cluster.server(0).connect()) {
      assertThat(newer.line("CLUSTER AUTOPILOT VERSION 9")).isEqualTo(1L);

      assertThat(newer.text("CLUSTER", "CANCELSLOTMIGRATIONS")).startsWith("-NO_MIGRATIONS ");
      assertThat(cluster.server(0).call("CLUSTER", "CANCELSLOTMIGRATIONS"))
          .isEqualTo("-ERR No migrations ongoing");
    }
  }
}
