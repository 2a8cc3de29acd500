package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Random faults against the production protocol. {@code -Dsimulation.seed=N} sets the first seed
 * and {@code -Dsimulation.seeds=N} how many are run.
 */
class SimulationTest {
  private static final int FAULTS = 12;

  @Test
  void invariantsHoldUnderRandomFaultsAndTheClusterConverges() {
    seeds(200).forEach(seed -> new Chaos(Chaos.cluster(seed)).strike(FAULTS));
  }

  @Test
  void theClusterConvergesAfterTakeoversMovesAndNewAddressesAmidFaults() {
    seeds(100).forEach(seed -> new Chaos(Chaos.cluster(seed)).withOperators().strike(FAULTS));
  }

  @Test
  @Tag("soak")
  void invariantsHoldForAHundredThousandSeeds() {
    seeds(100_000).parallel().forEach(seed -> new Chaos(Chaos.cluster(seed)).strike(FAULTS));
  }

  @Test
  @Tag("soak")
  void twoHundredNodesSurviveFaultsAndConverge() {
    new Chaos(new Simulation(Long.getLong("simulation.seed", 1)).form(100, 1)).strike(FAULTS);
  }

  @Test
  void aSeedRepeatsExactly() {
    assertThat(outcome(7)).isEqualTo(outcome(7)).isNotEqualTo(outcome(8));
  }

  @Test
  void aShardIsWritableWithinTheTimeoutPlusASecondOfAKill() {
    for (long seed = 0; seed < 30; seed++) {
      Simulation simulation = new Simulation(seed).form(5, 2);
      simulation.node("a").crash();
      if (seed % 2 == 0) {
        simulation.node("b").crash();
      }
      long writers = simulation.nodes.stream().filter(SimNode::acceptsWrites).count();
      assertThat(writers).isLessThan(5);

      simulation.await(
          "the failover",
          Simulation.NODE_TIMEOUT_MS + 1000,
          () -> simulation.nodes.stream().filter(SimNode::acceptsWrites).count() == 5);
    }
  }

  @Test
  void aPlannedFailoverLosesNoWrite() {
    for (long seed = 0; seed < 30; seed++) {
      Simulation simulation = new Simulation(seed).form(3, 1);
      simulation.network.maxDelayMs = 300;
      SimNode primary = simulation.node("a");
      SimNode replica = simulation.node("a1");

      replica.run(protocol -> protocol.nodes().failover(FailoverMode.PLANNED));
      simulation.await("the promotion", 5000, () -> replica.protocol.view().myself().isPrimary());

      assertThat(Version.contains(replica.data.memory.log(), primary.data.memory.log())).isTrue();
      while (primary.view.myself().isPrimary()) {
        assertThat(primary.acceptsWrites()).isFalse();
        simulation.runFor(1);
      }
      simulation.awaitConvergence(5000);
    }
  }

  @Test
  void catchesAVoterThatForgetsItsVote() {
    assertCaught(
        "one vote per epoch",
        node -> {
          node.protocol.state.lastVoteEpoch = 0;
          node.protocol.state.peers().forEach(peer -> peer.votedFor = null);
        });
  }

  @Test
  void catchesANodeThatSendsBeforeItSaves() {
    assertCaught("durable before sent", node -> node.savesBeforeSending = false);
  }

  @Test
  void catchesAnEmptyPrimaryThatDoesNotYield() {
    assertCaught("an empty primary yields", node -> node.protocol.state.yielding = false);
  }

  @Test
  void catchesAPrimaryThatIgnoresItsIsolation() {
    assertCaught(
        "an isolated primary stops",
        node ->
            node.protocol.state.peers().forEach(peer -> peer.heardMs = node.protocol.state.nowMs));
  }

  private static void assertCaught(String invariant, Consumer<SimNode> sabotage) {
    Stream<String> failures = LongStream.range(0, 2000).mapToObj(seed -> failureOf(seed, sabotage));
    assertThat(failures.anyMatch(failure -> failure.contains(invariant))).isTrue();
  }

  private static String failureOf(long seed, Consumer<SimNode> sabotage) {
    Simulation simulation = Chaos.cluster(seed);
    // It would stop most runs before the harm that the other rules are about.
    simulation.invariants.removeIf(Invariants.ViewsAreSound.class::isInstance);
    simulation.sabotage = sabotage;
    try {
      new Chaos(simulation).strike(FAULTS);
      return "";
    } catch (AssertionError failure) {
      return failure.getMessage();
    }
  }

  private static List<String> outcome(long seed) {
    Simulation simulation = Chaos.cluster(seed);
    new Chaos(simulation).strike(FAULTS);
    return simulation.nodes.stream().map(node -> NodesText.file(node.protocol.view())).toList();
  }

  static LongStream seeds(long defaultCount) {
    long first = Long.getLong("simulation.seed", 0);
    return LongStream.range(first, first + Long.getLong("simulation.seeds", defaultCount));
  }
}
