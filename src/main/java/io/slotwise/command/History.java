package io.slotwise.command;

import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;
import io.slotwise.config.Config;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.gossip.NodeIds;
import io.slotwise.gossip.Standing;
import io.slotwise.log.ChangeLog;
import io.slotwise.log.Lineage;
import io.slotwise.log.LogReader;
import io.slotwise.log.Position;
import io.slotwise.rdb.RdbExtras;
import io.slotwise.resp.Request;
import java.security.SecureRandom;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * Says which history the node's data belongs to, and keeps the recent part of the change log for
 * replicas that come back. Files carry the same, so that it outlasts a restart.
 *
 * <p>An id and an offset together identify one state of the data. So the id changes whenever that
 * could stop being true: when the log starts recording after a gap, and when this node starts to
 * write a stream that it had copied or loaded. In the second case the earlier ids stay good up to
 * the point of the branch. Thread-safe.
 */
public final class History {
  /** No setting lets the backlog, or a replica, keep more of the heap alive than this. */
  public static final long MAX_KEPT_BYTES = Runtime.getRuntime().maxMemory() / 4;

  private static final String LOCAL_WRITES_FIELD = "slotwise-local-writes";
  private static final Request PING = Request.ofWords("PING");

  private final ChangeLog log;
  private final Config config;
  private final Hooks<Runnable> restartListeners = new Hooks<>();
  private volatile Lineage lineage = Lineage.of(randomId());
  private @Nullable LogReader backlog;

  /** The backlog holds nothing, and only keeps the offset counting. */
  private boolean idle;

  /** The database at the start of a branch of this node's own, while no replica knows of that. */
  private OptionalInt unsharedBranchDatabase = OptionalInt.empty();

  private volatile boolean mayLackWrites = true;
  private volatile boolean hasLocalWrites;

  History(ChangeLog log, Config config) {
    this.log = log;
    this.config = config;
  }

  /** A stream's id has the form of a node's. */
  public static String randomId() {
    return NodeIds.random(new SecureRandom());
  }

  /** The database that loaded data names for its stream. */
  public static int databaseOf(RdbExtras extras) {
    return (int) Math.max(0, number(extras, RdbExtras.STREAM_DATABASE));
  }

  /** The position that loaded data names, if it does. */
  public static @Nullable Position positionOf(RdbExtras extras) {
    String id = extras.text(RdbExtras.STREAM_ID);
    long offset = number(extras, RdbExtras.STREAM_OFFSET);
    if (id == null || !NodeIds.isValid(id) || offset < 0) {
      return null;
    }
    Lineage saved = Lineage.parse(Objects.requireNonNullElse(extras.text(RdbExtras.LINEAGE), ""));
    boolean fits = saved != null && saved.latest().id().equals(id);
    return new Position(saved != null && fits ? saved : Lineage.of(id), offset, databaseOf(extras));
  }

  /** It covers every byte that was in the log before this call. */
  public Lineage lineage() {
    return lineage;
  }

  public synchronized Standing standing() {
    long offset = log.offset();
    return new Standing(lineage.termAt(offset), offset);
  }

  /** Whether a crash may have cost the loaded data writes that the node had acknowledged. */
  public boolean mayLackWrites() {
    return mayLackWrites;
  }

  /** Says that the loaded file has every write that was acknowledged. */
  public void markComplete() {
    mayLackWrites = false;
  }

  /** Starts recording if need be, and returns where the log ends, to tell a replica. */
  public synchronized Position share() {
    record();
    unsharedBranchDatabase = OptionalInt.empty();
    return position();
  }

  /** Puts a primary's data in its present term, so that a copy of it outranks every older one. */
  public synchronized void enterTerm() {
    if (lineage.termAt(log.offset()) != lineage.latest().term()) {
      log.append(PING);
    }
  }

  /** Keeps a backlog from now on. */
  public synchronized void record() {
    if (backlog == null) {
      backlog = log.attachBacklog(backlogBytes());
      lineage = lineage.renamed(randomId(), log.offset());
      unsharedBranchDatabase = OptionalInt.empty();
    }
    idle = false;
    resizeBacklog();
  }

  /** Frees the backlog. A shard's offset goes on counting, since its copies are compared by it. */
  public synchronized void releaseBacklog() {
    if (lineage.shardId() == 0) {
      forget();
    } else {
      idle = true;
      resizeBacklog();
    }
  }

  /**
   * Says that the data has changed in a way that is not in the log. It stays ahead of every other
   * copy, and whoever reads the log must start again from a snapshot.
   */
  synchronized void skip() {
    hasLocalWrites = false;
    if (log.isRecording()) {
      backlog = log.skip(backlogBytes());
      idle = false;
      rename();
      restartListeners.current().forEach(Runnable::run);
    }
  }

  /** Says that a writable replica has taken a write, which is not in its primary's stream. */
  void noteLocalWrite() {
    hasLocalWrites = true;
  }

  /** Whether a writable replica's own writes may be why a command of its primary fails. */
  public boolean excusesErrors() {
    return hasLocalWrites && !config.get(ReplicationDirectives.READ_ONLY);
  }

  /** For a promotion: later commands may build on such writes, so every copy must have them. */
  public synchronized void includeLocalWrites() {
    if (hasLocalWrites) {
      skip();
    }
  }

  /** Says that the data has all of the history so far, and may differ in something beyond that. */
  public synchronized void rename() {
    lineage = lineage.renamed(randomId(), log.offset());
    unsharedBranchDatabase = OptionalInt.empty();
  }

  /** Stops recording. What the node holds from now on belongs to no history. */
  public synchronized void forget() {
    if (backlog != null) {
      backlog.close();
      backlog = null;
      unsharedBranchDatabase = OptionalInt.empty();
      lineage = new Lineage(lineage.shardId(), Lineage.of(randomId()).branches());
    }
  }

  public synchronized boolean isRecording() {
    return backlog != null;
  }

  /** Where the log ends, or null if it is not being recorded. */
  public synchronized @Nullable Position end() {
    return backlog == null ? null : position();
  }

  /** The stream from a replica's position on, or null if that is not in the backlog. */
  public synchronized @Nullable LogReader resume(String id, long offset, long maxLagBytes) {
    return backlog != null && lineage.contains(id, offset)
        ? backlog.branchAt(offset, maxLagBytes)
        : null;
  }

  /** Goes on from here under an id of this node's own, as the primary of a shard or of none. */
  public synchronized void branchOff(long shardId, long term) {
    Position end = position();
    lineage = lineage.branchOff(shardId, new Lineage.Branch(randomId(), term, end.offset()));
    unsharedBranchDatabase = OptionalInt.of(end.database());
    log.forgetDatabase();
    log.adoptEffects();
  }

  /** Takes back a branch that has no content and that nobody knows, to rejoin the old stream. */
  public synchronized void retractUnusedBranch() {
    if (unsharedBranchDatabase.isPresent() && lineage.latest().startOffset() == log.offset()) {
      log.mirror(new Slice(), unsharedBranchDatabase.getAsInt());
      lineage = lineage.withoutLatest();
    }
    unsharedBranchDatabase = OptionalInt.empty();
  }

  /** Goes on in a history that contains the present position; returns whether its id is new. */
  public synchronized boolean continueIn(Lineage next) {
    boolean changed = !next.latest().id().equals(lineage.latest().id());
    lineage = next;
    return changed;
  }

  /** Starts afresh at the position of loaded data. Every reader of the log is dropped. */
  public synchronized void restartAt(Position position) {
    log.restartAt(position.offset());
    log.mirror(new Slice(), position.database());
    backlog = log.attachBacklog(backlogBytes());
    idle = false;
    unsharedBranchDatabase = OptionalInt.empty();
    lineage = position.lineage();
    restartListeners.current().forEach(Runnable::run);
  }

  /** Told of each {@link #restartAt}, perhaps under slot locks. */
  public Hooks<Runnable> restartListeners() {
    return restartListeners;
  }

  /** Says that the data which is being loaded belongs to no history that is known. */
  public synchronized void reset() {
    restartAt(new Position(Lineage.of(randomId()), 0, ChangeLog.NO_DATABASE));
    forget();
  }

  public synchronized void resizeBacklog() {
    if (backlog != null) {
      backlog.setMaxLagBytes(idle ? 0 : backlogBytes());
    }
  }

  public long backlogBytes() {
    return Math.min(config.get(ReplicationDirectives.BACKLOG_SIZE), MAX_KEPT_BYTES);
  }

  /** Adds the present position to the data of a {@link Cut}. */
  synchronized void capture(RdbExtras extras) {
    Position end = end();
    if (end != null) {
      extras.put(RdbExtras.STREAM_DATABASE, String.valueOf(Math.max(0, end.database())));
      extras.put(RdbExtras.STREAM_ID, end.id());
      extras.put(RdbExtras.STREAM_OFFSET, String.valueOf(end.offset()));
      extras.put(RdbExtras.LINEAGE, end.lineage().toString());
    }
    if (hasLocalWrites) {
      extras.put(LOCAL_WRITES_FIELD, "1");
    }
  }

  /** Takes up what {@link #capture} has said about loaded data, apart from its position. */
  void restore(RdbExtras extras) {
    hasLocalWrites = extras.get(LOCAL_WRITES_FIELD) != null;
  }

  /** Redis numbers a stream's bytes from one, so a position is one past an offset. */
  public synchronized void describe(Map<String, Object> info) {
    List<Lineage.Branch> branches = lineage.branches();
    String earlierId =
        backlog == null || branches.size() < 2 ? Lineage.NO_ID : branches.get(1).id();
    LogReader kept = idle ? null : backlog;
    info.put("master_replid", lineage.latest().id());
    info.put("master_replid2", earlierId);
    info.put("master_repl_offset", log.offset());
    info.put(
        "second_repl_offset",
        earlierId.equals(Lineage.NO_ID) ? -1 : lineage.latest().startOffset() + 1);
    info.put("repl_backlog_active", kept == null ? 0 : 1);
    info.put("repl_backlog_size", backlogBytes());
    info.put("repl_backlog_first_byte_offset", kept == null ? 0 : kept.offset() + 1);
    info.put("repl_backlog_histlen", kept == null ? 0 : kept.lagBytes());
  }

  private Position position() {
    return log.endIn(lineage);
  }

  private static long number(RdbExtras extras, String field) {
    Slice text = extras.get(field);
    return text != null && Numbers.isLong(text) ? Numbers.parseLong(text) : -1;
  }
}
