package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatNoException;

import io.slotwise.gossip.SlotMove.Phase;
import io.slotwise.log.Lineage;
import io.slotwise.slot.SlotSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Moves under random faults. It takes the same properties as {@link SimulationTest}. */
class HandOverSimulationTest {
  @Test
  void movesKeepTheirRulesUnderRandomFaultsAndEndByThemselves() {
    assertRulesKept(SimulationTest.seeds(100));
  }

  @Test
  @Tag("soak")
  void movesKeepTheirRulesForAHundredThousandSeeds() {
    assertRulesKept(SimulationTest.seeds(100_000).parallel());
  }

  /** In this seed it learns of its successor while it still has a slot that has moved since. */
  @Test
  void aReplacedPrimaryKeepsItsKeysForALaterElection() {
    assertThatNoException().isThrownBy(new MoveChaos(9436)::run);
  }

  /** In this seed a replica founds a shard, and gets slots that its cut-off primary has offered. */
  @Test
  void aReplicaThatHasLeftUnheardIsNoSuccessor() {
    assertThatNoException().isThrownBy(new MoveChaos(91_995)::run);
  }

  /** In this seed it is elected before it hears that its sibling has left, and taken a slot. */
  @Test
  void aReplicaBelievesThatASiblingHasTakenSlots() {
    assertThatNoException().isThrownBy(new MoveChaos(85_727)::run);
  }

  /** In these seeds a target is replaced while it takes slots, which leaves two primaries. */
  @ParameterizedTest
  @ValueSource(longs = {4925, 6994})
  void aShardThatHasSplitComesToRest(long seed) {
    assertThatNoException().isThrownBy(new MoveChaos(seed)::run);
  }

  @Test
  void catchesASourceThatResumesOnATimeout() {
    assertCaught(
        node -> {
          for (SlotMove move : node.view.ledger().moves()) {
            if (move.phase() == Phase.RECALLED && node.view.myself().isPrimary()) {
              node.protocol
                  .handOver()
                  .exports()
                  .resume(move.name(), node.protocol.state.nextEpoch());
            }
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
                .forEach(
                    peer ->
                        peer.standing = new Standing(node.data.standing().term(), Long.MAX_VALUE)));
  }

  @Test
  void catchesAReplicaThatCountsAnotherShardsDataAsItsOwn() {
    assertCaught(
        node -> {
          if (node.protocol.state.myself.replica && !node.data.sourceId().isEmpty()) {
            Lineage relabelled =
                new Lineage(node.view.shard().id(), node.data.memory.lineage().branches());
            node.data.memory = node.data.memory.in(relabelled);
            node.protocol.state.copy.start(
                node.protocol.state.copy.record().asReplica(relabelled.shardId(), false));
          }
        });
  }

  @Test
  void catchesARestartedPrimaryThatWipesABetterCopy() {
    assertCaught(node -> node.protocol.state.yielding &= !node.data.holdsKeys());
  }

  private static void assertRulesKept(LongStream seeds) {
    Set<Phase> phases = ConcurrentHashMap.newKeySet();
    LongAdder checked = new LongAdder();
    LongAdder all = new LongAdder();
    seeds.forEach(
        seed -> {
          MoveChaos chaos = new MoveChaos(seed);
          chaos.run();
          phases.addAll(chaos.rules.phasesSeen.keySet());
          checked.add(chaos.rules.writes.handOvers);
          all.add(chaos.rules.writes.handOvers + chaos.rules.writes.uncheckedHandOvers);
        });
    System.out.printf("%d of %d hand-overs were checked%n", checked.sum(), all.sum());
    assertThat(phases).containsExactlyInAnyOrder(Phase.values());
    assertThat(checked.sum()).as("checked hand-overs").isGreaterThanOrEqualTo(all.sum() * 9 / 10);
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
