package io.slotwise.gossip;

import io.slotwise.log.Lineage;
import io.slotwise.slot.SlotSet;
import java.util.Objects;

/**
 * A node's data and its link to a primary. The production {@link Lineage} decides whether a replica
 * resumes, and the simulation checks that against the truth. A full sync takes time, during which
 * the replica keeps what it had.
 */
final class SimData implements LocalData {
  private static final long MAX_FULL_SYNC_MS = 1500;

  final SimFiles files;
  SimCopy memory;

  /** It has crashed, and has neither caught up nor led since. */
  boolean recovering;

  private final Simulation simulation;
  private final SimNode node;
  private boolean loadedComplete;
  private boolean leading;
  private ShardRecord ledAs = ShardRecord.NONE;

  /** The primary's process and the id of its stream, while there is a link. */
  private ClusterProtocol linkedTo;

  private String linkedId;
  private SimCopy download;
  private long downloadedMs;
  private String sourceId = "";
  private long syncedMs;

  SimData(Simulation simulation, SimNode node) {
    this.simulation = simulation;
    this.node = node;
    files = new SimFiles(simulation, node);
    memory = SimCopy.empty(newId());
  }

  String newId() {
    return NodeIds.random(simulation.random);
  }

  /** What a start finds. */
  void load() {
    memory = files.content == null ? SimCopy.empty(newId()) : files.content;
    loadedComplete = files.complete;
    files.start();
    leading = false;
    ledAs = ShardRecord.NONE;
    linkedTo = null;
    sourceId = "";
  }

  void change(SimCopy next) {
    memory = next;
    files.changed();
  }

  /** Takes on the role of a view that has been saved. */
  void follow(ClusterView view, ClusterView previous) {
    files.follow(view);
    ShardRecord shard = view.shard();
    if (view.myself().replica()) {
      leading = false;
    } else if (!leading || shard.id() != ledAs.id() || shard.term() != ledAs.term()) {
      leading = true;
      ledAs = shard;
      sourceId = "";
      Lineage.Branch branch = new Lineage.Branch(newId(), shard.term(), memory.offset());
      change(memory.in(memory.lineage().branchOff(shard.id(), branch)));
      if (previous.myself().replica()) {
        files.promoted();
      }
    }
    if (!Objects.equals(view.myself().primaryId(), previous.myself().primaryId())) {
      linkedTo = null;
    }
  }

  void tick() {
    files.tick();
    String primaryId = node.view.myself().primaryId();
    SimNode primary = primaryId == null ? null : simulation.withId(primaryId);
    if (primary == null || !primary.isResponsive() || !simulation.network.connects(node, primary)) {
      return;
    }
    if (!primary.data.leading || primary.view.yielding()) {
      linkedTo = null;
    } else if (linkedTo != primary.protocol || !primary.data.streamId().equals(linkedId)) {
      shakeHands(primary);
    } else if (download != null) {
      finishDownload();
    } else if (simulation.random.nextInt(8) > 0) {
      catchUp(primary);
    }
  }

  void catchUp(SimNode primary) {
    change(primary.data.memory);
    sourceId = primary.id();
    syncedMs = simulation.nowMs;
    recovering = false;
  }

  private String streamId() {
    return memory.lineage().latest().id();
  }

  private void shakeHands(SimNode primary) {
    SimCopy theirs = primary.data.memory;
    linkedTo = primary.protocol;
    linkedId = primary.data.streamId();
    download = null;
    boolean inBacklog = memory.offset() <= theirs.offset() && simulation.random.nextInt(5) > 0;
    if (inBacklog && memory.lineage().commonId(theirs.lineage(), memory.offset()).isPresent()) {
      simulation.check(
          Version.contains(theirs.log(), memory.log()),
          () -> "a replica resumes only its own history: " + node.name);
      change(memory.in(theirs.lineage()));
      return;
    }
    if (theirs.standing().term() != theirs.lineage().latest().term()) {
      primary.data.change(theirs.logged());
    }
    download = primary.data.memory;
    downloadedMs = simulation.nowMs + simulation.random.nextLong(MAX_FULL_SYNC_MS);
  }

  private void finishDownload() {
    if (simulation.nowMs >= downloadedMs) {
      memory = download;
      download = null;
      files.replaced();
      sourceId = node.view.myself().primaryId();
      syncedMs = simulation.nowMs;
      simulation.note(node.name, "has loaded a snapshot at " + memory.standing());
    }
  }

  @Override
  public long shardId() {
    return memory.lineage().shardId();
  }

  @Override
  public Standing standing() {
    return memory.standing();
  }

  @Override
  public long dataAgeMs() {
    return sourceId.isEmpty() || files.breaksPromise() ? NEVER_SYNCED : simulation.nowMs - syncedMs;
  }

  @Override
  public String sourceId() {
    return sourceId;
  }

  @Override
  public boolean holdsKeys() {
    return memory.holdsKeys();
  }

  @Override
  public boolean holdsKeysIn(SlotSet slots) {
    return SimCopy.watchedOf(slots).anyMatch(slot -> memory.of(slot) != null);
  }

  @Override
  public boolean isEmpty() {
    return !holdsKeys();
  }

  @Override
  public boolean mayLackWrites() {
    return !loadedComplete;
  }
}
