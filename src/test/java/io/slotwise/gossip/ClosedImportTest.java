package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.slot.SlotSet;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The target of a classic move takes the slot unheard, while its source's epoch passes its own. */
class ClosedImportTest {
  private static final int SLOT = 0;

  @ParameterizedTest(name = "the target restarts: {0}")
  @ValueSource(booleans = {false, true})
  void theKeysStayAndTheMoveEnds(boolean restarts) {
    Simulation simulation = new Simulation(1);
    simulation.files = SimFiles.Setting.ALWAYS;
    simulation.form(3, 0).runFor(1000);
    SimNode source = simulation.node("a");
    SimNode target = simulation.node("b");
    target.run(protocol -> protocol.slots().setImporting(SLOT, source.id()));
    source.run(protocol -> protocol.slots().setMigrating(SLOT, target.id()));
    Version keys = Version.after(null);
    target.data.change(target.data.memory.with(SLOT, keys).logged());
    simulation.runFor(100);

    target.run(protocol -> protocol.slots().setOwner(SLOT, target.id(), true));
    simulation.network.isolate(List.of(target));
    source.run(
        protocol -> protocol.transfer().take(SlotSet.EMPTY, protocol.state.currentEpoch + 10));
    simulation.runFor(100);
    if (restarts) {
      target.crash();
      target.start();
    }
    simulation.network.heal();
    simulation.await(
        "the loss of the slot", 10_000, () -> !target.view.myself().slots().contains(SLOT));
    source.run(protocol -> protocol.slots().setOwner(SLOT, target.id(), false));

    simulation.await(
        "the end of the move", 10_000, () -> target.view.myself().slots().contains(SLOT));
    simulation.awaitConvergence(10_000);
    assertThat(target.view.importing()).isEmpty();
    assertThat(target.data.memory.of(SLOT)).isSameAs(keys);
  }
}
