package io.slotwise.gossip;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.SimMove.Step;
import io.slotwise.gossip.SlotMove.Phase;
import io.slotwise.slot.SlotSet;
import java.util.List;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;

/** The traps of a move, one by one. Shard a moves slot 0 to shard b, under {@link MoveRules}. */
class HandOverScenarioTest {
  private static final long LIMIT_MS = 30_000;
  private static final SlotSet MOVING = SlotSet.of(0);

  private final Simulation simulation = new Simulation(1).form(5, 1);
  private final MoveRules rules = new MoveRules(simulation);
  private final SimNode source = simulation.node("a");
  private final SimNode target = simulation.node("b");

  @Test
  void aSourceWhoseEpochRisesDoesNotWinTheSlotsBack() {
    offerAndCutTheSourceOffFromTheOutcome();
    source.run(protocol -> protocol.transfer().take(SlotSet.EMPTY, protocol.state.nextEpoch()));
    simulation.runFor(500);
    assertThat(source.view.myself().configEpoch())
        .isGreaterThan(target.view.myself().configEpoch());
    assertEndsServedBy("b");
  }

  @Test
  void neitherDoesTheSourcesSuccessor() {
    offerAndCutTheSourceOffFromTheOutcome();
    source.crash();
    simulation.network.heal();
    SimNode successor = simulation.node("a1");
    simulation.await("the failover", LIMIT_MS, () -> successor.view.myself().isPrimary());
    assertThat(successor.view.myself().configEpoch())
        .isGreaterThan(target.view.myself().configEpoch());
    source.start();
    assertEndsServedBy("b");
  }

  @Test
  void aTargetThatWasFailedOverUnawaresTakesNeitherTheSlotsNorItsShardBack() {
    SimMove move = runUpTo(Step.OFFER);
    SimNode successor = simulation.node("b1");
    simulation.nodes.stream()
        .filter(node -> node != source)
        .forEach(node -> simulation.network.cut(node, target));
    simulation.network.cut(successor, source);
    successor.run(protocol -> protocol.nodes().failover(FailoverMode.FORCE));
    simulation.await(
        "the failover", LIMIT_MS, () -> successor.protocol.view().myself().isPrimary());
    assertThat(target.view.myself().isPrimary()).isTrue();
    move.stopBefore = Step.DONE;
    simulation.runFor(1000);
    assertThat(rules.phasesSeen).containsKey(Phase.OFFERED);
    assertEndsServedBy("a");
    assertThat(target.view.myself().primaryId()).isEqualTo(successor.id());
  }

  @Test
  void noSlotsAreOfferedToATargetThatIsKnownToBeReplaced() {
    SimMove move = runUpTo(Step.OFFER);
    replaceTheTargetUnawares();
    runUntil(() -> source.view.ownerOf(6000).orElseThrow().id().equals(simulation.node("b1").id()));
    move.stopBefore = Step.DONE;
    runUntil(() -> !move.isRunning());

    assertEndsServedBy("a");
    assertThat(rules.phasesSeen).doesNotContainKey(Phase.OFFERED);
  }

  @Test
  void aPrimaryThatKnowsOfItsSuccessorImportsNothingThoughItHasASlotLeft() {
    SimNode successor = replaceTheTargetUnawares();
    SlotSet passedOn = SlotSet.of(6000);
    rules.start(successor, simulation.node("c"), passedOn);
    runUntil(() -> rules.writes.handOvers == 1);

    // It hears its successor alone, and nobody hears it, so no UPDATE tells it of that slot.
    simulation.network.mend(successor, target);
    successor.run(protocol -> protocol.transfer().take(SlotSet.EMPTY, protocol.state.nextEpoch()));
    runUntil(() -> target.view.myself().slots().equals(passedOn));

    assertThat(target.protocol.handOver().imports().tryReserve("f".repeat(40), source.id(), MOVING))
        .hasValueSatisfying(
            reason -> assertThat(reason).contains("not a primary in good standing"));
    assertEndsServedBy("a");
    runUntil(() -> successor.id().equals(target.view.myself().primaryId()));
  }

  @Test
  void noSlotsAreOfferedOnceARedisReplicaHasJoinedEitherShard() {
    for (String replica : List.of("a1", "b1")) {
      SimMove move = runUpTo(Step.SEAL);
      String id = simulation.node(replica).id();
      simulation.sabotage = node -> node.protocol.state.require(id).traits = 0;
      simulation.runFor(200);
      move.stopBefore = Step.DONE;
      simulation.await("the end of the move", LIMIT_MS, () -> !move.isRunning());
      simulation.sabotage = node -> {};
      assertThat(rules.phasesSeen).doesNotContainKey(Phase.OFFERED);
      assertEndsServedBy("a");
    }
  }

  @Test
  void theTargetsSuccessorFinishesWhatItsPrimaryHadTaken() {
    SimNode successor = simulation.node("b1");
    rules.start(source, target, MOVING);
    runUntil(() -> !successor.protocol.state.ledger.slots(this::isTaken).isEmpty());
    target.crash();
    simulation.await("the take", LIMIT_MS, () -> rules.serversOf(0).equals(List.of("b1")));
    target.start();
    assertEndsServedBy("b1");
  }

  @Test
  void aSourceWaitsForAShardThatIsGoneUntilTheOperatorDecides() {
    SimMove move = runUpTo(Step.OFFER);
    target.crash();
    simulation.node("b1").crash();
    move.stopBefore = Step.DONE;
    simulation.runFor(60_000);
    assertThat(source.view.ledger().has(move.name, Phase.RECALLED)).isTrue();
    source.run(protocol -> protocol.handOver().exports().keepByForce(done -> {}));
    simulation.runFor(100);
    assertThat(source.view.ledger().moves()).isEmpty();
    target.start();
    simulation.node("b1").start();
    assertEndsServedBy("a");
  }

  @Test
  void aSourceKeepsItsSlotsOnceTheTargetHasBeenGivenUp() {
    SimMove move = runUpTo(Step.OFFER);
    target.crash();
    simulation.node("b1").crash();
    move.stopBefore = Step.DONE;
    simulation.runFor(10_000);
    assertThat(source.view.ledger().moves()).isNotEmpty();

    source.run(protocol -> protocol.nodes().giveUp(Set.of(target.id())));
    source.run(protocol -> protocol.nodes().forget(target.id()));
    simulation.runFor(1000);

    assertThat(source.view.ledger().moves()).isEmpty();
  }

  @Test
  void aShardThatGivesItsLastSlotAwayStillFinishesItsImport() {
    SimMove incoming = runUpTo(Step.OFFER);
    rules.start(/* source= */ target, /* target= */ source, target.view.myself().slots());
    runUntil(() -> target.view.myself().slots().isEmpty());
    incoming.stopBefore = Step.DONE;
    assertEndsServedBy("b");
  }

  @Test
  void aTargetThatIsMadeTheSourcesReplicaCountsAsHavingRefused() {
    SimNode spare = simulation.add("spare");
    spare.meet(source);
    simulation.awaitConvergence(LIMIT_MS);
    SimMove move = rules.start(source, spare, MOVING);
    move.stopBefore = Step.OFFER;
    runUntil(() -> move.step == Step.OFFER);
    simulation.network.cut(spare, source);
    simulation.runFor(10);
    spare.data.change(spare.data.memory.without(MOVING));
    spare.run(protocol -> protocol.nodes().replicate(source.id()));
    move.stopBefore = Step.DONE;
    runUntil(() -> rules.phasesSeen.containsKey(Phase.OFFERED));
    assertEndsServedBy("a");
  }

  @Test
  void aPrimaryThatMissedItsFailoverDoesNotGetTheSlotsThatItsSuccessorOffers() {
    SimNode successor = simulation.node("a1");
    source.crash();
    simulation.await("the failover", LIMIT_MS, () -> rules.serves(successor, 0));
    simulation.runFor(500);
    SimMove move = rules.start(successor, target, MOVING);
    move.stopBefore = Step.OFFER;
    runUntil(() -> move.step == Step.OFFER);
    simulation.network.cut(successor, target);
    simulation.network.cut(successor, source);
    move.stopBefore = Step.DONE;
    simulation.runFor(3 * Simulation.NODE_TIMEOUT_MS);
    assertThat(successor.view.withheld()).isEqualTo(MOVING);
    source.start();
    simulation.runFor(3 * Simulation.NODE_TIMEOUT_MS);
    assertThat(source.view.myself().slots()).isEqualTo(SlotSet.EMPTY);
    assertEndsServedBy("a1");
  }

  @Test
  void aReturningPrimaryFollowsItsSuccessorThoughAnotherShardTakesItsLastSlot() {
    SimNode successor = simulation.node("a1");
    source.crash();
    simulation.await("the failover", LIMIT_MS, () -> successor.view.myself().isPrimary());
    rules.start(successor, target, MOVING);
    simulation.await("the move", LIMIT_MS, () -> target.view.myself().slots().contains(0));
    simulation.runFor(500);
    simulation.network.isolate(List.of(source, successor));
    source.start();
    simulation.runFor(500);
    assertThat(source.view.myself().primaryId()).isEqualTo(successor.id());
    assertEndsServedBy("b");
  }

  @Test
  void aBystanderThatRestartsDoesNotHandTheSlotsBackToTheSource() {
    SimNode bystander = simulation.node("c1");
    rules.start(source, target, MOVING);
    runUntil(() -> !target.protocol.state.ledger.slots(this::isTaken).isEmpty());
    simulation.network.isolate(List.of(source, bystander));
    source.run(protocol -> protocol.transfer().take(SlotSet.EMPTY, protocol.state.nextEpoch()));
    runUntil(() -> rules.serversOf(0).equals(List.of("b")));
    simulation.runFor(200);

    bystander.crash();
    simulation.network.heal();
    simulation.network.isolate(List.of(source));
    bystander.start();
    simulation.runFor(1000);

    assertThat(target.view.myself().slots().contains(0)).isTrue();
    assertEndsServedBy("b");
  }

  @Test
  void aRedisBystanderThatCreditsTheSourceIsAnsweredWithANewerEpoch() {
    SlotSet before = source.view.myself().slots();
    rules.start(source, target, MOVING);
    assertEndsServedBy("b");
    long epoch = source.protocol.state.currentEpoch + 1;
    Body.Update update = new Body.Update(source.id(), epoch, before);

    receiveFromRedis(target, update);
    assertThat(target.protocol.view().myself().slots().contains(0)).isTrue();

    source.run(protocol -> protocol.transfer().take(SlotSet.EMPTY, epoch));
    simulation.runFor(100);
    receiveFromRedis(target, update);
    assertEndsServedBy("b");
    runUntil(() -> target.view.myself().configEpoch() > epoch);
  }

  @Test
  void aSourceThatComesBackEmptyLetsItsReplicaWinThoughItsOfferWasRefused() {
    SimMove move = runUpTo(Step.OFFER);
    simulation.network.cut(target, source);
    target.run(protocol -> protocol.handOver().imports().abandon(move.name));
    move.stopBefore = Step.DONE;
    runUntil(
        () -> source.view.ledger().firm() && source.view.ledger().has(move.name, Phase.OFFERED));
    source.data.files.wipe();
    source.crash();
    long epoch = source.saved.currentEpoch();

    simulation.network.heal();
    source.start();

    assertEndsServedBy("a1");
    assertThat(source.view.currentEpoch()).isLessThan(epoch + 10);
  }

  @Test
  void aFormerPrimaryThatHasBecomeAShardOfItsOwnIsNotSpokenForByItsSuccessor() {
    SimNode successor = simulation.node("b1");
    successor.run(protocol -> protocol.nodes().failover(FailoverMode.PLANNED));
    runUntil(() -> target.view.myself().replica());
    simulation.awaitConvergence(LIMIT_MS);
    simulation.network.cut(target, successor);
    simulation.runFor(60_000);
    rules.standAlone(target);
    simulation.runFor(100);

    SimMove move = runUpTo(Step.OFFER);
    simulation.network.cut(target, source);
    simulation.network.cut(source, target);
    move.stopBefore = Step.DONE;
    simulation.runFor(500);

    assertThat(successor.view.ledger().has(move.name, Phase.REFUSED)).isTrue();
    assertThat(source.view.ledger().has(move.name, Phase.OFFERED)).isTrue();
    assertEndsServedBy("b");
  }

  @Test
  void aReplicaThatHasSyncedUnknownToTheBusIsNotElected() {
    SimNode replica = simulation.node("b1");
    replica.crash();
    simulation.runFor(60_000);
    simulation.network.isolate(List.of(replica));
    replica.start();
    replica.data.catchUp(target);
    rules.start(source, target, MOVING);
    runUntil(() -> rules.writes.handOvers == 1);

    target.crash();
    simulation.network.heal();
    simulation.runFor(5 * Simulation.NODE_TIMEOUT_MS);

    assertThat(replica.view.myself().replica()).isTrue();
    target.start();
    assertEndsServedBy("b");
  }

  @Test
  void aReplicaThatMissedAMoveDoesNotClaimItsSlotsWhenElected() {
    SimNode replica = simulation.node("a1");
    replica.crash();
    simulation.runFor(60_000);
    rules.start(source, target, MOVING);
    runUntil(() -> rules.writes.handOvers == 1 && source.view.ledger().moves().isEmpty());
    source.run(protocol -> protocol.transfer().take(SlotSet.EMPTY, protocol.state.nextEpoch()));
    simulation.network.cut(target, replica);
    replica.start();
    simulation.runFor(1000);

    source.crash();
    runUntil(() -> replica.view.myself().isPrimary());

    assertThat(replica.view.myself().slots().contains(0)).isFalse();
    source.start();
    assertEndsServedBy("b");
  }

  @Test
  void aReplicaLeavesItsShardWithoutItsMoves() {
    SimNode replica = simulation.node("b1");
    SimMove move = runUpTo(Step.PAUSE);

    rules.standAlone(replica);

    assertThat(replica.protocol.handOver().ledger().moves()).isEmpty();
    move.stopBefore = Step.DONE;
    assertEndsServedBy("b");
  }

  @Test
  void butNotWhileItsShardIsTakingSlots() {
    SimNode replica = simulation.node("b1");
    rules.start(source, target, MOVING);
    runUntil(() -> !replica.protocol.state.ledger.slots(this::isTaken).isEmpty());

    rules.standAlone(replica);

    assertThat(replica.protocol.view().myself().replica()).isTrue();
    assertEndsServedBy("b");
  }

  private SimNode replaceTheTargetUnawares() {
    SimNode successor = simulation.node("b1");
    simulation.network.isolate(List.of(target));
    successor.run(protocol -> protocol.nodes().failover(FailoverMode.FORCE));
    runUntil(() -> successor.view.myself().isPrimary());
    return successor;
  }

  private void receiveFromRedis(SimNode receiver, Body.Update update) {
    SimNode sender = simulation.node("c");
    ClusterState state = sender.protocol.state;
    Peer redis = state.myself;
    Header header =
        new Header(
            redis.id,
            redis.address,
            null,
            state.currentEpoch,
            redis.configEpoch,
            ShardRecord.UNKNOWN,
            Standing.NONE,
            redis.slots,
            true,
            false,
            false,
            false,
            0);
    long link = receiver.protocol.state.require(redis.id).inbound.id;
    receiver.run(
        protocol -> protocol.received(link, new Message(MessageType.UPDATE, header, update)));
  }

  private boolean isTaken(SlotMove move) {
    return move.phase() == Phase.TAKEN;
  }

  private SimMove runUpTo(Step step) {
    SimMove move = rules.start(source, target, MOVING);
    move.stopBefore = step;
    runUntil(() -> move.step == step);
    return move;
  }

  private void offerAndCutTheSourceOffFromTheOutcome() {
    rules.start(source, target, MOVING);
    runUntil(() -> !target.protocol.state.ledger.slots(this::isTaken).isEmpty());
    for (SimNode node : simulation.nodes) {
      simulation.network.cut(node, source);
      simulation.network.cut(node, simulation.node("a1"));
    }
    runUntil(() -> rules.serversOf(0).equals(List.of("b")));
    assertThat(source.view.myself().slots().contains(0)).isTrue();
  }

  private void runUntil(BooleanSupplier condition) {
    for (int ms = 0; !condition.getAsBoolean(); ms++) {
      simulation.check(ms < LIMIT_MS, () -> "the scenario is stuck");
      simulation.runFor(1);
    }
  }

  private void assertEndsServedBy(String name) {
    simulation.network.heal();
    rules.awaitRest();
    assertThat(rules.serversOf(0)).containsExactly(name);
  }
}
