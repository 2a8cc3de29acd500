package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Replicating.awaitInSync;

import io.slotwise.testing.ClusterNetwork;
import io.slotwise.testing.CrashImage;
import io.slotwise.testing.Moves;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A shard that has recorded taking its first slots is an owner like any other. */
class NewShardTest {
  private static final String[] DIRECTIVES = {Storage.SNAPSHOT.directive, "shutdown-timeout 0"};

  @AutoClose private final TestCluster cluster = TestCluster.started(1, 0, DIRECTIVES);

  @ParameterizedTest(name = "its replica has heard {0}, it returns {1}")
  @CsvSource({"false,true", "true,true", "false,false", "true,false"})
  void theKeysAreServedAfterItsPrimaryIsKilledInTheHandOver(boolean heard, boolean returns) {
    TestServer source = cluster.server(0);
    TestServer target = cluster.add(TestCluster.newNode(DIRECTIVES));
    TestServer replica = cluster.add(TestCluster.newNode(DIRECTIVES));
    try (ClusterNetwork network = new ClusterNetwork(cluster)) {
      cluster.replicate(replica, target);
      awaitInSync(replica, target);
      Keys keys = Keys.inSlot(0).write(source);
      Storage.SNAPSHOT.flush(source);

      TestServer witness = heard ? replica : target;
      network.isolateWhen(target, () -> hasRecordedTaking(witness));
      Moves.start(source, target, 0, 99);
      eventually().until(() -> hasRecordedTaking(witness));
      CrashImage.crash(target);
      network.cut();
      network.heal();
      if (returns) {
        target.start();
      } else {
        cluster.setNodeTimeout(1000);
      }

      Moves.awaitEnd(source);
      cluster.setNodeTimeout(15_000);
      keys.assertServed(source);
      if (returns) {
        Links.awaitPair(target, replica);
        keys.assertServed(source);
      }
      keys.withValue("later").write(source).assertServed(source);
    }
  }

  private static boolean hasRecordedTaking(TestServer server) {
    try {
      return Files.readString(server.directory().resolve("nodes.conf")).contains("TAKEN");
    } catch (NoSuchFileException beingRestored) {
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
