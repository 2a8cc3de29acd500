package io.slotwise.autopilot.plan;

import io.slotwise.slot.SlotSet;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One node, as the planner sees it.
 *
 * @param primaryId null for a primary
 * @param alive it is reachable on the bus and answers under this id
 * @param synced a replica that has its primary's data
 */
public record Member(
    String id,
    Profile profile,
    @Nullable String primaryId,
    SlotSet slots,
    Duty duty,
    boolean alive,
    boolean synced) {

  /** By name, with {@code node-9} before {@code node-10}. */
  static final Comparator<Member> ORDER =
      Comparator.<Member>comparingInt(member -> member.name().length())
          .thenComparing(Member::name)
          .thenComparing(Member::id);

  /** Whether a node is to stay in the cluster. */
  public enum Duty {
    ACTIVE,
    DRAINING,
    DRAINED
  }

  /** What runs a node, which limits what it can be asked. */
  public enum Kind {
    /** Slotwise with {@code join}: the autopilot gives it a role. */
    MANAGED,
    UNMANAGED,
    /** It can take slots, but cannot be told to give them. */
    REDIS
  }

  /**
   * What no step changes about a node.
   *
   * @param zone empty if unknown
   * @param survivesAlone a restart would find all of its keys, so it can do without a replica for a
   *     while
   */
  public record Profile(
      String name,
      String host,
      String zone,
      long memoryLimitBytes,
      Kind kind,
      boolean survivesAlone) {}

  public String name() {
    return profile.name();
  }

  boolean isPrimary() {
    return primaryId == null;
  }

  public boolean hasSlots() {
    return !slots.isEmpty();
  }

  boolean isStaying() {
    return duty == Duty.ACTIVE;
  }

  /** Whether it can be given slots or a role. */
  public boolean isAvailable() {
    return alive && isStaying();
  }

  Member withDuty(Duty newDuty) {
    return new Member(id, profile, primaryId, slots, newDuty, alive, synced);
  }

  Member asPrimaryOf(SlotSet newSlots) {
    return new Member(id, profile, null, newSlots, duty, alive, false);
  }

  Member asReplicaOf(String newPrimaryId) {
    return new Member(id, profile, newPrimaryId, SlotSet.EMPTY, duty, alive, true);
  }

  /** How likely it is to fail together with these others; a host counts for more than a zone. */
  int riskWith(List<Member> others) {
    int risk = 0;
    for (Member other : others) {
      if (!other.id.equals(id)) {
        risk += profile.host().equals(other.profile.host()) ? 4 : 0;
        risk += !profile.zone().isEmpty() && profile.zone().equals(other.profile.zone()) ? 1 : 0;
      }
    }
    return risk;
  }
}
