package io.slotwise.persistence;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Engine;
import io.slotwise.command.History;
import io.slotwise.log.ChangeLog;
import io.slotwise.log.Lineage;
import io.slotwise.log.Position;
import io.slotwise.rdb.RdbExtras;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps the data's place in its history in the append-only file. An increment is an exact copy of
 * the change log, so an annotation wherever the history changes, and a count of the bytes after it,
 * give the position at its end. Loading fills the backlog too.
 *
 * <pre>
 * #SLOTWISE-HISTORY lineage offset always|lazy|end
 * </pre>
 *
 * <p>The last word says whether replies wait for the disk from there on, or that the node has
 * closed the file. A file that another program has written, or whose bytes do not add up to a later
 * annotation, belongs to no known history.
 */
final class AofHistory implements AofLoader.Listener {
  private static final Logger LOG = LoggerFactory.getLogger(AofHistory.class);
  private static final Pattern ANNOTATION =
      Pattern.compile("SLOTWISE-HISTORY (\\S+) (\\d{1,18}) (\\w+)");
  private static final String ALWAYS = "always";
  private static final String END = "end";

  /** What an annotation says, apart from the offset. */
  record Note(Lineage lineage, boolean repliesWait) {
    Note lazy() {
      return new Note(lineage, false);
    }

    Slice at(long offset, boolean closing) {
      String word = closing ? END : repliesWait ? ALWAYS : "lazy";
      return Slice.of("#SLOTWISE-HISTORY " + lineage + " " + offset + " " + word + "\r\n");
    }
  }

  private final History history;
  private final ChangeLog log;
  private boolean located;
  private boolean repliesWaited;
  private boolean endsLazy;

  /** No annotation says that this node has written what follows. */
  private boolean opening;

  /** The stream whose bytes somebody has changed, or empty. */
  private String editedId = "";

  AofHistory(Engine engine) {
    history = engine.history();
    log = engine.journal().log();
  }

  @Override
  public void baseLoaded(RdbExtras extras) {
    Position position = History.positionOf(extras);
    if (position != null) {
      history.restartAt(position);
      located = true;
    }
  }

  @Override
  public void partBegins() {
    opening = true;
  }

  @Override
  public void annotated(String text, int database) {
    Matcher words = ANNOTATION.matcher(text);
    Lineage lineage = words.matches() ? Lineage.parse(words.group(1)) : null;
    if (lineage == null) {
      return;
    }
    long offset = Long.parseLong(words.group(2));
    boolean continues = located && lineage.contains(history.lineage().latest().id(), 0);
    opening = words.group(3).equals(END);
    repliesWaited = words.group(3).equals(ALWAYS);
    endsLazy = !repliesWaited && !opening;
    if (located && offset == log.offset()) {
      history.continueIn(lineage);
    } else if (continues || lineage.contains(editedId, 0)) {
      located = false;
      editedId = lineage.latest().id();
    } else {
      history.restartAt(new Position(lineage, offset, database));
      located = true;
      editedId = "";
    }
  }

  @Override
  public void applied(Slice encoded, int database) {
    if (opening) {
      // Only the SELECT that an increment begins with is no part of the stream.
      located &= encoded.equals(AofDirectory.select(database));
    } else if (located) {
      log.mirror(encoded, database);
    }
  }

  /** Whether the node ended without closing the file, while replies did not wait for it. */
  boolean endsLazy() {
    return endsLazy;
  }

  /** Called once every part has been loaded; see {@link AofLapse} for the argument. */
  void finish(boolean lapsed) {
    if (!editedId.isEmpty()) {
      LOG.warn(
          "The append-only file has been edited, so its place in the replication stream is unknown");
    }
    if (!located) {
      history.reset();
    }
    // A file without a history cannot be compared with a replica, and counts as in Redis.
    if (!lapsed && (!located || repliesWaited)) {
      history.markComplete();
    }
  }
}
