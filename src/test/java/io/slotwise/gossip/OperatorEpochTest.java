package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.slot.SlotRange;
import io.slotwise.slot.SlotSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** An operator's order takes no epoch that would win the slots back from a successor. */
class OperatorEpochTest {
  private static final long LIMIT_MS = 30_000;

  enum Order {
    BUMPEPOCH,
    ADDSLOTS,
    ABANDON
  }

  private final Simulation simulation = new Simulation(1);
  private SimNode primary;
  private SimNode replica;
  private SimNode other;

  @BeforeEach
  void form() {
    simulation.form(5, 1).runFor(3000);
    primary = simulation.node("b");
    replica = simulation.node("b1");
    other = simulation.node("a");
    primary.run(protocol -> protocol.slots().setImporting(0, other.id()));
    other.run(protocol -> protocol.nodes().bumpEpoch(done -> {}));
    simulation.runFor(500);
  }

  @ParameterizedTest
  @EnumSource
  void aReplacedPrimaryStaysReplaced(Order order) {
    simulation.network.isolate(List.of(primary));
    replica.run(protocol -> protocol.nodes().failover(FailoverMode.FORCE));
    simulation.await("the election", LIMIT_MS, () -> replica.view.myself().isPrimary());
    SlotSet slots = replica.view.myself().slots();
    primary.run(protocol -> protocol.state.raiseCurrentEpoch(protocol.state.currentEpoch + 10));

    give(order);
    simulation.network.heal();

    simulation.await("the news", LIMIT_MS, () -> !primary.view.myself().slots().intersects(slots));
    assertThat(replica.view.myself().slots().containsAll(slots)).isTrue();
  }

  @ParameterizedTest
  @EnumSource
  void norDoesItWinOnceItsSuccessorHasLeftItsView(Order order) {
    simulation.network.isolate(List.of(primary));
    simulation.await("the election", LIMIT_MS, () -> replica.view.myself().isPrimary());
    long before = primary.view.myself().configEpoch();

    primary.run(protocol -> protocol.nodes().forget(replica.id()));
    primary.crash();
    primary.start();
    give(order);

    simulation.runFor(3 * Simulation.NODE_TIMEOUT_MS);
    assertThat(primary.view.myself().configEpoch()).isEqualTo(before);
  }

  @Test
  void aNewNodeDoesNotTakeASlotWhoseOwnerTheOthersKnow() {
    SimNode newcomer = simulation.add("f");
    newcomer.meet(replica);
    simulation.awaitConvergence(LIMIT_MS);
    newcomer.run(protocol -> protocol.slots().delete(List.of(new SlotRange(1, 1))));

    newcomer.run(protocol -> protocol.slots().add(List.of(new SlotRange(1, 1))));

    simulation.runFor(3 * Simulation.NODE_TIMEOUT_MS);
    assertThat(other.view.myself().slots().contains(1)).isTrue();
  }

  @Test
  void aNodeThatHasBeenResetDoesNotOutbidTheClusterThatStillKnowsIt() {
    SimNode reused = simulation.add("f");
    reused.meet(primary);
    simulation.awaitConvergence(LIMIT_MS);
    SlotSet slots = other.view.myself().slots();

    reused.run(protocol -> protocol.nodes().reset(false));
    reused.run(protocol -> protocol.slots().add(slots.ranges()));
    simulation.runFor(3 * Simulation.NODE_TIMEOUT_MS);
    reused.meet(primary);
    simulation.runFor(3 * Simulation.NODE_TIMEOUT_MS);

    assertThat(other.view.myself().slots()).isEqualTo(slots);
  }

  private void give(Order order) {
    primary.run(
        protocol -> {
          switch (order) {
            case BUMPEPOCH -> protocol.nodes().bumpEpoch(done -> {});
            case ABANDON -> protocol.nodes().giveUp(Set.of(other.id()));
            case ADDSLOTS -> {
              protocol.nodes().forget(other.id());
              protocol.slots().add(List.of(new SlotRange(1, 1)));
            }
          }
        });
  }
}
