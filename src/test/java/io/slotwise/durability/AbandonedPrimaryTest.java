package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.view;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.ManagedCluster;
import io.slotwise.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** A node that has been given up never claims a slot again. */
class AbandonedPrimaryTest {
  @AutoClose
  private final ManagedCluster managed =
      ManagedCluster.inThisJvm("cluster-shards-min 2", "cluster-replicas 0", "appendonly yes");

  @Test
  void itsReturnUndoesNoWrite() {
    TestServer survivor = managed.add(2).get(0);
    managed.awaitShape(2, 0);
    // The last to take slots has the highest epoch, which wins any dispute about them.
    TestServer lost = managed.add(1).get(0);
    managed.awaitShape(3, 0);
    String lostId = id(lost);
    Keys old = Keys.named("key").write(survivor);
    Storage.APPEND_ONLY.flush(lost);
    List<Object> itsKeys = lost.client().list("KEYS", "*");
    assertThat(itsKeys).isNotEmpty();

    CrashImage.crash(lost);
    managed.cluster().setNodeTimeout(1000);
    eventually()
        .until(() -> survivor.call("CLUSTER", "AUTOPILOT", "ABANDON", lostId), "+OK"::equals);
    managed.cluster().setNodeTimeout(15_000);
    managed.awaitShape(2, 0);
    Keys changed = old.withValue("changed").write(survivor);

    lost.start();
    eventually().until(() -> !ownsSlots(lost, lostId) || ownsSlots(survivor, lostId));

    changed.assertServed(survivor);
    ManagedCluster.awaitDrained(List.of(lost));
    changed.assertServed(survivor);
    changed.assertServed(lost);
  }

  private static boolean ownsSlots(TestServer asked, String nodeId) {
    return view(asked).nodes().stream()
        .anyMatch(node -> node.id().equals(nodeId) && node.isVoter());
  }
}
