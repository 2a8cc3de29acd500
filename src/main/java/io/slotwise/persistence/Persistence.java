package io.slotwise.persistence;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.slotwise.bytes.Slice;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.Info;
import io.slotwise.command.LoadedData;
import io.slotwise.command.Storage;
import io.slotwise.config.ConfigException;
import io.slotwise.config.PersistenceDirectives;
import io.slotwise.disk.DurableFile;
import io.slotwise.disk.FileClaim;
import io.slotwise.rdb.RdbExtras;
import io.vertx.core.Future;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The node's files as other features see them. Its start loads the data, so it comes before every
 * feature that looks at keys, and its stop saves what they leave. Thread-safe.
 *
 * <p>One thread runs saves and rewrites in turn, a timer decides when they are due, and the
 * append-only file has a thread that follows the change log.
 */
public final class Persistence implements Feature, Storage {
  private static final Logger LOG = LoggerFactory.getLogger(Persistence.class);
  private static final long TICK_MS = 100;

  private final Engine engine;
  private final ExecutorService jobThread =
      Executors.newSingleThreadExecutor(daemon("slotwise-save"));
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(daemon("slotwise-sync"));
  private final ExecutorService arrivalThread =
      Executors.newSingleThreadExecutor(daemon("slotwise-arrivals"));
  private final DataFiles files;
  private final ArrivalFiles arrivalFiles;
  private final Arrivals arrivals;
  private final SnapshotFile snapshot;
  private final AppendOnlyFile appendOnly;
  private final Shutdown shutdown;

  /** Whether the data came from a file, as opposed to starting empty. */
  private volatile boolean restored;

  public Persistence(Engine engine) {
    this.engine = engine;
    files = new DataFiles(engine);
    arrivalFiles = new ArrivalFiles(SnapshotFile.pathIn(engine.config()));
    arrivals = new Arrivals(engine, arrivalFiles, arrivalThread);
    snapshot = new SnapshotFile(engine, files, jobThread, arrivals);
    appendOnly = new AppendOnlyFile(engine, files, jobThread);
    snapshot.savedListeners().add(appendOnly::snapshotSaved);
    shutdown = new Shutdown(engine, snapshot, appendOnly);
    CommandFamily family = engine.commands().family("server");
    new SaveCommands(snapshot, appendOnly).register(family);
    new ReloadCommands(engine, snapshot, appendOnly, jobThread).register(family);
    shutdown.register(family);
    engine.info().add(Info.Section.PERSISTENCE, this::describe);
    engine.setStorage(this);
  }

  /** Whether the start will find a file to load. Looks at the disk. */
  public boolean hasFileToLoad() {
    return appendOnly.source() != null || snapshot.exists();
  }

  /** Removes every file that holds data. Only before the start; blocks on the disk. */
  public void removeFiles() throws IOException {
    try (FileClaim claim = new FileClaim(snapshot.path(), PersistenceDirectives.DBFILENAME.name());
        AofDirectory directory = new AofDirectory(engine.config())) {
      claim.take();
      directory.removeAll();
      arrivalFiles.deleteBefore(Long.MAX_VALUE);
      Files.deleteIfExists(snapshot.path());
      DurableFile.syncEntry(snapshot.path());
    }
  }

  /**
   * Completes once the keys that have come from other nodes would survive a power cut, whatever
   * {@code appendfsync} says; at once if the node keeps no files. It fails with an {@link
   * IOException} if the disk does. What depends on it must not block.
   *
   * @param logOffset covers those keys, and has been reached by the replicas
   */
  @Override
  public CompletableFuture<Void> whenSynced(long logOffset) {
    return CompletableFuture.allOf(appendOnly.whenSynced(logOffset), arrivals.sync(logOffset));
  }

  /** Completes once the RDB file has the log up to an offset; at once unless arrivals add to it. */
  public CompletableFuture<?> whenSavedUpTo(long logOffset) {
    return arrivals.isBusy()
        ? snapshot.whenSavedUpTo(logOffset)
        : CompletableFuture.completedFuture(true);
  }

  public Arrivals arrivals() {
    return arrivals;
  }

  @Override
  public boolean hasCaughtUp() {
    return appendOnly.isEnabled() ? fileState() != FileState.UNUSABLE : !snapshot.isOutdated();
  }

  @Override
  public boolean hasEveryWrite() {
    return hasCaughtUp()
        && (appendOnly.isEnabled() || (snapshot.hasRules() && snapshot.unsavedChanges() == 0));
  }

  @Override
  public boolean isRebuilding() {
    return appendOnly.isRebuilding();
  }

  @Override
  public void recordAbsence(Slice key) {
    arrivals.recordAbsence(key);
  }

  @Override
  public boolean breaksPromise() {
    return appendOnly.breaksPromise();
  }

  @Override
  public FileState fileState() {
    return appendOnly.state();
  }

  @Override
  public long shareableOffset() {
    return appendOnly.shareableOffset();
  }

  @Override
  public Future<?> start() {
    return engine.loops().offload(Executors.callable(this::open));
  }

  @Override
  public Future<?> stop() {
    return engine.loops().offload(Executors.callable(this::close));
  }

  private void open() {
    boolean opened = false;
    try {
      snapshot.claimIfUsed();
      appendOnly.claimIfUsed();
      load();
      appendOnly.start();
      followEvents();
      opened = true;
    } catch (IOException e) {
      throw new ConfigException("cannot open the files in " + snapshot.path().getParent(), e);
    } finally {
      if (!opened) {
        release();
      }
    }
    repeat(this::tick, TICK_MS);
    repeat(appendOnly::syncIfEverySecond, SECONDS.toMillis(1));
  }

  /** Data that has come from another node is saved before that node's files can go. */
  private void followEvents() {
    engine.slotMapListeners().add(arrivals::follow);
    engine
        .slotMapListeners()
        .add(new GainedSlots(engine.keyspace(), arrivals, () -> unlessLogged(snapshot::saveSoon)));
    engine
        .history()
        .restartListeners()
        .add(
            () -> {
              snapshot.forgetOffset();
              unlessLogged(snapshot::saveNow);
            });
    engine
        .roleListeners()
        .add(
            () -> {
              if (engine.isClusterEnabled()
                  && !engine.isReplica()
                  && snapshot.unsavedChanges() > 0) {
                unlessLogged(snapshot::saveNow);
              }
            });
  }

  private void unlessLogged(Runnable save) {
    if (!appendOnly.isEnabled()) {
      save.run();
    }
  }

  /** The timer would silently drop a task that throws, and nothing would be saved again. */
  private void repeat(Runnable task, long periodMs) {
    Runnable guarded =
        () -> {
          try {
            task.run();
          } catch (RuntimeException | OutOfMemoryError e) {
            LOG.error("A periodic check of the files failed", e);
          }
        };
    var unused = timer.scheduleWithFixedDelay(guarded, periodMs, periodMs, MILLISECONDS);
  }

  private void load() throws IOException {
    long startMs = System.currentTimeMillis();
    arrivalFiles.sequences().forEach(arrivals::startAfter);
    Path source = appendOnly.source();
    if (source != null) {
      AofHistory history = new AofHistory(engine);
      appendOnly.load(history);
      history.finish(appendOnly.hasLapsed());
      if (history.endsLazy()) {
        appendOnly.keepDoubt();
      }
    } else if (loadSnapshot()) {
      source = snapshot.path();
    } else {
      return;
    }
    restored = true;
    snapshot.markClean();
    engine.stats().reset();
    LOG.info("Loaded {} in {} ms", source, System.currentTimeMillis() - startMs);
  }

  /** Returns whether there was anything to load. */
  private boolean loadSnapshot() throws IOException {
    boolean exists = snapshot.exists();
    RdbExtras extras = new RdbExtras();
    if (exists) {
      LoadedData data = files.read(snapshot.path());
      extras = data.extras();
      try {
        files.install(data);
      } catch (CommandException e) {
        throw new ConfigException("cannot load " + snapshot.path() + ": " + e.text());
      }
    }
    String nextArrivals = extras.text(Arrivals.NEXT_FILE_FIELD);
    if (nextArrivals != null && nextArrivals.matches("\\d{1,18}")) {
      arrivals.startAfter(Long.parseLong(nextArrivals));
    }
    boolean supplemented = new ArrivalLoader(engine, files, arrivalFiles).load(extras);
    if (supplemented) {
      snapshot.saveSoon();
    }
    return exists || supplemented;
  }

  private void tick() {
    if (!shutdown.isUnderWay() && engine.isWhole()) {
      snapshot.saveIfDue();
    }
    arrivals.tick();
    appendOnly.rewriteIfDue();
  }

  private void close() {
    try {
      shutdown.finish(restored);
    } finally {
      release();
    }
  }

  private void release() {
    stopAndAwait(timer);
    snapshot.job().cancel();
    appendOnly.job().cancel();
    stopAndAwait(jobThread);
    stopAndAwait(arrivalThread);
    arrivals.stop();
    appendOnly.close();
    snapshot.close();
  }

  private void describe(Map<String, Object> fields) {
    fields.put("loading", LoadingGuard.isInForce(engine));
    fields.put("async_loading", false);
    snapshot.describe(fields);
    appendOnly.describe(fields, snapshot.job().isRunning());
  }

  private static void stopAndAwait(ExecutorService executor) {
    executor.shutdown();
    try {
      while (!executor.awaitTermination(10, SECONDS)) {
        LOG.warn("Still waiting for the disk");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private static ThreadFactory daemon(String name) {
    return work -> {
      Thread thread = new Thread(work, name);
      thread.setDaemon(true);
      return thread;
    };
  }
}
