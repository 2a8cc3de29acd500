package io.slotwise.replication;

import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.command.History;
import io.slotwise.command.LoadedData;
import io.slotwise.log.Lineage;
import io.slotwise.log.Position;
import io.slotwise.rdb.RdbException;
import io.slotwise.rdb.RdbFileReader;
import io.slotwise.rdb.RdbInput;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.store.Keyspace;
import java.io.IOException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Puts a primary's snapshot in place of a replica's data, so that a replica with its primary's heap
 * always gets there. The link's thread owns it.
 *
 * <ol>
 *   <li>If both fit, the snapshot is loaded beside the old data, which is served meanwhile.
 *   <li>If not, it goes to a file and is checked. Only then is the old data dropped, and the file
 *       loaded. Nothing interrupts that, so the node never ends up with neither.
 *   <li>If the disk has no room either, the old data goes first.
 * </ol>
 */
final class DataReplacement {
  private static final Logger LOG = LoggerFactory.getLogger(DataReplacement.class);
  private static final long SNAPSHOT_POLL_NANOS = 10_000_000;

  private final Engine engine;
  private final Permit permit;
  private final WipeGuard wipeGuard;
  private final PrimaryLink.Owner owner;

  /** What the last attempt found. */
  private boolean lackedRoom;

  private boolean lackedDisk;

  DataReplacement(Engine engine, Permit permit, WipeGuard wipeGuard, PrimaryLink.Owner owner) {
    this.engine = engine;
    this.permit = permit;
    this.wipeGuard = wipeGuard;
    this.owner = owner;
  }

  void run(Download download, Handshake.Offer offer, @Nullable Position ours) throws IOException {
    long usedBytes = engine.keyspace().usedBytes();
    boolean tight = usedBytes > 0 && (lackedRoom || usedBytes > engine.room().bytesForPrimary());
    boolean dropsFirst = tight && lackedDisk && !wipeGuard.suspects(ours, offer);
    lackedDisk = false;
    if (dropsFirst) {
      LOG.warn(
          "Dropping the old data first, since neither heap nor disk has room for a second copy");
      underEveryLock(
          call ->
              permit.use(
                  () -> {
                    engine.history().forget();
                    vacate(call);
                  }));
      awaitSnapshots();
    } else if (tight) {
      viaDisk(download, offer, ours);
      return;
    }
    LoadedData data = loadBeside(download);
    wipeGuard.check(ours, offer, data.keyspace().keyCount());
    underEveryLock(call -> permit.use(() -> install(call, offer, data)));
  }

  private LoadedData loadBeside(Download download) throws IOException {
    try {
      return download.load(engine);
    } catch (RdbException e) {
      lackedRoom |= e.isForLackOfRoom();
      throw e;
    } catch (OutOfMemoryError e) {
      lackedRoom = true;
      throw e;
    }
  }

  private void viaDisk(Download download, Handshake.Offer offer, @Nullable Position ours)
      throws IOException {
    try (Spool spool = new Spool(engine.config())) {
      download.copyTo(spool);
      check(spool, offer, ours);
      LOG.info("Dropping the old data, since the heap has no room for the snapshot beside it");
      try {
        underEveryLock(
            call ->
                permit.use(
                    () -> {
                      permit.extend();
                      vacate(call);
                    }));
        awaitSnapshots();
        LoadedData data = Download.load(engine, new RdbInput(spool.input()));
        underEveryLock(call -> install(call, offer, data));
      } finally {
        if (permit.isExtended() && engine.isVacant()) {
          engine.history().forget();
        }
        permit.finish();
      }
    } catch (Spool.DiskException e) {
      lackedDisk = true;
      throw e;
    }
  }

  /** Refuses a snapshot that is damaged, or that would not fit even alone. */
  private void check(Spool spool, Handshake.Offer offer, @Nullable Position ours)
      throws IOException {
    long roomBytes = engine.room().bytesForPrimary();
    RdbFileReader.Contents contents =
        RdbFileReader.measure(
            new RdbInput(spool.input()),
            engine.newKeyspace(),
            new ValueCodecs(engine.config()),
            roomBytes);
    long neededBytes =
        contents.whole()
            ? contents.memoryBytes()
            : Math.max(contents.memoryBytes(), spool.sizeBytes());
    if (neededBytes > roomBytes + engine.keyspace().usedBytes()) {
      throw new IOException(Applier.NO_ROOM);
    }
    if (contents.whole()) {
      wipeGuard.check(ours, offer, contents.keys());
    }
  }

  private void vacate(Call call) {
    owner.setVacant(true);
    owner.historyChanged();
    Keyspace keyspace = engine.keyspace();
    for (int database = 0; database < keyspace.databases(); database++) {
      call.announceReplacing(database, keyspace.allSlots());
    }
    keyspace.replaceWith(engine.newKeyspace());
  }

  /** A save or a rewrite that is under way keeps the old data alive. */
  private void awaitSnapshots() {
    while (engine.keyspace().preservedBytes() > 0 && !Thread.currentThread().isInterrupted()) {
      LockSupport.parkNanos(SNAPSHOT_POLL_NANOS);
    }
  }

  private void install(Call call, Handshake.Offer offer, LoadedData data) {
    Position told = History.positionOf(data.extras());
    Lineage lineage =
        told != null && told.id().equals(offer.id()) ? told.lineage() : Lineage.of(offer.id());
    engine.clients().leaveHistory();
    owner.historyChanged();
    engine
        .history()
        .restartAt(new Position(lineage, offer.offset(), History.databaseOf(data.extras())));
    try {
      data.install(call);
    } catch (RuntimeException | OutOfMemoryError e) {
      // The keys or the functions are not those of that position.
      engine.history().forget();
      throw e;
    }
    owner.setVacant(false);
    lackedRoom = false;
  }

  private void underEveryLock(Consumer<Call> change) {
    new Background(engine).run(engine.keyspace().allSlots(), change);
  }
}
