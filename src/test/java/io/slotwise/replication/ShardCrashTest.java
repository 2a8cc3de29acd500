package io.slotwise.replication;

import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import io.slotwise.testing.WritingClient;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** {@code kill -9} of a shard's processes under a writing client, whose history is then checked. */
class ShardCrashTest {
  private static final String FIRST_SHARD = TestCluster.tagOf(0);

  @RegisterExtension final Servers servers = new Servers();

  private TestCluster cluster;
  private ServerProcess first;
  private ServerProcess second;

  @Test
  void withEveryReplicaAcknowledgingNoCrashOfOneNodeLosesAWrite() {
    form("min-replicas-to-ack 1");
    WritingClient writer = servers.closing(WritingClient.started(cluster, FIRST_SHARD));

    first.kill();
    cluster.setNodeTimeout(1000);
    awaitInfo(second, "role", "master");
    cluster.setNodeTimeout(15_000);
    first.start();
    awaitInSync(first, second);
    writer.awaitProgress();

    first.kill();
    first.start();
    awaitInSync(first, second);
    writer.awaitProgress();

    writer.finish().assertNothingLost();
  }

  @Test
  void aPrimaryThatIsBackUnnoticedWithNoDataOrOldDataYieldsToItsReplica() {
    form("cluster-node-timeout 60000", "min-replicas-to-ack 1");
    WritingClient writer = servers.closing(WritingClient.started(cluster, FIRST_SHARD));

    first.kill();
    first.start();
    awaitInSync(first, second);
    writer.awaitProgress();

    assertThat(second.call("SAVE")).isEqualTo("+OK");
    writer.awaitProgress();
    second.kill();
    second.start();
    awaitInSync(second, first);
    writer.awaitProgress();

    writer.finish().assertNothingLost();
  }

  @Test
  void aPrimaryThatSyncsEveryWriteKeepsItsRoleAndAReplicasCrashLosesNothing() {
    form("cluster-node-timeout 60000", "appendonly yes", "appendfsync always");
    WritingClient writer = servers.closing(WritingClient.started(cluster, FIRST_SHARD));

    second.kill();
    writer.awaitProgress();
    second.start();
    awaitInSync(second, first);
    first.kill();
    first.start();
    writer.awaitProgress();
    awaitInSync(second, first);

    writer.finish().assertNothingLost();
  }

  /** The first shard is two processes. The other two only vote, and run in this JVM. */
  private void form(String... directives) {
    first = TestCluster.newProcess(directives);
    second = TestCluster.newProcess(directives);
    List<TestServer> members =
        List.of(first, TestCluster.newNode(directives), TestCluster.newNode(directives), second);
    cluster = servers.closing(TestCluster.formed(3, members));
    awaitInSync(second, first);
  }
}
