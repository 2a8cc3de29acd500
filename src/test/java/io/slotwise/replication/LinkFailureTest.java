package io.slotwise.replication;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static io.slotwise.testing.Replicating.follow;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.replication.Servers.Kind;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TcpProxy;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each side does about a peer that is slow, silent, broken or has lost its data. */
class LinkFailureTest {
  private static final String ID = "a".repeat(40);

  @RegisterExtension final Servers servers = new Servers();

  @Test
  void aReplicaThatStopsReadingIsDroppedAtTheLimit() {
    TestServer primary =
        servers.node("client-output-buffer-limit replica 1mb 0 0", "repl-backlog-size 16kb");
    TestServer replica = servers.node();
    TcpProxy network = servers.link(replica, primary);
    network.freeze();

    eventually()
        .until(
            () -> {
              Servers.fill(primary, 20, 100_000);
              return number(primary, "connected_slaves") == 0;
            });
    network.heal();
    awaitInSync(replica, primary);
    assertThat(replica.call("DBSIZE")).isEqualTo(20L);
  }

  @Test
  void aReplicaThatStaysOverTheSoftLimitIsDroppedOnceItsTimeIsUp() {
    TestServer primary =
        servers.node("client-output-buffer-limit replica 0 64kb 3600", "repl-timeout 3600");
    servers.link(servers.node(), primary).freeze();
    Servers.fill(primary, 300, 100_000);
    assertThat(number(primary, "connected_slaves")).isEqualTo(1);

    primary.call("CONFIG", "SET", "client-output-buffer-limit", "replica 0 64kb 1");

    awaitInfo(primary, "connected_slaves", 0);
  }

  @Test
  void aStalledFullSyncIsCutOffSoonerWhenItKeepsWritersWaiting() {
    ServerProcess primary =
        servers.closing(
            ServerProcess.started(
                ServerProcess.slotwiseCommand(128, "server"), "repl-timeout 3600"));
    Servers.fill(primary, 1700, 30_000);
    RespClient stalled = servers.connect(primary);
    stalled.line("REPLCONF capa eof");
    assertThat(stalled.text("PSYNC", "?", -1)).startsWith("+FULLRESYNC");

    Servers.fill(primary, 1700, 1);

    awaitInfo(primary, "connected_slaves", 0);
    assertThat(primary.log()).contains("its snapshot keeps writers waiting");
  }

  @Test
  void anExpiredBacklogTakesAFullSyncAndIsNotMistakenForARestart() {
    TestServer primary = servers.node("repl-backlog-ttl 1", "repl-ping-replica-period 3600");
    TestServer replica = servers.node();
    TcpProxy network = servers.link(replica, primary);
    Servers.fill(primary, 10, 10);
    awaitInSync(replica, primary);
    assertThat(number(primary, "repl_backlog_active")).isEqualTo(1);
    network.cut();

    awaitInfo(primary, "repl_backlog_active", 0);
    primary.call("FLUSHALL");
    primary.call("SET", "unrecorded", "1");
    network.heal();

    eventually().until(() -> List.of("unrecorded").equals(replica.call("KEYS", "*")));
    assertThat(number(primary, "sync_partial_ok")).isZero();
  }

  @Test
  void aStalledFullSyncGivesUpItsSnapshot() {
    TestNode primary = servers.node("repl-timeout 1");
    Servers.fill(primary, 300, 100_000);
    RespClient stalled = servers.connect(primary);
    stalled.line("REPLCONF capa eof");
    assertThat(stalled.text("PSYNC", "?", -1)).startsWith("+FULLRESYNC");
    primary.call("FLUSHALL");

    awaitInfo(primary, "connected_slaves", 0);
    eventually().until(() -> primary.node().engine().keyspace().preservedBytes() == 0);
  }

  @Test
  void bothSidesGiveUpOnSilence() {
    TestServer primary = servers.node();
    TestServer replica = servers.node("replica-serve-stale-data no");
    TcpProxy network = servers.link(replica, primary);
    network.freeze();
    primary.call("CONFIG", "SET", "repl-timeout", 1, "repl-ping-replica-period", 1);
    replica.call("CONFIG", "SET", "repl-timeout", 1);

    awaitInfo(primary, "connected_slaves", 0);
    awaitInfo(replica, "master_link_status", "down");
    assertThat(replica.client().text("GET", "k")).startsWith("-MASTERDOWN");
    assertThat(replica.client().text("PSYNC", "?", -1)).startsWith("-MASTERDOWN");
  }

  @Test
  void eitherEndOfALinkIsListedAndCanBeKilled() {
    TestServer primary = servers.node();
    TestServer replica = servers.node();
    follow(replica, primary);
    assertThat(replica.client().text("CLIENT", "LIST", "TYPE", "master"))
        .contains("addr=" + primary.address(), "flags=M");
    assertThat(primary.client().text("CLIENT", "LIST", "TYPE", "replica")).contains("flags=S");

    assertThat(replica.call("CLIENT", "KILL", "TYPE", "master")).isEqualTo(1L);
    awaitInfo(primary, "sync_partial_ok", 1);
    awaitInfo(primary, "connected_slaves", 1);
    assertThat(primary.call("CLIENT", "KILL", "TYPE", "replica")).isEqualTo(1L);
    awaitInfo(primary, "sync_partial_ok", 2);
  }

  @Test
  void anIdlePrimaryPings() {
    TestServer primary = servers.node("repl-ping-replica-period 1");
    TestServer replica = servers.node();
    follow(replica, primary);
    long offset = number(replica, "slave_repl_offset");

    eventually().until(() -> number(replica, "slave_repl_offset") > offset);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "$1000\r\nREDIS0009\0\1k\1v",
        "$18\r\nREDIS0009\377badcrc!!",
        "$19\r\nREDIS0009\377\0\0\0\0\0\0\0\0x",
        "$9\r\nREDIS0099",
        "-ERR no snapshot\r\n"
      })
  void aFullSyncThatFailsLosesNothing(String snapshot) throws IOException {
    TestServer replica = servers.node();
    replica.call("SET", "precious", "1");
    ServerSocket primary = impersonatePrimaryOf(replica);
    answer(primary, "+FULLRESYNC " + ID + " 0\r\n" + snapshot);

    primary.accept().close();
    assertThat(replica.call("KEYS", "*")).isEqualTo(List.of("precious"));
  }

  @Test
  void aCommandThatFailsOnTheReplicaMakesItAskForEverything() throws IOException {
    ServerSocket primary = impersonatePrimaryOf(servers.node());
    String empty = "$18\r\nREDIS0009\377\0\0\0\0\0\0\0\0";
    answer(
        primary, "+FULLRESYNC " + ID + " 0\r\n" + empty + RespClient.encode("MODULE.WRITE", "k"));

    assertThat(answer(primary, "-ERR enough\r\n")).contains(RespClient.encode("PSYNC", "?", -1));
  }

  @Test
  void theSetslotThatValkeyReplicatesIsPassedOver() throws IOException {
    TestServer replica = servers.node();
    answer(
        impersonatePrimaryOf(replica),
        "+FULLRESYNC "
            + ID
            + " 0\r\n$18\r\nREDIS0011\377\0\0\0\0\0\0\0\0"
            + RespClient.encode("CLUSTER", "SETSLOT", 5, "MIGRATING", ID)
            + RespClient.encode("SET", "after", 1));

    eventually().until(() -> "1".equals(replica.call("GET", "after")));
  }

  @ParameterizedTest
  @EnumSource
  void aPrimaryThatRestartsEmptyWipesItsReplicaOnlyOnTheOperatorsWord(Kind primaryKind) {
    TestServer primary = servers.start(primaryKind);
    TestServer replica = servers.node();
    TcpProxy network = servers.link(replica, primary);
    Servers.fill(primary, 10, 10);
    awaitInSync(replica, primary);
    network.cut();
    primary.stop();
    primary.start();
    primary.call("SET", "early", "1");
    network.heal();

    awaitInfo(replica, "master_sync_refused", 1);
    assertThat(replica.call("DBSIZE")).isEqualTo(10L);
    assertThat(replica.call("REPLICAOF", "127.0.0.1", network.port())).isEqualTo("+OK");
    awaitInSync(replica, primary);
    assertThat(replica.call("KEYS", "*")).isEqualTo(List.of("early"));
  }

  @Test
  void aRestartIsNoticedThoughTheNewStreamHasPassedTheOld() {
    TestServer primary = servers.node();
    Servers.fill(primary, 10, 10);
    TestServer replica = servers.node();
    TcpProxy network = servers.link(replica, primary);
    awaitInSync(replica, primary);
    network.cut();
    primary.stop();
    primary.start();
    servers.link(servers.node(), primary);
    primary.call("SET", "early", "x".repeat(10_000));

    network.heal();

    awaitInfo(replica, "master_sync_refused", 1);
    assertThat(replica.call("DBSIZE")).isEqualTo(10L);
  }

  private ServerSocket impersonatePrimaryOf(TestServer replica) throws IOException {
    ServerSocket primary =
        servers.closing(new ServerSocket(0, 8, InetAddress.getLoopbackAddress()));
    primary.setSoTimeout(60_000);
    replica.call("REPLICAOF", "127.0.0.1", primary.getLocalPort());
    return primary;
  }

  /** Answers one handshake, and returns all that the replica sent until it hung up. */
  private static String answer(ServerSocket primary, String psyncReply) throws IOException {
    try (Socket link = primary.accept()) {
      link.setSoTimeout(60_000);
      link.getOutputStream().write(("+OK\r\n+OK\r\n" + psyncReply).getBytes(ISO_8859_1));
      StringBuilder sent = new StringBuilder();
      while (sent.indexOf("PSYNC") < 0) {
        sent.append((char) link.getInputStream().read());
      }
      link.shutdownOutput();
      return sent + new String(link.getInputStream().readAllBytes(), ISO_8859_1);
    }
  }
}
