package io.slotwise.persistence;

import io.slotwise.command.Background;
import io.slotwise.command.Engine;
import io.slotwise.command.History;
import io.slotwise.gossip.Standing;
import io.slotwise.log.Lineage;
import io.slotwise.log.Position;
import io.slotwise.rdb.RdbExtras;
import io.slotwise.slot.SlotSet;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Completes the data of an RDB file with the {@link Arrivals} since, drops the slots whose import
 * was never sealed, and gives the result its place in the history.
 */
final class ArrivalLoader implements AofLoader.Listener {
  private static final Logger LOG = LoggerFactory.getLogger(ArrivalLoader.class);

  private final Engine engine;
  private final DataFiles files;
  private final ArrivalFiles directory;
  private SlotSet unfinished = SlotSet.EMPTY;
  private @Nullable Position reached;
  private boolean replayed;

  ArrivalLoader(Engine engine, DataFiles files, ArrivalFiles directory) {
    this.engine = engine;
    this.files = files;
    this.directory = directory;
  }

  /** Returns whether the data is now more than the RDB file, whose keys are in place, had. */
  boolean load(RdbExtras extras) throws IOException {
    String firstFile = extras.text(Arrivals.NEXT_FILE_FIELD);
    String unfinishedInFile = extras.text(Arrivals.UNFINISHED_FIELD);
    try {
      unfinished = unfinishedInFile == null ? SlotSet.EMPTY : SlotSet.parse(unfinishedInFile);
      for (long sequence : engine.isClusterEnabled() ? directory.sequences() : List.<Long>of()) {
        if (firstFile == null
            ? directory.followsSnapshot(sequence)
            : sequence >= Long.parseLong(firstFile)) {
          replayed = true;
          AofLoader.supplement(engine, files, directory.pathOf(sequence), this);
        }
      }
    } catch (IllegalArgumentException e) {
      throw new IOException("a list of slots or a file's number is damaged", e);
    }
    if (!unfinished.isEmpty() && engine.isClusterEnabled()) {
      LOG.info("Dropping the keys of slots {}, whose import was not finished", unfinished);
      clear(unfinished);
    }
    String beforeImport = extras.text(Arrivals.BEFORE_IMPORT_FIELD);
    locate(
        beforeImport == null ? History.positionOf(extras) : Position.parse(beforeImport),
        unfinishedInFile != null);
    return replayed;
  }

  @Override
  public void annotated(String text, int database) {
    String[] words = text.split(" ", 2);
    String argument = words[words.length - 1];
    switch (words[0]) {
      case Arrivals.EMPTY -> {
        clear(SlotSet.parse(argument));
        unfinished = unfinished.minus(SlotSet.parse(argument));
      }
      case Arrivals.OPEN -> {
        clear(SlotSet.parse(argument));
        unfinished = unfinished.union(SlotSet.parse(argument));
      }
      case Arrivals.SEAL -> unfinished = unfinished.minus(SlotSet.parse(argument));
      case Arrivals.REACHED -> reached = Position.parse(argument);
      default -> {
        // The file's head.
      }
    }
  }

  private void locate(@Nullable Position saved, boolean savedInMidImport) {
    if (!replayed && !savedInMidImport) {
      if (saved != null) {
        engine.history().restartAt(saved);
      }
      return;
    }
    Position position = saved;
    if (reached != null && (saved == null || !standingOf(saved).isAheadOf(standingOf(reached)))) {
      // A copy that has come as far has the other slots' writes too, and any other lacks the keys.
      position =
          new Position(reached.lineage(), Math.max(0, reached.offset() - 1), reached.database());
    }
    if (position != null) {
      // No state of the stream is like this data, so nobody may resume from it.
      Lineage lineage = position.lineage().renamed(History.randomId(), position.offset());
      engine.history().restartAt(new Position(lineage, position.offset(), position.database()));
    }
  }

  private static Standing standingOf(Position position) {
    return new Standing(position.lineage().termAt(position.offset()), position.offset());
  }

  private void clear(SlotSet slots) {
    new Background(engine).run(slots, call -> call.clear(0, slots));
  }
}
