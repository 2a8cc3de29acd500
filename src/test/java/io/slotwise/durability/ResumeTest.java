package io.slotwise.durability;

import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A node's files know their place in the stream, so a restart needs no full sync. */
class ResumeTest {
  @AutoClose private TestCluster servers;
  private TestServer primary;
  private TestServer replica;
  private int writes;

  @ParameterizedTest(name = "{0}, cluster {1}")
  @CsvSource({"APPEND_ONLY,false", "APPEND_ONLY,true", "SNAPSHOT,false", "SNAPSHOT,true"})
  void aReplicaResumesAfterACleanStop(Storage storage, boolean clustered) {
    startPair(clustered, storage.directive);

    for (int round = 0; round < 2; round++) {
      replica.stop();
      write();
      replica.start();
      assertResumed(1);
    }
  }

  @ParameterizedTest(name = "{0}, cluster {1}")
  @CsvSource({"APPEND_ONLY,false", "APPEND_ONLY,true", "SNAPSHOT,false", "SNAPSHOT,true"})
  void aPrimaryLetsItsReplicaResumeAfterACleanStop(Storage storage, boolean clustered) {
    startPair(clustered, storage.directive);

    for (int round = 0; round < 2; round++) {
      primary.stop();
      primary.start();
      assertResumed(0);
    }
  }

  @ParameterizedTest(name = "cluster {0}")
  @ValueSource(booleans = {false, true})
  void aKilledReplicaResumesFromARewrittenFile(boolean clustered) {
    startPair(clustered, Storage.APPEND_ONLY.directive);
    rewriteAndWrite(replica);

    CrashImage.crash(replica);
    write();
    replica.start();

    assertResumed(1);
  }

  @ParameterizedTest(name = "cluster {0}")
  @ValueSource(booleans = {false, true})
  void aKilledPrimaryWhoseFileHasEverythingLetsItsReplicaResume(boolean clustered) {
    startPair(clustered, Storage.APPEND_ONLY.directive, "appendfsync always");
    rewriteAndWrite(primary);
    Links.sever(replica);

    CrashImage.crash(primary);
    primary.start();
    Links.mend(replica);

    assertResumed(0);
  }

  /**
   * A primary that has not heard of {@code psync2} does not name the history that it goes on in.
   */
  @Test
  void aReplicaIntroducesItselfAgainToAPrimaryThatWasStillLoading() throws IOException {
    servers = new TestCluster();
    try (FakePrimary loading = new FakePrimary()) {
      servers.include(TestNode.started(loading.directive()));
      List<String> command;
      do {
        command = loading.read();
        loading.send("-LOADING Redis is loading the dataset in memory\r\n");
      } while (!command.contains("psync2") && command.get(0).equals("REPLCONF"));

      assertThat(loading.readHandshake()).anyMatch(words -> words.contains("psync2"));
    }
  }

  private void startPair(boolean clustered, String... directives) {
    servers = clustered ? TestCluster.started(1, 1, directives) : new TestCluster();
    if (!clustered) {
      TestServer first = servers.include(TestNode.started(directives));
      TestServer second = servers.include(TestNode.unstarted(directives));
      second.configure("replicaof 127.0.0.1 " + first.port());
      second.start();
    }
    primary = servers.server(0);
    replica = servers.server(1);
    awaitInSync(replica, primary);
    write();
    awaitInSync(replica, primary);
  }

  /** Counters show a write that is applied twice, and a second database one that goes astray. */
  private void write() {
    assertThat(Keys.ask(primary, "INCR", "counter")).isEqualTo((long) ++writes);
    if (primary.client().info("cluster_enabled").equals("0")) {
      try (RespClient client = primary.connect()) {
        client.call("SELECT", 3);
        assertThat(client.call("INCR", "other")).isEqualTo((long) writes);
      }
    }
  }

  private void rewriteAndWrite(TestServer server) {
    Storage.APPEND_ONLY.flush(server);
    assertThat(server.client().text("BGREWRITEAOF")).startsWith("+");
    Storage.APPEND_ONLY.flush(server);
    write();
    awaitInSync(replica, primary);
    Storage.APPEND_ONLY.flush(server);
  }

  private void assertResumed(long earlierFullSyncs) {
    assertThat(Links.awaitPair(primary, replica).port()).as("primary").isEqualTo(primary.port());
    assertThat(number(primary, "sync_full")).as("full syncs").isEqualTo(earlierFullSyncs);
    write();
    awaitInSync(replica, primary);
    Links.assertSameData(replica, primary);
  }
}
