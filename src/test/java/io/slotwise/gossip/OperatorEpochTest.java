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
import org.junit.jupiter.params.provider.ValueSource;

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

  @ParameterizedTest(name = "by SETSLOT: {0}")
  @ValueSource(booleans = {false, true})
  void aForgottenNodeDoesNotWinItsSlotsBack(boolean bySetSlot) {
    forgetTheOtherShard();
    long oldEpoch = other.saved.myself().configEpoch();
    simulation.network.isolate(List.of(primary));

    primary.run(
        protocol -> {
          if (bySetSlot) {
            protocol.slots().setOwner(1, primary.id(), false, done -> {});
          } else {
            protocol.slots().add(List.of(new SlotRange(1, 1)));
          }
        });
    simulation.runFor(500);
    primary.crash();
    simulation.network.heal();
    primary.start();

    simulation.await(
        "a higher epoch", LIMIT_MS, () -> primary.saved.myself().configEpoch() > oldEpoch);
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

  @Test
  void aReplacementThatIsGivenTheSlotsBeforeItJoinsOutbidsTheirOwner() {
    SlotSet slots = other.view.myself().slots();
    forgetTheOtherShard();
    SimNode replacement = simulation.add("f");

    replacement.run(protocol -> protocol.slots().add(slots.ranges()));
    replacement.meet(primary);

    long oldEpoch = other.saved.myself().configEpoch();
    simulation.await(
        "a higher epoch",
        LIMIT_MS,
        () -> replacement.protocol.view().myself().configEpoch() > oldEpoch);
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

  private void forgetTheOtherShard() {
    List<SimNode> gone = List.of(other, simulation.node("a1"));
    gone.forEach(SimNode::crash);
    for (SimNode node : simulation.nodes) {
      if (node.isRunning()) {
        gone.forEach(old -> node.run(protocol -> protocol.nodes().forget(old.id())));
      }
    }
  }
}
