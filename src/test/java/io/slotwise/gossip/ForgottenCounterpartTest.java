package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * One side of a half-moved slot is replaced, and is cleared away before the other has heard that.
 */
class ForgottenCounterpartTest {
  private static final int SLOT = 0;
  private static final long LIMIT_MS = 30_000;

  private final Simulation simulation = new Simulation(1);
  private SimNode source;
  private SimNode target;

  @BeforeEach
  void openTheSlot() {
    simulation.form(5, 1).runFor(3000);
    source = simulation.node("a");
    target = simulation.node("b");
    target.run(protocol -> protocol.slots().setImporting(SLOT, source.id()));
    source.run(protocol -> protocol.slots().setMigrating(SLOT, target.id(), done -> {}));
    simulation.runFor(500);
  }

  @ParameterizedTest(name = "{0} is cleared away, given up: {1}")
  @CsvSource({"a,false", "a,true", "b,false", "b,true"})
  void theSlotStaysOpenTowardsTheSuccessor(String name, boolean givenUp) {

    SimNode gone = simulation.node(name);
    SimNode heir = simulation.node(name + "1");
    SimNode survivor = gone == source ? target : source;
    simulation.network.isolate(List.of(survivor, simulation.node(survivor.name + "1")));
    gone.crash();
    simulation.await("the election", LIMIT_MS, () -> heir.view.myself().isPrimary());

    survivor.run(protocol -> protocol.nodes().giveUp(givenUp ? Set.of(gone.id()) : Set.of()));
    survivor.run(protocol -> protocol.nodes().forget(gone.id()));
    simulation.network.heal();

    simulation.runFor(3 * Simulation.NODE_TIMEOUT_MS);
    assertThat(survivor.view.up()).isTrue();
    SimNode owner = gone == source ? heir : source;
    assertThat(survivor.view.ownerOf(SLOT)).map(NodeInfo::id).contains(owner.id());
    assertThat(gone == source ? survivor.view.importing() : survivor.view.migrating())
        .containsEntry(SLOT, heir.id());
  }

  @Test
  void aReplicaThatForgetsTheSourceGoesOnWithItsSuccessor() {
    source.crash();
    target.crash();
    SimNode nextSource = simulation.node("a1");
    SimNode nextTarget = simulation.node("b1");
    nextSource.takesOver = true;
    nextTarget.takesOver = true;

    nextSource.run(protocol -> protocol.nodes().failover(FailoverMode.TAKEOVER));
    simulation.runFor(200);
    nextTarget.run(protocol -> protocol.nodes().forget(source.id()));
    nextTarget.run(protocol -> protocol.nodes().failover(FailoverMode.TAKEOVER));

    assertThat(nextTarget.protocol.view().importing()).containsEntry(SLOT, nextSource.id());
  }
}
