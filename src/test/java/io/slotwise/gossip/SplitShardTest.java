package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.slot.SlotSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * A primary gains a slot while it is cut off, so its successor takes all of its slots but that one.
 */
class SplitShardTest {
  private static final int GAINED = 3000;
  private static final int INHERITED = 6000;
  private static final long LIMIT_MS = 30_000;

  private final Simulation simulation = new Simulation(1);
  private final Version keys = Version.after(null);
  private SimNode old;
  private SimNode heir;

  @Test
  void aNodeThatIsElectedForOneHalfDropsTheKeysOfTheOther() {
    form(SimFiles.Setting.ALWAYS);
    SimNode follower = simulation.add("b2");
    follower.meet(old);
    simulation.awaitConvergence(LIMIT_MS);
    split(follower);
    follower.run(protocol -> protocol.nodes().replicate(old.id()));
    simulation.await("the sync", LIMIT_MS, () -> follower.data.memory.of(INHERITED) != null);
    simulation.network.heal();
    simulation.awaitConvergence(LIMIT_MS);
    assertThat(old.view.shard().id())
        .as("the old primary has yet to found a shard")
        .isEqualTo(heir.view.shard().id());

    old.crash();

    simulation.await("the second election", LIMIT_MS, () -> follower.view.myself().isPrimary());
    simulation.runFor(5 * Simulation.NODE_TIMEOUT_MS);
    assertThat(follower.view.myself().slots()).isEqualTo(SlotSet.of(GAINED));
    assertThat(follower.data.memory.of(INHERITED)).isNull();
    assertThat(heir.data.memory.of(INHERITED)).isSameAs(keys);
  }

  @Test
  void theOldPrimaryLeadsAgainIfItsSuccessorComesBackEmpty() {
    form(SimFiles.Setting.NONE);
    split();

    heir.crash();
    simulation.network.heal();
    heir.start();

    simulation.await(
        "the election", LIMIT_MS, () -> old.id().equals(heir.view.myself().primaryId()));
    simulation.awaitConvergence(LIMIT_MS);
    assertThat(old.view.myself().slots().contains(GAINED)).isTrue();
    assertThat(old.data.memory.of(INHERITED)).isSameAs(keys);
  }

  @Test
  void theSuccessorKeepsItsImportsThoughTheOldPrimarysEpochPassesItsOwn() {
    form(SimFiles.Setting.ALWAYS);
    split();
    simulation.network.heal();
    simulation.await("the news", LIMIT_MS, () -> old.saved.myself().slots().size() == 1);
    heir.run(protocol -> protocol.slots().setImporting(0, simulation.node("a").id()));
    heir.data.change(heir.data.memory.with(0, keys).logged());
    old.crash();
    old.start();

    old.run(protocol -> protocol.transfer().take(SlotSet.EMPTY, protocol.state.nextEpoch()));

    simulation.await("two shards", LIMIT_MS, () -> old.view.shard().id() != heir.view.shard().id());
    simulation.runFor(5 * Simulation.NODE_TIMEOUT_MS);
    assertThat(heir.view.importing()).containsOnlyKeys(0);
    assertThat(heir.data.memory.of(0)).isSameAs(keys);
    assertThat(old.data.memory.of(INHERITED)).isNull();
  }

  @Test
  void aReplicaOfTheSuccessorIsNotGivenTheOldPrimarysSlot() {
    form(SimFiles.Setting.NONE);
    SimNode sibling = simulation.add("b2");
    sibling.meet(old);
    simulation.awaitConvergence(LIMIT_MS);
    split();
    old.data.change(old.data.memory.with(GAINED, keys).logged());
    sibling.run(protocol -> protocol.nodes().replicate(heir.id()));
    simulation.await("the sync", LIMIT_MS, () -> sibling.view.myself().synced());
    simulation.runFor(1000);

    sibling.freeze();
    heir.crash();
    simulation.network.heal();
    heir.start();
    simulation.runFor(Simulation.NODE_TIMEOUT_MS);
    sibling.thaw();

    simulation.await("the election", LIMIT_MS, () -> sibling.view.myself().isPrimary());
    simulation.awaitConvergence(LIMIT_MS);
    assertThat(old.view.myself().slots()).isEqualTo(SlotSet.of(GAINED));
    assertThat(old.data.memory.of(GAINED)).isSameAs(keys);
    assertThat(sibling.data.memory.of(INHERITED)).isSameAs(keys);
  }

  private void form(SimFiles.Setting files) {
    simulation.files = files;
    simulation.form(5, 1).runFor(3000);
    old = simulation.node("b");
    heir = simulation.node("b1");
    old.data.change(old.data.memory.with(INHERITED, keys).logged());
    simulation.await("the write", LIMIT_MS, () -> heir.data.memory.of(INHERITED) != null);
  }

  private void split(SimNode... companions) {
    simulation.network.isolate(Stream.concat(Stream.of(old), Stream.of(companions)).toList());
    old.run(protocol -> protocol.transfer().take(SlotSet.of(GAINED), 0));
    simulation.await("the election", LIMIT_MS, () -> heir.view.myself().isPrimary());
  }
}
