package io.slotwise.slot;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What routing needs to know about the cluster, as one immutable snapshot. The bus publishes a new
 * one at every change, and a command reads it while holding its slot's lock.
 */
public final class SlotMap {
  private record Holding(SlotSet slots, Endpoint owner) {}

  /** Not an array by slot: a hand-over builds several maps while clients wait. */
  private final List<Holding> holdings;

  private final Map<Integer, Endpoint> migrating;
  private final Map<Integer, Endpoint> importing;
  private final SlotSet owned;
  private final SlotSet replicated;
  private final SlotSet plainlyServed;
  private final SlotSet importingSlots;
  private final SlotSet migratingSlots;
  private final boolean clusterUp;
  private final String myId;
  private final @Nullable String primaryId;

  private SlotMap(Builder builder) {
    myId = builder.myId;
    primaryId = builder.primaryId;
    holdings = List.copyOf(builder.holdings);
    migrating = Map.copyOf(builder.migrating);
    importing = Map.copyOf(builder.importing);
    owned = builder.owned;
    replicated = builder.replicated;
    clusterUp = builder.clusterUp;
    importingSlots = SlotSet.of(importing.keySet().stream().mapToInt(slot -> slot).toArray());
    migratingSlots = SlotSet.of(migrating.keySet().stream().mapToInt(slot -> slot).toArray());
    plainlyServed = clusterUp ? owned.minus(migratingSlots) : SlotSet.EMPTY;
  }

  /** Starts the map as the given node sees it; {@code primaryId} is null on a primary. */
  public static Builder builder(String myId, @Nullable String primaryId) {
    return new Builder(myId, primaryId);
  }

  /** The common case in one test: the cluster is up, and the slot is ours and not migrating. */
  public boolean servesPlainly(int slot) {
    return plainlyServed.contains(slot);
  }

  public String myId() {
    return myId;
  }

  /** The node that this one replicates, if any. */
  public @Nullable String primaryId() {
    return primaryId;
  }

  public boolean isClusterUp() {
    return clusterUp;
  }

  /** The slots of this node. */
  public SlotSet owned() {
    return owned;
  }

  /** The slots of this node's primary. */
  public SlotSet replicated() {
    return replicated;
  }

  /** The slots in {@code SETSLOT IMPORTING}. */
  public SlotSet importing() {
    return importingSlots;
  }

  /** The slots in {@code SETSLOT MIGRATING}. */
  public SlotSet migrating() {
    return migratingSlots;
  }

  public @Nullable Endpoint owner(int slot) {
    for (Holding holding : holdings) {
      if (holding.slots().contains(slot)) {
        return holding.owner();
      }
    }
    return null;
  }

  /** The target named by {@code SETSLOT MIGRATING}. */
  public @Nullable Endpoint migratingTo(int slot) {
    return migrating.get(slot);
  }

  /** The source named by {@code SETSLOT IMPORTING}. */
  public @Nullable Endpoint importingFrom(int slot) {
    return importing.get(slot);
  }

  /** Collects a map. The cluster is down until told otherwise. */
  public static final class Builder {
    private final String myId;
    private final @Nullable String primaryId;
    private final List<Holding> holdings = new ArrayList<>();
    private final Map<Integer, Endpoint> migrating = new HashMap<>();
    private final Map<Integer, Endpoint> importing = new HashMap<>();
    private SlotSet owned = SlotSet.EMPTY;
    private SlotSet replicated = SlotSet.EMPTY;
    private boolean clusterUp;

    private Builder(String myId, @Nullable String primaryId) {
      this.myId = myId;
      this.primaryId = primaryId;
    }

    /** Gives slots that have no owner yet to a node. */
    public Builder assign(SlotSet slots, Endpoint owner) {
      holdings.add(new Holding(slots, owner));
      if (owner.nodeId().equals(myId)) {
        owned = owned.union(slots);
      } else if (owner.nodeId().equals(primaryId)) {
        replicated = replicated.union(slots);
      }
      return this;
    }

    public Builder migrating(int slot, Endpoint target) {
      migrating.put(slot, target);
      return this;
    }

    public Builder importing(int slot, Endpoint source) {
      importing.put(slot, source);
      return this;
    }

    public Builder clusterUp(boolean up) {
      clusterUp = up;
      return this;
    }

    public SlotMap build() {
      return new SlotMap(this);
    }
  }
}
