package io.slotwise.codis;

import static io.slotwise.testing.Info.awaitBlocked;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Ports;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TcpProxy;
import io.slotwise.testing.TestNode;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class SyncMoveTest extends Pair {
  @Test
  void aTagGroupOfEveryTypeMovesEvenByAnAbsentKey() {
    source.call("SELECT", 5);
    target.call("SELECT", 5);
    long keys = fillEveryType("{a}");
    Map<Object, Object> before = digests(source);
    source.call("SET", "a", "untagged");

    assertThat(move("SLOTSMGRTTAGONE", "absent{a}")).isEqualTo(keys);
    assertThat(digests(target)).isEqualTo(before);
    assertThat(target.client().number("PTTL", "{a}string")).isBetween(600_000L, 900_000L);
    assertThat(source.call("KEYS", "*")).isEqualTo(List.of("a"));
  }

  @Test
  void eachSpellingMovesItsShareAndHasItsReply() {
    source.client().line("MSET {a}1 v {a}2 v {a}3 v {a}4 v {a}5 v {b}1 v {b}2 v b v");

    assertThat(move("SLOTSMGRTONE", "{a}1")).isEqualTo(1L);
    assertThat(move("SLOTSMGRTONE", "{a}1")).isEqualTo(0L);
    assertThat(move("SLOTSMGRT", 579)).isEqualTo(1L);
    assertThat(move("SLOTSMGRTSLOT", 579)).isEqualTo(List.of(1L, 2L));
    assertThat(move("SLOTSMGRTTAGSLOT", 579)).isEqualTo(List.of(2L, 0L));
    assertThat(move("SLOTSMGRTTAGSLOT", 579)).isEqualTo(List.of(0L, 0L));
    assertThat(move("SLOTSMGRTTAGONE", "b")).isEqualTo(1L);
    assertThat(move("SLOTSMGRTTAG", "{b}1")).isEqualTo(2L);
    assertThat(target.call("DBSIZE")).isEqualTo(8L);
    assertThat(source.client().info("migrate_cached_sockets")).isEqualTo("1");
  }

  @Test
  void aGroupIsAllTagsWithOneChecksumAndSurvivesFlushSwapAndLoad() {
    source.call("SET", "{plumless}flushed", "v");
    source.call("FLUSHALL");
    source.call("SELECT", 1);
    source.client().line("MSET {plumless}1 v {buckeroo}2 v {plumless}3 v old v x{}y v {}{a} v");
    source.call("RENAME", "old", "{buckeroo}renamed");
    source.call("DEL", "{plumless}3");
    source.call("SWAPDB", 0, 1);
    source.call("SELECT", 0);
    assertThat(source.call("DEBUG", "RELOAD")).isEqualTo("+OK");

    assertThat(source.call("SLOTSCHECK")).isEqualTo("+OK");
    assertThat(move("SLOTSMGRTTAGONE", "{plumless}")).isEqualTo(3L);
    assertThat(move("SLOTSMGRTTAGONE", "{}")).isEqualTo(2L);
  }

  @Test
  void aFailureDeletesNothing() {
    source.client().line("MSET {a}1 v {a}2 v");
    try (TcpProxy silent = new TcpProxy(target.port());
        TestNode picky = TestNode.started("databases 1", "maxmemory 1")) {
      silent.freeze();
      assertThat(tryGroup(Ports.next(), TIMEOUT_MS)).startsWith("-ERR Can't connect to target");
      assertThat(tryGroup(silent.port(), 50)).startsWith("-IOERR error or timeout");
      assertThat(tryGroup(picky.port(), TIMEOUT_MS))
          .isEqualTo("-ERR error on slotsrestore, migration failed");

      source.call("SWAPDB", 0, 1);
      source.call("SELECT", 1);
      assertThat(tryGroup(picky.port(), TIMEOUT_MS))
          .isEqualTo("-ERR error on slotsrestore, select failed");
      source.call("CONFIG", "SET", "requirepass", "secret");
      source.call("AUTH", "secret");
      assertThat(tryGroup(picky.port(), TIMEOUT_MS))
          .isEqualTo("-ERR error on slotsrestore, auth failed");
      source.call("CONFIG", "SET", "requirepass", "");
    }
    assertThat(source.call("DBSIZE")).isEqualTo(2L);
  }

  @Test
  void aSecondMoverWaitsUntilTheGroupHasArrivedWhileReadersGoOn() {
    source.call("SET", "{a}1", "v");
    target.call("CLIENT", "PAUSE", TIMEOUT_MS, "WRITE");
    try (RespClient dashboard = source.connect();
        RespClient proxy = source.connect()) {
      dashboard.send(moving("SLOTSMGRTTAGSLOT", target.port(), TIMEOUT_MS, 579));
      awaitBlocked(target, 1);
      proxy.send(moving("SLOTSMGRTTAGONE", target.port(), TIMEOUT_MS, "{a}absent"));
      awaitBlocked(source, 2);
      assertThat(source.call("GET", "{a}1")).isEqualTo("v");

      target.call("CLIENT", "UNPAUSE");
      assertThat(proxy.read()).isEqualTo(0L);
      assertThat(target.call("GET", "{a}1")).isEqualTo("v");
      assertThat(dashboard.read()).isEqualTo(List.of(1L, 0L));
    }
  }

  private static String tryGroup(int port, int timeoutMs) {
    return source.client().text(moving("SLOTSMGRTTAGONE", port, timeoutMs, "{a}1"));
  }
}
