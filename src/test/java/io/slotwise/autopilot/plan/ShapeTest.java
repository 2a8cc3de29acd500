package io.slotwise.autopilot.plan;

import static io.slotwise.autopilot.plan.Topologies.dead;
import static io.slotwise.autopilot.plan.Topologies.founded;
import static io.slotwise.autopilot.plan.Topologies.node;
import static io.slotwise.autopilot.plan.Topologies.settle;
import static io.slotwise.autopilot.plan.Topologies.sizes;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.autopilot.plan.Goal.Balancing;
import io.slotwise.autopilot.plan.Goal.Shape;
import io.slotwise.autopilot.plan.Member.Duty;
import io.slotwise.config.BalanceBy;
import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.function.IntFunction;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ShapeTest {
  private static final Goal USUAL = goal(1);

  @Property(tries = 20, seed = "4")
  void everyNodeCountHasItsShapeHoweverItWasReached(
      @ForAll long seed, @ForAll @IntRange(min = 0, max = 2) int replicas) {
    Random random = new Random(seed);
    Goal goal = goal(replicas);
    int next = 3 + random.nextInt(8);
    Topology state = settle(founded(next, Topologies::node), goal);
    for (int change = 0; change < 6; change++) {
      List<Member> nodes = new ArrayList<>(state.select(Member::isStaying));
      Set<String> leaving = new HashSet<>();
      for (int count = random.nextInt(Math.min(5, nodes.size() - 2)); count > 0; count--) {
        leaving.add(nodes.get(random.nextInt(nodes.size())).id());
      }
      for (int count = random.nextInt(3); count > 0; count--) {
        nodes.add(node(next++));
      }
      state = settle(new Topology(nodes, SlotWeights.NONE).draining(leaving), goal);
      assertShape(state, nodes.size() - leaving.size(), replicas);
    }
  }

  @Property(tries = 20, seed = "5")
  void aPlanThatIsCutShortAnywhereIsFinishedByTheNext(@ForAll long seed) {
    Random random = new Random(seed);
    Set<String> leaving = new HashSet<>();
    random.ints(4, 0, 10).forEach(number -> leaving.add("n" + number));
    Topology state = settle(founded(10, Topologies::node), USUAL).draining(leaving);
    for (int round = 0; round < 4; round++) {
      for (Step step : Planner.next(state, USUAL).steps()) {
        state = random.nextBoolean() ? state.after(step) : state;
      }
    }
    assertShape(settle(state, USUAL), 10 - leaving.size(), 1);
  }

  @Property(tries = 15, seed = "6")
  void noShardLiesInOneZoneIfThatCanBeAvoided(@ForAll long seed) {
    List<String> zones = new ArrayList<>(List.of("a", "a", "a", "b", "b", "b", "c", "c"));
    Collections.shuffle(zones, new Random(seed));
    IntFunction<Member> maker = n -> node(n, "host" + n, zones.get(n), Long.MAX_VALUE);
    List<Member> nodes = new ArrayList<>(settle(founded(6, maker), USUAL).members());
    nodes.addAll(List.of(maker.apply(6), maker.apply(7)));

    Topology end = settle(new Topology(nodes, SlotWeights.NONE), USUAL);

    for (Member owner : end.owners()) {
      assertThat(end.shardOf(owner))
          .extracting(node -> node.profile().zone())
          .doesNotHaveDuplicates();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aShardGivesUpItsOnlyReplicaOnlyIfItsFilesHaveEveryWrite(boolean survivesAlone) {
    Topology start = settle(founded(6, Topologies::node), USUAL);
    List<Member> crowded =
        start.members().stream()
            .map(
                node ->
                    new Member(
                        node.id(),
                        new Member.Profile(
                            node.name(),
                            node.isPrimary() ? node.id() : node.primaryId(),
                            "",
                            Long.MAX_VALUE,
                            Member.Kind.MANAGED,
                            survivesAlone),
                        node.primaryId(),
                        node.slots(),
                        node.duty(),
                        true,
                        true))
            .toList();

    assertThat(Planner.next(new Topology(crowded, SlotWeights.NONE), USUAL).steps())
        .hasSize(survivesAlone ? 2 : 0);
  }

  @Test
  void aNewClusterHasItsPrimariesAndSlotsInNameOrder() {
    Topology end = settle(founded(6, Topologies::node), USUAL);

    assertThat(end.members())
        .extracting(node -> node.isPrimary() ? node.slots().toString() : node.primaryId())
        .containsExactly("0-5461", "5462-10922", "10923-16383", "n0", "n1", "n2");
  }

  @Test
  void aPrimaryHandsOverWhenItsShardIsStillWanted() {
    Topology start = settle(founded(7, Topologies::node), USUAL).draining(Set.of("n1"));

    assertThat(Planner.whole(start, USUAL).steps())
        .containsExactly(
            new Step.Replicate("n6", "n1"), new Step.Promote("n4"), new Step.Retire("n1"));
  }

  @Test
  void aFailureMovesNoSlotAndAWipedNodeTakesItsOldPlace() {
    List<Member> nodes = new ArrayList<>(settle(founded(8, Topologies::node), USUAL).members());
    Member old = nodes.get(5);
    nodes.set(5, dead(old));
    assertThat(Planner.next(new Topology(nodes, SlotWeights.NONE), USUAL)).isEqualTo(Plan.NOTHING);

    nodes.add(new Member("new", old.profile(), null, SlotSet.EMPTY, Duty.ACTIVE, true, false));
    assertThat(Planner.whole(new Topology(nodes, SlotWeights.NONE), USUAL).steps())
        .containsExactly(new Step.Forget("n5"), new Step.Replicate("new", old.primaryId()));
  }

  @Test
  void aDrainBelowTheMinimumIsRefused() {
    Topology start = settle(founded(3, Topologies::node), USUAL).draining(Set.of("n1"));

    assertThat(Planner.whole(start, USUAL))
        .isEqualTo(Plan.blocked("cluster-shards-min is 3, and fewer nodes would stay"));
  }

  private static void assertShape(Topology state, int nodes, int replicas) {
    int shards = Math.max(3, nodes / (1 + replicas));
    List<Integer> crews = state.owners().stream().map(o -> state.shardOf(o).size()).toList();
    assertThat(crews).hasSize(shards);
    assertThat(crews.stream().mapToInt(size -> size).sum()).isEqualTo(nodes);
    if (nodes >= shards * (1 + replicas)) {
      assertThat(crews).allMatch(size -> size > replicas);
    }
    assertThat(state.members()).noneMatch(node -> node.duty() == Duty.DRAINING);
    assertThat((double) Collections.max(sizes(state)))
        .isLessThan(1.05 * Collections.min(sizes(state)));
  }

  private static Goal goal(int replicas) {
    return new Goal(new Shape(3, replicas), BalanceBy.SLOTS, Balancing.WHEN_WORTHWHILE);
  }
}
