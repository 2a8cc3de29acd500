package io.slotwise.replication;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static io.slotwise.testing.Replicating.follow;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.replication.Servers.Kind;
import io.slotwise.testing.Programs;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TcpProxy;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.io.InputStream;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Full and partial syncs, with Slotwise and real Redis on either side. */
class SyncTest {
  @Retention(RetentionPolicy.RUNTIME)
  @ParameterizedTest(name = "{0} primary, {1} replica")
  @CsvSource({"SLOTWISE,SLOTWISE", "SLOTWISE,REDIS", "REDIS,SLOTWISE"})
  @interface EveryPairing {}

  @RegisterExtension final Servers servers = new Servers();

  @EveryPairing
  void aReplicaGetsTheSnapshotThenTheStreamAndResumesAfterACut(Kind primaryKind, Kind replicaKind) {
    TestServer primary = servers.start(primaryKind, "requirepass secret");
    TestServer replica = servers.start(replicaKind, "masterauth secret");
    primary.call("AUTH", "secret");
    replica.call("SET", "leftover", "1");
    Servers.fill(primary, 3000, 200);
    primary.call("SET", "large", "x".repeat(300_000), "EX", 1000);
    TcpProxy network = servers.link(replica, primary);

    assertThat(replica.call("DBSIZE")).isEqualTo(3001L);
    assertThat(replica.call("PEXPIRETIME", "large"))
        .isEqualTo(primary.call("PEXPIRETIME", "large"));
    assertThat(replica.client().text("SET", "a", "1")).startsWith("-READONLY");

    Stream.of("SELECT 3", "MULTI", "INCR n", "HSET h f v", "EXEC").forEach(primary.client()::line);
    assertThat(primary.call("WAIT", 1, 0)).isEqualTo(1L);
    network.cut();
    primary.call("INCR", "n");
    network.heal();
    awaitInSync(replica, primary);

    replica.call("SELECT", 3);
    assertThat(replica.call("GET", "n")).isEqualTo("2");
    assertThat(replica.call("HGET", "h", "f")).isEqualTo("v");
    assertThat(number(primary, "sync_full")).isOne();
    assertThat(number(primary, "sync_partial_ok")).isOne();
  }

  @EveryPairing
  void afterAPromotionTheOldPrimaryAndASiblingResume(Kind primaryKind, Kind replicaKind) {
    TestServer primary = servers.start(primaryKind, "repl-ping-replica-period 3600");
    TestServer heir = servers.start(replicaKind);
    TestServer sibling = servers.node();
    follow(heir, primary);
    follow(sibling, primary);
    primary.call("SELECT", 2);
    primary.call("SET", "before", "1");
    awaitInSync(heir, primary);
    awaitInSync(sibling, primary);

    heir.call("REPLICAOF", "NO", "ONE");
    heir.call("SET", "after", "1");
    follow(primary, heir);
    follow(sibling, heir);

    assertThat(number(heir, "sync_full")).isZero();
    assertThat(number(heir, "sync_partial_ok")).isEqualTo(2);
    assertThat(sibling.call("GET", "after")).isEqualTo("1");
    assertThat(primary.client().list("MGET", "before", "after")).containsExactly("1", null);
  }

  @EveryPairing
  void failoverExchangesTheRolesWithoutAFullSync(Kind primaryKind, Kind replicaKind) {
    TestServer incumbent = servers.start(primaryKind);
    TestServer heir = servers.start(replicaKind);
    follow(heir, incumbent);
    incumbent.call("SET", "k", "1");
    incumbent.call("WAIT", 1, 0);

    assertThat(incumbent.call("FAILOVER", "TO", "127.0.0.1", heir.port())).isEqualTo("+OK");
    awaitInfo(heir, "role", "master");
    awaitInfo(incumbent, "master_failover_state", "no-failover");

    assertThat(heir.call("INCR", "k")).isEqualTo(2L);
    awaitInSync(incumbent, heir);
    assertThat(incumbent.call("GET", "k")).isEqualTo("2");
    assertThat(number(heir, "sync_full")).isZero();
  }

  @ParameterizedTest(name = "{0}, {1}, {2}")
  @CsvSource({"REDIS,SLOTWISE,REDIS", "SLOTWISE,REDIS,SLOTWISE"})
  void aChainPassesOnTheStreamAndItsDatabase(Kind first, Kind second, Kind third) {
    TestServer head = servers.start(first);
    TestServer middle = servers.start(second);
    TestServer end = servers.start(third);
    follow(middle, head);
    head.call("SELECT", 5);
    head.call("INCR", "n");
    awaitInSync(middle, head);
    follow(end, middle);

    head.call("INCR", "n");
    awaitInSync(end, head);
    middle.call("REPLICAOF", "NO", "ONE");
    awaitInSync(end, middle);

    end.call("SELECT", 5);
    assertThat(end.call("GET", "n")).isEqualTo("2");
    assertThat(number(middle, "sync_full")).isOne();
  }

  @Test
  void aSnapshotWithALengthIsReadToo() {
    TestServer primary = servers.start(Kind.REDIS, "repl-diskless-sync no");
    TestServer replica = servers.node();
    Servers.fill(primary, 100, 10);
    follow(replica, primary);
    primary.call("DEL", "key0");
    awaitInSync(replica, primary);

    assertThat(replica.call("DBSIZE")).isEqualTo(99L);
  }

  @Test
  void plainSyncGetsALengthThenTheSnapshotThenTheStream() throws IOException {
    TestServer primary = servers.node("repl-ping-replica-period 3600");
    primary.call("SET", "old", "1");
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), primary.port())) {
      socket.getOutputStream().write("SYNC\r\n".getBytes(ISO_8859_1));
      InputStream in = socket.getInputStream();
      StringBuilder header = new StringBuilder();
      while (header.indexOf("\n") < 0) {
        header.append((char) in.read());
      }
      Path file = primary.directory().resolve("copy.rdb");
      Files.write(file, in.readNBytes(Integer.parseInt(header.substring(1).trim())));
      primary.call("SET", "new", "1");

      String stream = RespClient.encode("SELECT", 0) + RespClient.encode("SET", "new", "1");
      assertThat(in.readNBytes(stream.length())).asString(ISO_8859_1).isEqualTo(stream);
      assertThat(Programs.run("redis-check-rdb", file.toString()).output())
          .contains("1 keys read", "RDB looks OK");
    }
  }

  @Test
  void redisCliDownloadsASnapshot() {
    TestServer primary = servers.node();
    Servers.fill(primary, 2000, 100);
    String file = primary.directory().resolve("copy.rdb").toString();

    Programs.run("redis-cli", "-p", "" + primary.port(), "--rdb", file).assertSuccess();
    assertThat(Programs.run("redis-check-rdb", file).output())
        .contains("2000 keys read", "RDB looks OK");
    awaitInfo(primary, "connected_slaves", 0);
  }

  @Test
  void writesDuringAFullSyncArriveExactlyOnce() {
    TestServer primary = servers.node();
    TestServer replica = servers.start(Kind.REDIS);
    Servers.fill(primary, 5000, 500);
    replica.call("REPLICAOF", "127.0.0.1", primary.port());
    do {
      primary.call("INCR", "n");
    } while (!replica.client().info("master_link_status").equals("up"));
    awaitInSync(replica, primary);

    assertThat(replica.call("GET", "n")).isEqualTo(primary.call("GET", "n"));
  }

  @Test
  void aGapBeyondTheBacklogTakesAFullSync() {
    TestServer primary = servers.node("repl-backlog-size 16kb");
    TestServer replica = servers.node();
    TcpProxy network = servers.link(replica, primary);
    network.cut();
    Servers.fill(primary, 300, 1000);
    network.heal();
    awaitInSync(replica, primary);

    assertThat(replica.call("DBSIZE")).isEqualTo(300L);
    assertThat(number(primary, "sync_full")).isEqualTo(2);
    assertThat(number(primary, "sync_partial_err")).isOne();
  }

  @Test
  void onlyThePrimaryExpiresKeys() {
    TestServer primary = servers.node();
    TestServer replica = servers.node();
    TcpProxy network = servers.link(replica, primary);
    primary.call("SET", "brief", "1", "PX", 1500);
    awaitInSync(replica, primary);
    network.freeze();

    eventually().until(() -> replica.call("GET", "brief") == null);
    assertThat(number(replica, "expired_keys")).isZero();
    network.heal();
    eventually().until(() -> replica.client().number("DBSIZE") == 0);
    assertThat(number(primary, "expired_keys")).isOne();
  }

  @Test
  void aWritableReplicasOwnWritesStayOutOfTheStream() {
    TestServer primary = servers.node("repl-ping-replica-period 3600");
    TestServer replica = servers.node("replica-read-only no");
    follow(replica, primary);

    assertThat(replica.call("SET", "local", "1")).isEqualTo("+OK");
    assertThat(number(replica, "slave_repl_offset"))
        .isEqualTo(number(primary, "master_repl_offset"));
  }
}
