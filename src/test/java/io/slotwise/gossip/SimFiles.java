package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;

/** What a restart of a simulated node would load, under each setting of the files. */
final class SimFiles {
  private static final long MAX_WRITE_MS = 1500;
  private static final int TICKS_PER_SAVE = 100;

  enum Setting {
    NONE,
    SAVE_RULES,
    EVERYSEC,
    ALWAYS
  }

  Setting setting = Setting.EVERYSEC;

  /** Null if there is no file. */
  SimCopy content;

  /** Whether the file says that replies waited for it. */
  boolean complete;

  private final SimNode node;
  private final Simulation simulation;

  /** A full sync has ended the append-only file's stretch of log, and its base is being written. */
  private boolean rewriting;

  private int jobs;
  private SimCopy beforeImport;

  SimFiles(Simulation simulation, SimNode node) {
    this.simulation = simulation;
    this.node = node;
  }

  boolean breaksPromise() {
    return rewriting && setting == Setting.ALWAYS;
  }

  void start() {
    rewriting = false;
    jobs++;
    beforeImport = null;
  }

  void follow(ClusterView view) {
    if (!view.ledger().hasImports()) {
      beforeImport = null;
    } else if (beforeImport == null) {
      beforeImport = node.data.memory;
    }
  }

  void changed() {
    if (setting == Setting.ALWAYS) {
      append();
    }
  }

  void tick() {
    if (setting == Setting.EVERYSEC && simulation.random.nextInt(3) == 0) {
      append();
    } else if (setting == Setting.SAVE_RULES && simulation.random.nextInt(TICKS_PER_SAVE) == 0) {
      save();
    }
  }

  void replaced() {
    if (setting == Setting.SAVE_RULES) {
      save();
    } else if (setting != Setting.NONE) {
      rewriting = true;
      later(
          () -> {
            rewriting = false;
            append();
          });
    }
  }

  void promoted() {
    if (setting == Setting.SAVE_RULES) {
      save();
    }
  }

  /** Syncs the keys of an import; returns false while that has to wait for a rewrite. */
  boolean syncArrivals(SlotSet slots, long replicatedOffset) {
    SimCopy memory = node.data.memory;
    if (setting != Setting.SAVE_RULES) {
      append();
      return !rewriting;
    }
    // A save that is under way would be followed by these keys too.
    jobs++;
    if (node.view.replicasOf(node.view.myself()).stream()
            .anyMatch(replica -> replica.health() != Health.REACHABLE)
        || lacksInheritance()) {
      content = memory;
      return true;
    }
    SimCopy merged = content == null ? SimCopy.empty(node.data.newId()) : content;
    for (int slot : SimCopy.watchedOf(slots).toArray()) {
      merged = merged.with(slot, memory.of(slot));
    }
    if (merged.lineage().shardId() == memory.lineage().shardId()
        && merged.offset() >= replicatedOffset
        && merged.standing().term() == memory.standing().term()) {
      content =
          merged.near(
              merged.lineage().renamed(node.data.newId(), merged.offset()), merged.offset());
    } else {
      long offset = replicatedOffset - 1;
      content = merged.near(memory.lineage().renamed(node.data.newId(), offset), offset);
    }
    return true;
  }

  void stopInOrder() {
    rewriting = false;
    append();
    if (setting == Setting.SAVE_RULES) {
      content = snapshot();
    }
  }

  void wipe() {
    content = null;
    complete = false;
  }

  private boolean lacksInheritance() {
    ShardRecord.Promotion promotion = node.view.shard().promotion();
    return promotion != null
        && (content == null || promotion.inherited().isAheadOf(content.standing()));
  }

  private void append() {
    if (!rewriting && (setting == Setting.EVERYSEC || setting == Setting.ALWAYS)) {
      content = node.data.memory;
      complete = setting == Setting.ALWAYS;
    }
  }

  private void save() {
    SimCopy cut = snapshot();
    later(() -> content = cut);
  }

  /** As it will be loaded: a replica cannot vouch for the slots that it hides. */
  private SimCopy snapshot() {
    SimCopy memory = node.data.memory;
    SlotSet hidden = node.view.ledger().slots(move -> !move.isExport());
    if (!node.view.myself().replica() || !node.data.holdsKeysIn(hidden)) {
      return memory;
    }
    long offset = beforeImport.offset();
    return memory
        .without(hidden)
        .near(beforeImport.lineage().renamed(node.data.newId(), offset), offset);
  }

  private void later(Runnable end) {
    int job = ++jobs;
    node.schedule(
        simulation.random.nextLong(MAX_WRITE_MS),
        () -> {
          if (job == jobs) {
            end.run();
          }
        });
  }
}
