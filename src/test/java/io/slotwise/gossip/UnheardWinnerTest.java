package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A replica saves its win and tells nobody. Its old primary serves on, and must stay primary. */
class UnheardWinnerTest {
  enum Silence {
    CRASH,
    FREEZE,
    PARTITION
  }

  private Simulation simulation;
  private SimNode primary;
  private SimNode winner;

  @ParameterizedTest(name = "{0}, {1} shards")
  @CsvSource({"CRASH,3", "FREEZE,3", "PARTITION,3", "CRASH,1", "FREEZE,2"})
  void afterAManualFailover(Silence silence, int shards) {
    form(shards);
    winner.run(protocol -> protocol.nodes().failover(FailoverMode.PLANNED));
    silenceTheWinner(silence);

    assertThePrimaryOutlastsTheWinner();
  }

  @Test
  void afterASecondReplicaHasTriedToo() {
    form(3, 2);
    winner.run(protocol -> protocol.nodes().failover(FailoverMode.PLANNED));
    silenceTheWinner(Silence.PARTITION);

    simulation.node("a2").run(protocol -> protocol.nodes().failover(FailoverMode.PLANNED));

    assertThePrimaryOutlastsTheWinner();
  }

  @ParameterizedTest
  @EnumSource
  void afterAnElection(Silence silence) {
    form(3);
    primary.freeze();
    silenceTheWinner(silence);

    primary.thaw();

    assertThePrimaryOutlastsTheWinner();
  }

  @Test
  void afterEveryVoterHasRestarted() {
    form(3);
    winner.run(protocol -> protocol.nodes().failover(FailoverMode.PLANNED));
    silenceTheWinner(Silence.CRASH);
    for (String name : List.of("a", "b", "c")) {
      simulation.node(name).crash();
      simulation.node(name).start();
    }

    assertThePrimaryOutlastsTheWinner();
  }

  @ParameterizedTest(name = "the voters are replaced: {0}")
  @ValueSource(booleans = {false, true})
  void afterAPrimaryThatReturnsLate(boolean votersReplaced) {
    form(3);
    List<SimNode> absent = List.of(simulation.node("b1"), simulation.node("c1"));
    absent.forEach(SimNode::crash);
    primary.crash();
    silenceTheWinner(Silence.CRASH);
    absent.forEach(SimNode::start);
    simulation.runFor(5 * Simulation.NODE_TIMEOUT_MS);
    for (String name : votersReplaced ? List.of("b", "c") : List.<String>of()) {
      SimNode heir = simulation.node(name + "1");
      heir.run(protocol -> protocol.nodes().failover(FailoverMode.PLANNED));
      simulation.await("the failover", 10_000, () -> simulation.node(name).view.myself().replica());
      simulation.runFor(500);
    }
    primary.start();

    assertThePrimaryOutlastsTheWinner();
  }

  @Test
  void aNodeThatMissedTheElectionHearsOfTheVotes() {
    form(3);
    SimNode spare = simulation.add("d");
    spare.meet(primary);
    simulation.awaitConvergence(10_000);
    spare.crash();
    primary.crash();
    silenceTheWinner(Silence.CRASH);
    spare.start();

    simulation.runFor(5 * Simulation.NODE_TIMEOUT_MS);

    assertThat(spare.view.caveats().votes().epochs()).containsOnlyKeys(winner.id());
  }

  private void form(int shards) {
    form(shards, 1);
  }

  private void form(int shards, int replicas) {
    simulation = new Simulation(1);
    simulation.files = SimFiles.Setting.ALWAYS;
    simulation.form(shards, replicas).runFor(3000);
    primary = simulation.node("a");
    winner = simulation.node("a1");
  }

  private void silenceTheWinner(Silence silence) {
    Invariant cutAtTheWin =
        new Invariant() {
          @Override
          public void afterEvent(SimNode node) {
            if (winner.protocol.state.myself.isPrimary()) {
              simulation.network.isolate(List.of(winner));
            }
          }
        };
    simulation.invariants.add(cutAtTheWin);
    simulation.await("the win", 20_000, () -> winner.saved.myself().isPrimary());
    simulation.invariants.remove(cutAtTheWin);
    if (silence == Silence.CRASH) {
      winner.crash();
    } else if (silence == Silence.FREEZE) {
      winner.freeze();
    }
  }

  private void assertThePrimaryOutlastsTheWinner() {
    simulation.runFor(500);
    simulation.await("writes", 30_000, primary::acceptsWrites);

    simulation.network.heal();
    if (winner.isRunning()) {
      winner.thaw();
    } else {
      winner.start();
    }

    simulation.awaitConvergence(30_000);
    assertThat(winner.view.myself().primaryId()).isEqualTo(primary.id());
  }
}
