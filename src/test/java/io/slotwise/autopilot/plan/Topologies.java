package io.slotwise.autopilot.plan;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.autopilot.plan.Member.Duty;
import io.slotwise.autopilot.plan.Member.Kind;
import io.slotwise.autopilot.plan.Member.Profile;
import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Clusters for the planner to work on. A node's id is {@code n} and its number. */
final class Topologies {
  static final SlotSet ALL = SlotSet.range(0, SlotSet.SLOT_COUNT - 1);

  private Topologies() {}

  static Member node(int number, String host, String zone, long limitBytes) {
    Profile profile =
        new Profile("n" + number, host, zone, limitBytes, Kind.MANAGED, /* survivesAlone= */ true);
    return new Member("n" + number, profile, null, SlotSet.EMPTY, Duty.ACTIVE, true, false);
  }

  static Member node(int number) {
    return node(number, "host" + number, "", Long.MAX_VALUE);
  }

  static Member dead(Member node) {
    return new Member(
        node.id(), node.profile(), node.primaryId(), node.slots(), node.duty(), false, false);
  }

  /** The first node has every slot, and the others have just arrived. */
  static Topology founded(int nodes, IntFunction<Member> maker) {
    List<Member> members = new ArrayList<>(IntStream.range(0, nodes).mapToObj(maker).toList());
    members.set(0, members.get(0).asPrimaryOf(ALL));
    return new Topology(members, SlotWeights.NONE);
  }

  /** Primaries with ranges of random length, dealt out at random; some may have none. */
  static Topology scattered(Random random, int primaries, SlotWeights weights) {
    List<BitSet> slots = Stream.generate(BitSet::new).limit(primaries).toList();
    for (int first = 0; first < SlotSet.SLOT_COUNT; ) {
      int end = Math.min(SlotSet.SLOT_COUNT, first + 1 + random.nextInt(3000));
      slots.get(random.nextInt(primaries)).set(first, end);
      first = end;
    }
    return new Topology(
        IntStream.range(0, primaries)
            .mapToObj(number -> node(number).asPrimaryOf(SlotSet.of(slots.get(number))))
            .toList(),
        weights);
  }

  static SlotWeights weights(IntFunction<Long> ofSlot) {
    long[] values = ALL.stream().mapToLong(ofSlot::apply).toArray();
    return new SlotWeights(values, values);
  }

  /** Follows the planner to its rest, and checks what must hold after every step. */
  static Topology settle(Topology start, Goal goal) {
    Plan plan = Planner.whole(start, goal);
    assertThat(plan.obstacle()).isEmpty();
    Topology state = start;
    for (Step step : plan.steps()) {
      if (step instanceof Step.Move move) {
        assertThat(state.member(move.nodeId()).orElseThrow().slots().containsAll(move.slots()))
            .isTrue();
        assertThat(state.member(move.targetId()).orElseThrow())
            .matches(target -> target.isAvailable() && target.isPrimary());
      } else if (step instanceof Step.Replicate || step instanceof Step.Promote) {
        assertThat(state.member(step.nodeId()).orElseThrow()).matches(Member::isAvailable);
      }
      state = state.after(step);
      assertThat(state.unownedSlots()).isEqualTo(SlotSet.EMPTY);
      assertThat(sizes(state).stream().mapToInt(size -> size).sum()).isEqualTo(SlotSet.SLOT_COUNT);
    }
    assertThat(Planner.next(state, goal)).isEqualTo(Plan.NOTHING);
    return state;
  }

  static List<Integer> sizes(Topology topology) {
    return topology.owners().stream().map(owner -> owner.slots().size()).toList();
  }

  static int movedSlots(Plan plan) {
    return plan.moves().stream().mapToInt(move -> move.slots().size()).sum();
  }
}
