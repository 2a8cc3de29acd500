package io.slotwise.autopilot.plan;

import io.slotwise.slot.SlotSet;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** The planner's picture of a cluster. Immutable; the members are in {@link Member#ORDER}. */
public record Topology(List<Member> members, SlotWeights weights) {
  public Topology {
    members = members.stream().sorted(Member.ORDER).toList();
  }

  public Optional<Member> member(String id) {
    return members.stream().filter(member -> member.id().equals(id)).findFirst();
  }

  /** The primaries that have slots. */
  List<Member> owners() {
    return select(Member::hasSlots);
  }

  List<Member> replicasOf(Member primary) {
    return select(member -> primary.id().equals(member.primaryId()));
  }

  /** A primary, and then its replicas. */
  List<Member> shardOf(Member primary) {
    return Stream.concat(Stream.of(primary), replicasOf(primary).stream()).toList();
  }

  SlotSet unownedSlots() {
    return members.stream()
        .map(Member::slots)
        .reduce(SlotSet.range(0, SlotSet.SLOT_COUNT - 1), SlotSet::minus);
  }

  /** As it would be with these nodes marked for a drain. */
  public Topology draining(Collection<String> ids) {
    return map(
        member ->
            member.isStaying() && ids.contains(member.id())
                ? member.withDuty(Member.Duty.DRAINING)
                : member);
  }

  /** As it will be once a step has succeeded. */
  Topology after(Step step) {
    Member node = member(step.nodeId()).orElseThrow();
    if (step instanceof Step.Move move) {
      Member target = member(move.targetId()).orElseThrow();
      return with(node.asPrimaryOf(node.slots().minus(move.slots())))
          .with(target.asPrimaryOf(target.slots().union(move.slots())));
    } else if (step instanceof Step.Assign assign) {
      return with(node.asPrimaryOf(node.slots().union(assign.slots())));
    } else if (step instanceof Step.Replicate replicate) {
      return with(node.asReplicaOf(replicate.primaryId()));
    } else if (step instanceof Step.Promote) {
      Member primary = member(Objects.requireNonNull(node.primaryId())).orElseThrow();
      List<Member> shard = shardOf(primary);
      return map(member -> shard.contains(member) ? member.asReplicaOf(node.id()) : member)
          .with(node.asPrimaryOf(primary.slots()));
    } else if (step instanceof Step.Detach) {
      return with(node.asPrimaryOf(SlotSet.EMPTY));
    } else if (step instanceof Step.Retire) {
      return with(node.asPrimaryOf(SlotSet.EMPTY).withDuty(Member.Duty.DRAINED));
    }
    return new Topology(select(member -> !member.equals(node)), weights);
  }

  /** A node's name, or its id if it is not a member. */
  public String nameOf(String id) {
    return member(id).map(Member::name).orElse(id);
  }

  /** As it will be once every replica has caught up. */
  Topology synced() {
    return map(
        member -> member.primaryId() == null ? member : member.asReplicaOf(member.primaryId()));
  }

  List<Member> select(Predicate<Member> condition) {
    return members.stream().filter(condition).toList();
  }

  private Topology with(Member changed) {
    return map(member -> member.id().equals(changed.id()) ? changed : member);
  }

  private Topology map(UnaryOperator<Member> change) {
    return new Topology(members.stream().map(change).toList(), weights);
  }
}
