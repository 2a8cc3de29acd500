package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.SlotMove.Phase;
import io.slotwise.slot.SlotSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Moves under random faults. It takes the same properties as {@link SimulationTest}. */
class HandOverSimulationTest {
  @Test
  void movesKeepTheirRulesUnderRandomFaultsAndEndByThemselves() {
    Map<Phase, Integer> phases = new HashMap<>();
    SimulationTest.seeds(100)
        .forEach(
            seed -> {
              MoveChaos chaos = new MoveChaos(seed);
              chaos.run();
              chaos.rules.phasesSeen.forEach(
                  (phase, count) -> phases.merge(phase, count, Integer::sum));
            });
    assertThat(phases).containsOnlyKeys(Phase.values());
  }

  @Test
  @Tag("soak")
  void movesKeepTheirRulesForAHundredThousandSeeds() {
    SimulationTest.seeds(100_000).parallel().forEach(seed -> new MoveChaos(seed).run());
  }

  @Test
  void catchesASourceThatResumesOnATimeout() {
    assertCaught(
        node -> {
          if (node.view.ledger().moves().stream()
              .anyMatch(move -> move.phase() == Phase.RECALLED)) {
            node.protocol.handOver().exports().keepByForce();
          }
        });
  }

  @Test
  void catchesADecisionThatDoesNotWaitForTheReplicas() {
    assertCaught(
        node -> {
          MoveLedger ledger = node.protocol.state.ledger;
          node.protocol.state.peers().forEach(peer -> peer.echoedRevision = ledger.revision());
          if (node.protocol.state.myself.replica) {
            node.protocol.state.ledger = new MoveLedger(ledger.revision(), false, List.of());
            node.protocol.state.withheld = SlotSet.EMPTY;
            node.protocol.state.peers().forEach(peer -> peer.ledger = null);
          }
        });
  }

  @Test
  void catchesATargetThatDoesNotWaitForItsReplicasData() {
    assertCaught(
        node ->
            node.protocol
                .state
                .replicasOf(node.protocol.state.myself)
                .forEach(peer -> peer.replicationOffset = Long.MAX_VALUE));
  }

  private static void assertCaught(Consumer<SimNode> sabotage) {
    assertThat(LongStream.range(0, 2000).anyMatch(seed -> breaksARule(seed, sabotage))).isTrue();
  }

  private static boolean breaksARule(long seed, Consumer<SimNode> sabotage) {
    MoveChaos chaos = new MoveChaos(seed);
    chaos.simulation.sabotage = sabotage;
    try {
      chaos.run();
      return false;
    } catch (AssertionError failure) {
      return failure.getMessage().contains("one writer")
          || failure.getMessage().contains("no write is lost");
    }
  }
}
