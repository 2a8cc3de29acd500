package io.slotwise.replication;

import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.command.SavedState;
import io.slotwise.config.Config;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.gossip.NodeIds;
import io.slotwise.log.ChangeLog;
import io.slotwise.log.LogReader;
import io.slotwise.rdb.RdbExtras;
import java.security.SecureRandom;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Names the stream in the change log, and keeps its recent part for replicas that come back.
 *
 * <p>An id and an offset together identify one state of the data. So the id changes whenever that
 * could stop being true: when the log starts recording after a gap, and when this node starts to
 * write a stream that it had copied or loaded. In the second case the previous id stays good up to
 * the point of the branch. Thread-safe.
 */
final class History implements SavedState {
  private static final String NO_ID = "0".repeat(40);

  /** A point in a stream, and the database that the stream is in there. */
  record Position(String id, long offset, int database) {}

  private final ChangeLog log;
  private final Config config;
  private String id = randomId();
  private @Nullable Position branch;
  private @Nullable LogReader backlog;

  /** Whether a replica has been told the present id. */
  private boolean shared;

  private @Nullable RdbExtras lastLoaded;

  History(Engine engine) {
    log = engine.journal().log();
    config = engine.config();
  }

  /** A stream's id has the form of a node's. */
  static String randomId() {
    return NodeIds.random(new SecureRandom());
  }

  /** The database that loaded data names for its stream. */
  static int databaseOf(RdbExtras extras) {
    return (int) Math.max(0, number(extras, RdbExtras.STREAM_DATABASE));
  }

  synchronized String id() {
    return id;
  }

  /** Starts recording if need be, and returns the id to tell a replica. */
  synchronized String share() {
    record();
    shared = true;
    return id;
  }

  synchronized void record() {
    if (backlog == null) {
      backlog = log.attachBacklog(backlogBytes());
    }
  }

  /** Stops recording. What is written from now on belongs to no stream. */
  synchronized void forget() {
    if (backlog != null) {
      backlog.close();
      backlog = null;
      branch = null;
      rename(randomId());
    }
  }

  synchronized boolean isRecording() {
    return backlog != null;
  }

  /** Where the log ends, or null if it is not being recorded. */
  synchronized @Nullable Position end() {
    if (backlog == null) {
      return null;
    }
    try (LogReader end = log.attach(Long.MAX_VALUE)) {
      return new Position(id, end.offset(), end.startDatabase());
    }
  }

  /** The stream from a replica's position on, or null if that is not in the backlog. */
  synchronized @Nullable LogReader resume(String replicaId, long offset, long maxLagBytes) {
    boolean known =
        replicaId.equalsIgnoreCase(id)
            || (branch != null
                && replicaId.equalsIgnoreCase(branch.id())
                && offset <= branch.offset());
    return known && backlog != null ? backlog.branchAt(offset, maxLagBytes) : null;
  }

  /** Goes on from here under an id of this node's own, as its primary. */
  synchronized void branchOff() {
    continueAs(randomId());
    log.forgetDatabase();
  }

  /** Takes back a branch that has no content and that nobody knows, to rejoin the old stream. */
  synchronized void retractUnusedBranch() {
    if (branch != null && !shared && branch.offset() == log.offset()) {
      log.mirror(new Slice(), branch.database());
      id = branch.id();
      shared = true;
      branch = null;
    }
  }

  /** Goes on from here under the given id; returns whether that is a change. */
  synchronized boolean continueAs(String newId) {
    boolean changed = !newId.equals(id);
    if (changed) {
      branch = end();
      rename(newId);
    }
    return changed;
  }

  /** Starts afresh at the position of loaded data. Every reader of the log is dropped. */
  synchronized void restartAt(Position position) {
    log.restartAt(position.offset());
    log.mirror(new Slice(), position.database());
    backlog = log.attachBacklog(backlogBytes());
    branch = null;
    rename(position.id());
  }

  synchronized void resizeBacklog() {
    if (backlog != null) {
      backlog.setMaxLagBytes(backlogBytes());
    }
  }

  long backlogBytes() {
    return Math.min(config.get(ReplicationDirectives.BACKLOG_SIZE), Feed.MAX_LAG_BYTES);
  }

  @Override
  public synchronized void capture(RdbExtras extras) {
    Position end = end();
    if (end != null) {
      extras.put(RdbExtras.STREAM_DATABASE, String.valueOf(Math.max(0, end.database())));
      extras.put(RdbExtras.STREAM_ID, end.id());
      extras.put(RdbExtras.STREAM_OFFSET, String.valueOf(end.offset()));
    }
  }

  @Override
  public synchronized void restore(Call call, RdbExtras extras) {
    lastLoaded = extras;
  }

  /** Takes up the stream in which the loaded file was saved, if it names one. */
  synchronized void continueLoadedStream() {
    if (log.isRecording()) {
      // An append-only file is open, and its commands have taken the data past its snapshot.
      return;
    }
    String savedId = lastLoaded == null ? null : lastLoaded.text(RdbExtras.STREAM_ID);
    if (lastLoaded != null && savedId != null && NodeIds.isValid(savedId)) {
      long offset = number(lastLoaded, RdbExtras.STREAM_OFFSET);
      if (offset >= 0) {
        restartAt(new Position(savedId, offset, databaseOf(lastLoaded)));
        branchOff();
      }
    }
  }

  /** Redis numbers a stream's bytes from one, so a position is one past an offset. */
  synchronized void describe(Map<String, Object> info) {
    info.put("master_replid", id);
    info.put("master_replid2", branch == null ? NO_ID : branch.id());
    info.put("master_repl_offset", log.offset());
    info.put("second_repl_offset", branch == null ? -1 : branch.offset() + 1);
    info.put("repl_backlog_active", backlog == null ? 0 : 1);
    info.put("repl_backlog_size", backlogBytes());
    info.put("repl_backlog_first_byte_offset", backlog == null ? 0 : backlog.offset() + 1);
    info.put("repl_backlog_histlen", backlog == null ? 0 : backlog.lagBytes());
  }

  private void rename(String newId) {
    id = newId;
    shared = false;
  }

  private static long number(RdbExtras extras, String field) {
    Slice text = extras.get(field);
    return text != null && Numbers.isLong(text) ? Numbers.parseLong(text) : -1;
  }
}
