package io.slotwise.replication;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Replicating.awaitInSync;
import static io.slotwise.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.replication.Servers.Kind;
import io.slotwise.testing.Ports;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TcpProxy;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** WAIT, the two minimums of replicas, and FAILOVER with a replica that is behind. */
class AcknowledgementTest {
  @RegisterExtension final Servers servers = new Servers();

  @Test
  void waitCountsOnlyReplicasThatHaveTheWrite() {
    TestNode primary = servers.node();
    follow(servers.start(Kind.REDIS), primary);
    TcpProxy network =
        servers.link(
            servers.node("replica-announce-ip far.example", "replica-announce-port 99"), primary);
    network.freeze();
    primary.call("SET", "k", "1");

    assertThat(primary.call("WAIT", 1, 0)).isEqualTo(1L);
    assertThat(primary.call("WAIT", 2, 50)).isEqualTo(1L);
    primary.client().send("WAIT", 2, 0);
    network.heal();
    assertThat(primary.client().read()).isEqualTo(2L);
    assertThat(primary.client().info("slave1")).startsWith("ip=far.example,port=99,state=online");
  }

  @Test
  void aReplicaThatReturnsBesideItsHalfOpenLinkCountsOnce() {
    TestNode primary = servers.node();
    TestNode replica = servers.node();
    TcpProxy network = servers.link(replica, primary);
    primary.call("SET", "k", "1");
    assertThat(primary.call("WAIT", 1, 0)).isEqualTo(1L);
    network.freeze();

    servers.link(replica, primary);

    assertThat(primary.call("WAIT", 2, 50)).isEqualTo(1L);
  }

  @Test
  void aPrimaryWithoutEnoughReplicasRefusesWrites() {
    TestServer primary = servers.node("min-replicas-to-write 1");
    assertThat(primary.client().text("SET", "k", "1")).startsWith("-NOREPLICAS");
    TcpProxy network = servers.link(servers.node(), primary);
    awaitInfo(primary, "min_slaves_good_slaves", 1);
    assertThat(primary.call("SET", "k", "1")).isEqualTo("+OK");

    network.freeze();
    primary.call("CONFIG", "SET", "min-replicas-max-lag", 1);
    awaitInfo(primary, "min_slaves_good_slaves", 0);
    assertThat(primary.client().text("SET", "k", "2")).startsWith("-NOREPLICAS");
    assertThat(primary.call("GET", "k")).isEqualTo("1");
  }

  @ParameterizedTest
  @EnumSource
  void repliesWaitForTheReplicaWhileThePipelineGoesOn(Kind replicaKind) {
    TestNode primary = servers.node("min-replicas-to-ack 1");
    TestServer replica = servers.start(replicaKind);
    TcpProxy network = servers.link(replica, primary);
    network.freeze();
    RespClient writer = writeUnacknowledged(primary, 100);

    network.heal();
    for (long n = 1; n <= 100; n++) {
      assertThat(writer.read()).isEqualTo(n);
      assertThat(Long.parseLong(replica.client().text("GET", "n"))).isGreaterThanOrEqualTo(n);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SET n 1 NX",
        "DEL other",
        "LPUSH n x",
        "EVAL \"return redis.call('GET', 'n')\" 0"
      })
  void aWriteThatChangesNothingWaitsForTheWritesThatItRestsOn(String retry) {
    TestNode primary = servers.node("min-replicas-to-ack 1");
    TcpProxy network = servers.link(servers.node(), primary);
    network.freeze();
    writeUnacknowledged(primary, 1);
    RespClient client = servers.connect(primary).sendRaw(retry + "\r\n");

    eventually()
        .until(
            () ->
                primary.node().engine().clients().all().stream()
                        .filter(one -> one.link().pendingOutputBytes() > 0)
                        .count()
                    == 2);
    network.heal();

    assertThat(client.read()).isEqualTo(primary.client().sendRaw(retry + "\r\n").read());
  }

  @Test
  void soDoesOneThatRestsOnWhatARestartHasLoaded() {
    TestNode primary =
        servers.node("min-replicas-to-ack 1", "appendonly yes", "shutdown-timeout 0");
    TcpProxy network = servers.link(servers.node(), primary);
    network.cut();
    writeUnacknowledged(primary, 1);
    primary.stop();
    primary.start();

    RespClient retry = servers.connect(primary).send("SET", "n", 1, "NX");

    eventually()
        .until(
            () ->
                primary.node().engine().clients().all().stream()
                    .anyMatch(one -> one.link().pendingOutputBytes() > 0));
    network.heal();
    assertThat(retry.read()).isNull();
  }

  @Test
  void aDemotedPrimaryNeverReleasesAnUnacknowledgedReply() {
    TestNode primary = servers.node("min-replicas-to-ack 1");
    TestServer heir = servers.node();
    TcpProxy network = servers.link(heir, primary);
    assertThat(primary.call("SET", "acknowledged", "1")).isEqualTo("+OK");
    network.cut();
    RespClient writer = writeUnacknowledged(primary, 3);

    heir.call("REPLICAOF", "NO", "ONE");
    Servers.fill(heir, 100, 100);
    follow(primary, heir);

    assertThat(writer.isClosedByPeer()).isTrue();
    assertThat(primary.client().list("MGET", "acknowledged", "n")).containsExactly("1", null);
  }

  @Test
  void takingTheRoleBackAtOnceReleasesNothingEither() {
    TestNode primary = servers.node("min-replicas-to-ack 1");
    RespClient writer = writeUnacknowledged(primary, 1);

    Stream.of("MULTI", "REPLICAOF 127.0.0.1 " + Ports.next(), "REPLICAOF NO ONE", "EXEC")
        .forEach(primary.client()::line);

    assertThat(writer.isClosedByPeer()).isTrue();
  }

  @Test
  void turningTheMinimumOffReleasesTheReplies() {
    TestNode primary = servers.node("min-replicas-to-ack 1");
    RespClient writer = writeUnacknowledged(primary, 1);

    primary.call("CONFIG", "SET", "min-replicas-to-ack", 0);

    assertThat(writer.read()).isEqualTo(1L);
  }

  @Test
  void aFailoverWaitsForTheReplicaUntilAbortedOrTimedOutOrForced() {
    TestServer incumbent = servers.node();
    TestServer heir = servers.node();
    TcpProxy network = servers.link(heir, incumbent);
    assertThat(incumbent.call("WAIT", 1, 0)).isEqualTo(1L);
    network.freeze();
    incumbent.call("SET", "n", "1");

    incumbent.call("FAILOVER");
    RespClient writer = servers.connect(incumbent).send("INCR", "n");
    assertThat(incumbent.client().info("master_failover_state")).isEqualTo("waiting-for-sync");
    assertThat(incumbent.call("GET", "n")).isEqualTo("1");
    incumbent.call("FAILOVER", "ABORT");
    assertThat(writer.read()).isEqualTo(2L);

    incumbent.call("FAILOVER", "TIMEOUT", 20);
    assertThat(incumbent.call("INCR", "n")).isEqualTo(3L);

    incumbent.client().line("FAILOVER FORCE TIMEOUT 20 TO 127.0.0.1 " + heir.port());
    assertThat(incumbent.client().text("INCR", "n")).startsWith("-READONLY");
    awaitInSync(incumbent, heir);
    assertThat(incumbent.call("GET", "n")).isNull();
  }

  @Test
  void aFailoverThatTheReplicaRefusesLeavesThePrimaryInPlace() {
    TestServer primary = servers.node();
    TestServer replica = servers.node();
    follow(replica, primary);
    replica.call("CONFIG", "SET", "requirepass", "unknown-to-the-primary");

    primary.call("FAILOVER");
    awaitInfo(primary, "master_failover_state", "no-failover");

    assertThat(primary.call("SET", "k", "1")).isEqualTo("+OK");
    assertThat(primary.call("WAIT", 1, 0)).isEqualTo(1L);
  }

  /** Returns once the writes have run, with their replies held. */
  private RespClient writeUnacknowledged(TestNode primary, int writes) {
    RespClient writer = servers.connect(primary);
    writer.sendRaw(RespClient.encode("INCR", "n").repeat(writes));
    eventually().until(() -> String.valueOf(writes).equals(primary.call("GET", "n")));
    eventually()
        .until(
            () ->
                primary.node().engine().clients().all().stream()
                    .anyMatch(client -> client.link().pendingOutputBytes() >= 4L * writes));
    return writer;
  }
}
