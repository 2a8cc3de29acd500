package io.slotwise.replication;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static io.slotwise.testing.Replicating.follow;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.command.Engine;
import io.slotwise.command.WritePause;
import io.slotwise.replication.Servers.Kind;
import io.slotwise.testing.TcpProxy;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Replication together with the node's files. */
class RestartTest {
  @RegisterExtension final Servers servers = new Servers();

  @ParameterizedTest
  @EnumSource
  void aReplicaResumesAfterACleanRestart(Kind primaryKind) {
    TestServer primary = servers.start(primaryKind);
    TestServer replica = servers.node("save 3600 1", "replicaof 127.0.0.1 " + primary.port());
    awaitInSync(replica, primary);
    primary.call("SELECT", 4);
    primary.call("INCR", "n");
    awaitInSync(replica, primary);

    replica.stop();
    primary.call("INCR", "n");
    replica.start();
    awaitInSync(replica, primary);

    replica.call("SELECT", 4);
    assertThat(replica.call("GET", "n")).isEqualTo("2");
    assertThat(number(primary, "sync_full")).isOne();
  }

  @ParameterizedTest
  @EnumSource
  void aPrimaryWaitsForItsReplicaAtACleanStopAndThenLetsItResume(Kind replicaKind) {
    TestServer primary = servers.node("save 3600 1", "shutdown-timeout 60");
    TestServer replica = servers.start(replicaKind);
    TcpProxy network = servers.link(replica, primary);
    primary.call("WAIT", 1, 0);
    network.freeze();
    Servers.fill(primary, 100, 10);
    Engine engine = ((TestNode) primary).node().engine();

    CompletableFuture<?> stopping = CompletableFuture.runAsync(primary::stop);
    eventually().until(() -> WritePause.isInForce(engine));
    assertThat(stopping).isNotDone();
    network.heal();
    stopping.join();
    assertThat(replica.call("DBSIZE")).isEqualTo(100L);

    primary.start();
    awaitInSync(replica, primary);
    assertThat(number(primary, "sync_full")).isZero();
  }

  @Test
  void aReplicasAppendOnlyFileHoldsWhatAFullSyncAndTheStreamBrought() {
    TestServer primary = servers.node();
    TestServer replica = servers.node("appendonly yes");
    replica.call("SET", "leftover", "1");
    primary.call("INCR", "n");
    follow(replica, primary);
    primary.call("INCR", "n");
    awaitInSync(replica, primary);

    replica.stop();
    replica.start();
    assertThat(replica.client().list("MGET", "n", "leftover")).containsExactly("2", null);

    follow(replica, primary);
    assertThat(replica.call("GET", "n")).isEqualTo("2");
  }
}
