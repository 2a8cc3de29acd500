package io.slotwise.persistence;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Engine;
import io.slotwise.config.PersistenceDirectives;
import io.slotwise.log.ChangeLog;
import io.slotwise.log.Position;
import io.slotwise.rdb.RdbExtras;
import io.slotwise.resp.Request;
import io.slotwise.slot.SlotMap;
import io.slotwise.slot.SlotSet;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the keys of arriving slots on the disk of a node that has only {@code save} rules, until
 * the RDB file has them. That costs a move its own bytes and a sync, instead of a save of the whole
 * node. A key that has left in a classic move is deleted here before its writer is sent after it.
 * Thread-safe.
 *
 * <p>The files are to the RDB file what increments are to a base, for these slots alone. Each save
 * begins a new one at its cut, and names it. {@link ArrivalLoader} reads them.
 *
 * <pre>
 * #EMPTY slots      the slots have no keys here, whatever an earlier stay has left in the files
 * #OPEN slots       likewise, and what follows counts only once they are sealed
 * #SEAL slots
 * #REACHED position the replicas had the log up to here
 * </pre>
 */
public final class Arrivals {
  static final String EMPTY = "EMPTY";
  static final String OPEN = "OPEN";
  static final String SEAL = "SEAL";
  static final String REACHED = "REACHED";

  /** Fields of an RDB file: the first file that follows it, and its slots that are not whole. */
  static final String NEXT_FILE_FIELD = "slotwise-arrivals";

  static final String UNFINISHED_FIELD = "slotwise-unfinished";

  /**
   * A replica does not know how far an import has come. Without those slots its data is still all
   * that the stream had before the import, so it names that position.
   */
  static final String BEFORE_IMPORT_FIELD = "slotwise-before-import";

  private static final Logger LOG = LoggerFactory.getLogger(Arrivals.class);

  private final Engine engine;
  private final ArrivalFiles directory;
  private final Executor thread;

  /** The files that no save has covered yet. */
  private final Deque<ArrivalFile> files = new ArrayDeque<>();

  private @Nullable ArrivalFile current;
  private SlotSet unsealed = SlotSet.EMPTY;
  private SlotSet importing = SlotSet.EMPTY;
  private SlotSet recorded = SlotSet.EMPTY;

  /** The slots that the shard's ledger has imports of, and where the log stood before the first. */
  private SlotSet announced = SlotSet.EMPTY;

  private @Nullable Position beforeImport;
  private boolean hasAbsences;
  private long lastSequence;
  private volatile boolean failing;

  /** The executor has one thread. */
  Arrivals(Engine engine, ArrivalFiles directory, Executor thread) {
    this.engine = engine;
    this.directory = directory;
    this.thread = thread;
  }

  /** Follows the shard's atomic imports, of which a replica knows no more than this. */
  public synchronized void announce(SlotSet slots) {
    if (announced.isEmpty() && !slots.isEmpty()) {
      beforeImport = engine.history().end();
    }
    announced = slots;
  }

  /** Begins an atomic import. No key of it has come, and nothing else can write to the slots. */
  public synchronized void open(SlotSet slots) {
    unsealed = unsealed.union(slots);
    if (isNeeded()) {
      annotate(OPEN, slots);
      record(recorded.union(slots));
    }
  }

  /** Declares an import's keys complete. */
  public synchronized void seal(SlotSet slots) {
    unsealed = unsealed.minus(slots);
    if (!slots.isEmpty() && recorded.containsAll(slots)) {
      annotate(SEAL, slots);
    }
  }

  /** Ends an import, whatever its outcome. */
  public synchronized void close(SlotSet slots) {
    unsealed = unsealed.minus(slots);
    record(recorded.minus(slots));
  }

  /** Follows the slots of classic imports, which change under their locks. */
  synchronized void follow(SlotMap map) {
    hasAbsences &= !map.migrating().isEmpty();
    SlotSet now = map.importing();
    if (now.equals(importing)) {
      return;
    }
    SlotSet begun = isNeeded() ? now.minus(importing) : SlotSet.EMPTY;
    recordEmpty(begun);
    record(recorded.minus(importing.minus(now)).union(begun));
    importing = now;
  }

  /** No key may come to bring a sync about, so this has its own. Slots with keys are left out. */
  synchronized void recordEmpty(SlotSet slots) {
    SlotSet empty = slots.minus(withKeys(slots));
    if (isNeeded() && !empty.isEmpty()) {
      annotate(EMPTY, empty);
      var unused = CompletableFuture.runAsync(() -> write(true), thread);
    }
  }

  synchronized void recordAbsence(Slice key) {
    if (isNeeded()) {
      ByteBuilder deletion = new ByteBuilder(64);
      Request.of("DEL", key).encodeTo(deletion);
      currentFile().log.mirror(deletion.slice(), ChangeLog.NO_DATABASE);
      hasAbsences = true;
    }
  }

  /** Completes once all that has arrived is synced. The replicas have the log up to the offset. */
  synchronized CompletableFuture<Void> sync(long replicatedOffset) {
    if (!isBusy()) {
      return CompletableFuture.completedFuture(null);
    }
    Position reached =
        new Position(engine.history().lineage(), replicatedOffset, ChangeLog.NO_DATABASE);
    annotate(REACHED + " " + reached);
    return CompletableFuture.runAsync(() -> write(true), thread);
  }

  /** Takes what has gathered out of memory. */
  synchronized void tick() {
    if (isBusy()) {
      var unused = CompletableFuture.runAsync(() -> write(false), thread);
    }
  }

  /** Whether keys are arriving or leaving. */
  synchronized boolean isBusy() {
    return !recorded.isEmpty() || hasAbsences;
  }

  /** Whether a file has a gap, which only a save mends. */
  boolean isFailing() {
    return failing;
  }

  /** Numbers later files after those that are there. */
  synchronized void startAfter(long sequence) {
    lastSequence = Math.max(lastSequence, sequence);
  }

  /**
   * Goes on in a new file at the cut of a save, under every lock.
   *
   * @return what to give to {@link #saved}
   */
  synchronized long cut(RdbExtras extras) {
    if (!engine.isClusterEnabled()) {
      return 0;
    }
    current = null;
    long sequence = nextSequence();
    record(recorded);
    extras.put(NEXT_FILE_FIELD, String.valueOf(sequence));
    SlotSet unfinished = engine.isReplica() ? withKeys(announced) : unsealed;
    if (!unfinished.isEmpty()) {
      extras.put(UNFINISHED_FIELD, unfinished.toString());
    }
    if (!unfinished.isEmpty() && engine.isReplica()) {
      extras.put(BEFORE_IMPORT_FIELD, String.valueOf(beforeImport));
    }
    return sequence;
  }

  /** Removes the files that the RDB file has overtaken. Waits for the disk. */
  void saved(long nextSequence) {
    if (engine.isClusterEnabled()) {
      CompletableFuture.runAsync(() -> closeBefore(nextSequence, /* deleting= */ true), thread)
          .join();
    }
  }

  /** For when the thread has ended. */
  void stop() {
    closeBefore(Long.MAX_VALUE, /* deleting= */ false);
  }

  private boolean isNeeded() {
    return !engine.config().get(PersistenceDirectives.SAVE).isEmpty()
        && !engine.config().get(PersistenceDirectives.APPENDONLY);
  }

  private SlotSet withKeys(SlotSet slots) {
    return SlotSet.of(
        slots.stream().filter(slot -> engine.keyspace().table(0, slot) != null).toArray());
  }

  private void record(SlotSet slots) {
    recorded = slots;
    if (current != null || !slots.isEmpty()) {
      engine.journal().recordArrivals(slots, currentFile().log);
    }
  }

  private void annotate(String word, SlotSet slots) {
    // Each line must stay short, and a set can have thousands of ranges.
    slots.ranges().forEach(range -> annotate(word + " " + range));
  }

  private void annotate(String text) {
    currentFile().log.mirror(Slice.of("#" + text + "\r\n"), ChangeLog.NO_DATABASE);
  }

  /**
   * The clock keeps the numbers rising also when the RDB file, which has the last, was not read.
   */
  private long nextSequence() {
    lastSequence = Math.max(lastSequence + 1, System.currentTimeMillis());
    return lastSequence;
  }

  private ArrivalFile currentFile() {
    if (current == null) {
      current = new ArrivalFile(directory, nextSequence());
      files.add(current);
    }
    return current;
  }

  private synchronized List<ArrivalFile> openFiles() {
    return List.copyOf(files);
  }

  private void write(boolean syncing) {
    try {
      for (ArrivalFile file : openFiles()) {
        file.write(syncing);
      }
    } catch (IOException e) {
      if (!failing) {
        LOG.error("No slots can arrive until the RDB file has been saved: {}", e.getMessage());
      }
      failing = true;
      throw new CompletionException(e);
    }
  }

  private void closeBefore(long sequence, boolean deleting) {
    try {
      for (ArrivalFile file : openFiles()) {
        if (file.sequence < sequence) {
          remove(file);
          file.close();
        }
      }
      failing = false;
      if (deleting) {
        directory.deleteBefore(sequence);
      }
    } catch (IOException e) {
      LOG.warn("Removing a file of arrived keys failed: {}", Job.reason(e));
    }
  }

  private synchronized void remove(ArrivalFile file) {
    files.remove(file);
  }
}
