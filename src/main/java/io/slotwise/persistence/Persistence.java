package io.slotwise.persistence;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.Info;
import io.slotwise.command.LoadedData;
import io.slotwise.config.ConfigException;
import io.slotwise.config.PersistenceDirectives;
import io.slotwise.disk.DurableFile;
import io.slotwise.disk.FileClaim;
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
public final class Persistence implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(Persistence.class);
  private static final long TICK_MS = 100;

  private final Engine engine;
  private final ExecutorService jobThread =
      Executors.newSingleThreadExecutor(daemon("slotwise-save"));
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(daemon("slotwise-sync"));
  private final DataFiles files;
  private final SnapshotFile snapshot;
  private final AppendOnlyFile appendOnly;
  private final Shutdown shutdown;

  /** Whether the data came from a file, as opposed to starting empty. */
  private volatile boolean restored;

  public Persistence(Engine engine) {
    this.engine = engine;
    files = new DataFiles(engine);
    snapshot = new SnapshotFile(engine, files, jobThread);
    appendOnly = new AppendOnlyFile(engine, files, jobThread);
    shutdown = new Shutdown(engine, snapshot, appendOnly);
    CommandFamily family = engine.commands().family("server");
    new SaveCommands(snapshot, appendOnly).register(family);
    new ReloadCommands(engine, snapshot, appendOnly, jobThread).register(family);
    shutdown.register(family);
    engine.info().add(Info.Section.PERSISTENCE, this::describe);
  }

  /** Whether the start will find a file to load. Looks at the disk. */
  public boolean hasFileToLoad() {
    return appendOnly.source() != null || snapshot.exists();
  }

  /** Removes the RDB file and the append-only file. Only before the start; blocks on the disk. */
  public void removeFiles() throws IOException {
    try (FileClaim claim = new FileClaim(snapshot.path(), PersistenceDirectives.DBFILENAME.name());
        AofDirectory directory = new AofDirectory(engine.config())) {
      claim.take();
      directory.removeAll();
      Files.deleteIfExists(snapshot.path());
      DurableFile.syncEntry(snapshot.path());
    }
  }

  /**
   * Completes once the change log up to the offset would survive a power cut, whatever {@code
   * appendfsync} says; at once without an append-only file. It fails with an {@link IOException} if
   * the disk does. What depends on it must not block.
   */
  public CompletableFuture<Void> whenSynced(long logOffset) {
    return appendOnly.whenSynced(logOffset);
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
      engine.slotMapListeners().add(new ReturningSlots(engine.keyspace(), snapshot::markOutdated));
      opened = true;
    } catch (IOException e) {
      throw new ConfigException("cannot start the append-only file", e);
    } finally {
      if (!opened) {
        release();
      }
    }
    repeat(this::tick, TICK_MS);
    repeat(appendOnly::syncIfEverySecond, SECONDS.toMillis(1));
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

  private void load() {
    long startMs = System.currentTimeMillis();
    Path source = appendOnly.source();
    if (source != null) {
      appendOnly.load();
    } else if (snapshot.exists()) {
      source = snapshot.path();
      loadSnapshot();
    } else {
      return;
    }
    restored = true;
    snapshot.markClean();
    engine.stats().reset();
    LOG.info("Loaded {} in {} ms", source, System.currentTimeMillis() - startMs);
  }

  private void loadSnapshot() {
    LoadedData data = files.read(snapshot.path());
    if (appendOnly.isEnabled()) {
      // Taking up the stream would restart the log under the file that is about to begin.
      data.extras().forgetStreamPosition();
    }
    try {
      files.install(data);
    } catch (CommandException e) {
      throw new ConfigException("cannot load " + snapshot.path() + ": " + e.text());
    }
  }

  private void tick() {
    if (!shutdown.isUnderWay()) {
      snapshot.saveIfDue();
    }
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
