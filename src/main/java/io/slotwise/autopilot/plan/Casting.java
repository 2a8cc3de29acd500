package io.slotwise.autopilot.plan;

import io.slotwise.autopilot.plan.Goal.Shape;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Decides who replicates whom. Each instance answers one question. */
final class Casting {
  /** A primary, and the replicas that it can count on. */
  private record Crew(Member primary, List<Member> replicas) {
    /** The members that stay. */
    List<Member> members() {
      return Stream.concat(Stream.of(primary).filter(Member::isStaying), replicas.stream())
          .toList();
    }

    int size() {
      return members().size();
    }

    boolean canSpareReplica() {
      return replicas.size() > 1 || primary.profile().survivesAlone();
    }

    int riskOf(Member member, Member leftOut) {
      return member.riskWith(members().stream().filter(other -> !other.equals(leftOut)).toList());
    }
  }

  private final Topology topology;
  private final Layout layout;
  private final List<Crew> crews = new ArrayList<>();

  /** Nodes that stay, but belong to no shard. */
  private final List<Member> free;

  private final List<Step> steps = new ArrayList<>();

  Casting(Topology topology, Layout layout) {
    this.topology = topology;
    this.layout = layout;
    free = new ArrayList<>(topology.select(member -> member.alive() && Layout.counts(member)));
    for (Member primary : layout.primaries()) {
      List<Member> replicas = new ArrayList<>(topology.replicasOf(primary));
      replicas.removeIf(replica -> !replica.isAvailable());
      crews.add(new Crew(primary, replicas));
      free.removeAll(topology.shardOf(primary));
    }
    layout.dissolving().forEach(primary -> free.removeAll(topology.shardOf(primary)));
  }

  /** Frees spares for new shards, or else fills every gap and makes spares of the rest. */
  List<Step> fill(Shape shape) {
    if (layout.missing() > 0) {
      return detachForNewShards();
    }
    for (int size = 1; size <= 1 + shape.replicas(); size++) {
      for (Crew crew : crews) {
        if (crew.size() < size) {
          // A shard that nobody would be left in may take another's only replica.
          recruit(crew, size == 1 && layout.obstacle().isEmpty() ? 1 : 1 + shape.replicas());
        }
      }
    }
    boolean awaitsNodes =
        layout.primaries().size() < shape.shardsMin() && free.size() < shape.shardsMin();
    return awaitsNodes ? List.of() : placeAsSpares(free);
  }

  /** Finds a new primary for the replicas of one that has been emptied by a drain. */
  List<Step> adoptOrphans() {
    return placeAsSpares(
        topology.select(member -> !member.isStaying() && !member.hasSlots()).stream()
            .flatMap(emptied -> topology.replicasOf(emptied).stream())
            .filter(Member::isAvailable)
            .toList());
  }

  /** Exchanges two replicas, if that puts shards on more hosts and zones. */
  List<Step> separate() {
    if (!crews.stream().flatMap(crew -> crew.replicas().stream()).allMatch(Member::synced)) {
      return List.of();
    }
    for (Crew crew : crews) {
      for (Crew other : crews.subList(0, crews.indexOf(crew))) {
        if (crew.canSpareReplica() && other.canSpareReplica()) {
          exchangeIfSafer(crew, other);
        }
        if (!steps.isEmpty()) {
          return steps;
        }
      }
    }
    return steps;
  }

  private void exchangeIfSafer(Crew crew, Crew other) {
    for (Member ours : crew.replicas()) {
      for (Member theirs : other.replicas()) {
        int now = crew.riskOf(ours, ours) + other.riskOf(theirs, theirs);
        if (crew.riskOf(theirs, ours) + other.riskOf(ours, theirs) < now) {
          steps.add(new Step.Replicate(ours.id(), other.primary().id()));
          steps.add(new Step.Replicate(theirs.id(), crew.primary().id()));
          return;
        }
      }
    }
  }

  private List<Step> detachForNewShards() {
    for (int count = 0; count < layout.missing(); count++) {
      List<Member> candidates = free.isEmpty() ? sparesOfCrewsAbove(1) : free;
      if (!candidates.isEmpty()) {
        Member spare = candidates.get(0);
        release(spare);
        steps.add(new Step.Detach(spare.id()));
      }
    }
    return steps;
  }

  private void recruit(Crew crew, int donorKeeps) {
    List<Member> candidates = free.isEmpty() ? sparesOfCrewsAbove(donorKeeps) : free;
    candidates.stream()
        .min(Comparator.comparingInt(candidate -> candidate.riskWith(crew.members())))
        .ifPresent(chosen -> enlist(chosen, crew));
  }

  /**
   * The replicas that the largest crews can do without: a synced one only beside another, and none
   * while none is in sync, since any of them may have the best copy.
   */
  private List<Member> sparesOfCrewsAbove(int size) {
    int largest = crews.stream().mapToInt(Crew::size).max().orElse(0);
    List<Member> spares = new ArrayList<>();
    for (Crew crew : crews) {
      if (crew.size() == largest && largest > size) {
        List<Member> unsynced = crew.replicas().stream().filter(r -> !r.synced()).toList();
        if (unsynced.size() < crew.replicas().size() || !crew.primary().hasSlots()) {
          spares.addAll(unsynced.isEmpty() ? crew.replicas() : unsynced);
        }
      }
    }
    // The newest go first, which leaves established shards as they are.
    spares.sort(Member.ORDER.reversed());
    return spares;
  }

  private List<Step> placeAsSpares(List<Member> members) {
    for (Member member : List.copyOf(members)) {
      crews.stream()
          .filter(crew -> crew.primary().hasSlots())
          .min(
              Comparator.comparingInt(Crew::size)
                  .thenComparing(crew -> member.riskWith(crew.members())))
          .ifPresent(crew -> enlist(member, crew));
    }
    return steps;
  }

  private void enlist(Member member, Crew crew) {
    release(member);
    crew.replicas().add(member);
    steps.removeIf(step -> step.nodeId().equals(member.id()));
    steps.add(new Step.Replicate(member.id(), crew.primary().id()));
  }

  private void release(Member member) {
    free.remove(member);
    crews.forEach(crew -> crew.replicas().remove(member));
  }
}
