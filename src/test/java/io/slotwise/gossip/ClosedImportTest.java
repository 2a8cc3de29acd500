package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The target of a classic move takes the slot, and the source's shard wins it back, empty. */
class ClosedImportTest {
  private static final int SLOT = 0;
  private static final long LIMIT_MS = 30_000;

  private final Simulation simulation = new Simulation(1);
  private final Version keys = Version.after(null);
  private final List<Boolean> answers = new ArrayList<>();
  private SimNode source;
  private SimNode target;

  @BeforeEach
  void moveEveryKey() {
    simulation.files = SimFiles.Setting.ALWAYS;
    simulation.form(5, 1).runFor(3000);
    source = simulation.node("a");
    target = simulation.node("b");
    target.run(protocol -> protocol.slots().setImporting(SLOT, source.id()));
    source.run(protocol -> protocol.slots().setMigrating(SLOT, target.id(), done -> {}));
    target.data.change(target.data.memory.with(SLOT, keys).logged());
    // It needs no new epoch, and so no majority, as for all but the first slot of a reshard.
    raiseEpoch(target);
    simulation.runFor(1000);
  }

  @ParameterizedTest(name = "the target restarts: {0}")
  @ValueSource(booleans = {false, true})
  void theSourcesEpochRisesBeforeItHears(boolean restarts) {
    simulation.network.isolate(List.of(target));
    assign(target, target);
    raiseEpoch(source);
    if (restarts) {
      target.crash();
      target.start();
    }

    assertEndsWithTheKeys(source, target);
  }

  @Test
  void bothSidesAgreeInAMinority() {
    SimNode heir = simulation.node("a1");
    simulation.network.isolate(List.of(source, target, simulation.node("b1")));
    assign(target, target);
    assign(source, target);
    simulation.await("the election", LIMIT_MS, () -> heir.view.myself().isPrimary());
    raiseEpoch(heir);

    assertEndsWithTheKeys(heir, target);
  }

  @Test
  void theTargetIsReplaced() {
    SimNode heir = simulation.node("b1");
    simulation.network.isolate(List.of(target, heir));
    assign(target, target);
    raiseEpoch(source);
    target.crash();
    simulation.network.heal();
    simulation.await("the election", LIMIT_MS, () -> heir.view.myself().isPrimary());
    target.start();

    assertEndsWithTheKeys(source, heir);
  }

  @Test
  void aTargetThatIsCutOffTakesNoEpochToOverruleItsSuccessorWith() {
    raiseEpoch(source);
    SimNode heir = simulation.node("b1");
    simulation.network.isolate(List.of(target));
    target.run(protocol -> protocol.state.raiseCurrentEpoch(protocol.state.currentEpoch + 10));
    assign(target, target);
    simulation.await("the election", LIMIT_MS, () -> heir.view.myself().isPrimary());

    simulation.network.heal();

    simulation.awaitConvergence(LIMIT_MS);
    assertThat(answers).containsExactly(false);
    assertThat(target.view.myself().primaryId()).isEqualTo(heir.id());
  }

  @Test
  void aSlotThatMovesOnIsNotImportedAgain() {
    simulation.node("a1").crash();
    assign(target, target);
    simulation.runFor(1000);
    assertThat(simulation.node("b1").view.caveats().open().taken()).isNotEmpty();

    target.run(
        protocol -> protocol.slots().setMigrating(SLOT, simulation.node("c").id(), done -> {}));
    simulation.runFor(1000);
    assertThat(simulation.node("b1").view.caveats().open().taken()).isEmpty();
  }

  @ParameterizedTest(name = "the source is told first: {0}")
  @ValueSource(strings = {"nothing", "DELSLOTS", "STABLE"})
  void aSourceKeepsWhatHasNotMovedWhenTheTargetIsGivenTheSlot(String order) {
    source.data.change(source.data.memory.with(SLOT, keys).logged());
    if (order.equals("DELSLOTS")) {
      source.run(protocol -> protocol.slots().delete(SlotSet.of(SLOT).ranges()));
    } else if (order.equals("STABLE")) {
      source.run(protocol -> protocol.slots().setStable(SLOT));
    }

    assign(target, target);
    simulation.runFor(1000);

    assertThat(source.saved.importing()).containsEntry(SLOT, target.id());
    assertThat(source.saved.migrating()).isEmpty();
    assertThat(source.data.memory.of(SLOT)).isSameAs(keys);
  }

  @Test
  void aTargetDoesNotFollowAnEmptyNodeThatTakesItsLastSlot() {
    SimNode newcomer = simulation.add("f");
    newcomer.meet(target);
    simulation.awaitConvergence(LIMIT_MS);
    SlotSet all = target.view.myself().slots();

    newcomer.run(protocol -> protocol.transfer().take(all, protocol.state.currentEpoch + 10));

    simulation.await("the news", LIMIT_MS, () -> target.view.myself().slots().isEmpty());
    simulation.runFor(1000);
    assertThat(target.view.myself().isPrimary()).isTrue();
    assertThat(simulation.node("b1").view.myself().primaryId()).isEqualTo(target.id());
    assertThat(target.data.memory.of(SLOT)).isSameAs(keys);
  }

  @Test
  void aSlotThatNoMajorityKnowsOfDoesNotMoveOn() {
    simulation.network.isolate(List.of(source, target, simulation.node("b1")));
    assign(target, target);
    assign(source, target);

    target.run(
        protocol -> protocol.slots().setMigrating(SLOT, simulation.node("c").id(), answers::add));

    simulation.await("the answer", LIMIT_MS, () -> answers.size() == 3);
    assertThat(answers).containsExactly(true, true, false);
  }

  @Test
  void aSuccessorTakesWhatItsPrimaryWasGivenAtTheLastMoment() {
    SimNode heir = simulation.node("b1");
    simulation.network.isolate(List.of(target));
    assign(target, target);
    simulation.await("the election", LIMIT_MS, () -> heir.view.myself().isPrimary());

    simulation.network.heal();

    simulation.await(
        "the demotion", LIMIT_MS, () -> heir.id().equals(target.view.myself().primaryId()));
    assertThat(heir.view.myself().slots().contains(SLOT)).isTrue();
    assertThat(heir.data.memory.of(SLOT)).isSameAs(keys);
  }

  @ParameterizedTest(name = "it restarts meanwhile: {0}")
  @ValueSource(booleans = {false, true})
  void aReplacedPrimaryWithASlotOfItsOwnFoundsAShardWithoutTheOtherKeys(boolean restarts) {
    SimNode heir = simulation.node("b1");
    int other = 6000;
    target.data.change(target.data.memory.with(other, keys).logged());
    simulation.network.isolate(List.of(target));
    target.run(protocol -> protocol.transfer().take(SlotSet.of(1), 0));
    simulation.await("the election", LIMIT_MS, () -> heir.view.myself().isPrimary());

    simulation.network.heal();

    simulation.await("the news", LIMIT_MS, () -> target.saved.myself().slots().size() == 1);
    if (restarts) {
      target.crash();
      target.start();
    }
    simulation.await(
        "the new shard", LIMIT_MS, () -> target.view.shard().id() != heir.view.shard().id());
    simulation.awaitConvergence(LIMIT_MS);
    assertThat(target.view.myself().slots()).isEqualTo(SlotSet.of(1));
    assertThat(target.data.memory.of(other)).isNull();
    assertThat(target.view.importing()).isEmpty();
    assertThat(target.data.memory.of(SLOT)).isNull();
  }

  private void assign(SimNode node, SimNode owner) {
    node.run(protocol -> protocol.slots().setOwner(SLOT, owner.id(), node == owner, answers::add));
  }

  private void raiseEpoch(SimNode node) {
    node.run(protocol -> protocol.transfer().take(SlotSet.EMPTY, protocol.state.currentEpoch + 10));
    simulation.runFor(200);
  }

  private void assertEndsWithTheKeys(SimNode giver, SimNode taker) {
    simulation.network.heal();
    simulation.await("the import", LIMIT_MS, () -> taker.view.importing().containsKey(SLOT));
    simulation.runFor(3 * Simulation.NODE_TIMEOUT_MS);
    assign(giver, taker);

    simulation.await(
        "the end of the move", LIMIT_MS, () -> taker.view.myself().slots().contains(SLOT));
    simulation.awaitConvergence(LIMIT_MS);
    assertThat(taker.view.importing()).isEmpty();
    assertThat(taker.data.memory.of(SLOT)).isSameAs(keys);
    simulation.await("rest", LIMIT_MS, taker.protocol.state.taken::isEmpty);
  }
}
