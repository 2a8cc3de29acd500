package io.slotwise.replication;

import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.Cut;
import io.slotwise.command.Engine;
import io.slotwise.command.History;
import io.slotwise.rdb.RdbExtras;
import io.slotwise.rdb.RdbFileWriter;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.store.Snapshot;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.concurrent.CancellationException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends one replica a cut: the snapshot now, and the log after it through its {@link Feed}. It runs
 * on a thread that may wait.
 */
final class FullSync implements Runnable {
  private static final Logger LOG = LoggerFactory.getLogger(FullSync.class);

  private final Engine engine;
  private final History history;
  private final Replicas replicas;
  private final Feed feed;

  FullSync(Engine engine, History history, Replicas replicas, Feed feed) {
    this.engine = engine;
    this.history = history;
    this.replicas = replicas;
    this.feed = feed;
  }

  @Override
  public void run() {
    if (feed.isClosed()) {
      return;
    }
    try {
      Cut cut = new Background(engine).get(engine.keyspace().allSlots(), this::takeCut);
      try (Snapshot snapshot = cut.snapshot()) {
        send(snapshot, extrasOf(cut));
        LOG.info("Sent {} keys to the replica {}", snapshot.keyCount(), feed);
      }
    } catch (IOException | CancellationException | OutOfMemoryError e) {
      feed.drop("its full sync failed: " + e.getMessage());
    } catch (RuntimeException e) {
      LOG.error("The full sync of {} failed", feed, e);
      feed.close();
    }
  }

  private Cut takeCut(Call call) {
    String id = history.share().id();
    if (!engine.isReplica()) {
      history.enterTerm();
    }
    Cut cut = Cut.take(call, replicas.maxLagBytes());
    feed.attach(cut.tail());
    replicas.noteAbsence();
    if (feed.introduction.usesPsync) {
      feed.sendLine("+FULLRESYNC " + id + " " + cut.offset());
    }
    return cut;
  }

  private RdbExtras extrasOf(Cut cut) {
    RdbExtras extras = feed.introduction.wantsFunctions ? cut.extras() : new RdbExtras();
    extras.put(RdbExtras.STREAM_DATABASE, String.valueOf(Math.max(0, cut.tail().startDatabase())));
    return extras;
  }

  private void send(Snapshot snapshot, RdbExtras extras) throws IOException {
    if (!feed.introduction.wantsKeys) {
      snapshot.close();
    }
    OutputStream socket = new PacedOutput(engine, feed);
    if (feed.introduction.takesEofMark) {
      String mark = History.randomId();
      feed.beginSnapshot("$EOF:" + mark);
      write(snapshot, extras, socket);
      feed.endSnapshot(mark);
    } else {
      sendWithLength(snapshot, extras, socket);
    }
  }

  /** The length must come first, and is known only once the snapshot has been written. */
  private void sendWithLength(Snapshot snapshot, RdbExtras extras, OutputStream socket)
      throws IOException {
    try (Spool spool = new Spool(engine.config())) {
      write(snapshot, extras, spool.output());
      feed.beginSnapshot("$" + spool.sizeBytes());
      InputStream written = spool.input();
      byte[] piece = new byte[RdbFileWriter.PIECE_BYTES];
      for (int count = written.read(piece); count > 0; count = written.read(piece)) {
        socket.write(piece, 0, count);
      }
      feed.endSnapshot("");
    }
  }

  private void write(Snapshot snapshot, RdbExtras extras, OutputStream sink) throws IOException {
    RdbFileWriter.write(snapshot, extras, new ValueCodecs(engine.config()), sink);
  }
}
