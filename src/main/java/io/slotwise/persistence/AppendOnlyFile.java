package io.slotwise.persistence;

import static io.slotwise.config.PersistenceDirectives.APPENDFSYNC;
import static io.slotwise.config.PersistenceDirectives.APPENDONLY;
import static io.slotwise.config.PersistenceDirectives.AUTO_AOF_REWRITE_MIN_SIZE;
import static io.slotwise.config.PersistenceDirectives.AUTO_AOF_REWRITE_PERCENTAGE;

import io.slotwise.command.Counter;
import io.slotwise.command.Cut;
import io.slotwise.command.Engine;
import io.slotwise.command.Storage;
import io.slotwise.config.Config;
import io.slotwise.config.PersistenceDirectives.FsyncPolicy;
import io.slotwise.log.ChangeLog;
import io.slotwise.persistence.AofManifest.Part;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;

/**
 * The append-only file's life: a base that is the snapshot of a cut, and increments that are the
 * log from there on. Apart from the start and the stop, only the job thread changes it.
 *
 * <p>A crash at any moment leaves a manifest that leads to the data as it once was:
 *
 * <ul>
 *   <li>While the file is kept, a rewrite first lists its new increment after the old parts, so
 *       nothing is lost if the base is never finished.
 *   <li>When it is not, because it has just been switched on or its stretch of log has broken, the
 *       new increment does not follow from the old parts, and is listed only with its base.
 * </ul>
 */
final class AppendOnlyFile implements AutoCloseable {
  private static final Duration LONGEST_REPAIR_DELAY = Duration.ofSeconds(5);

  /** Each failed rewrite of a kept file leaves one more increment. */
  private static final Duration LONGEST_REWRITE_DELAY = Duration.ofHours(1);

  /** The file's size after the last rewrite or at the start, and the log's offset then. */
  private record Extent(long bytes, long logOffset) {}

  private final Engine engine;
  private final Config config;
  private final ChangeLog log;
  private final DataFiles files;
  private final Executor jobThread;
  private final AofDirectory directory;
  private final AofPromises promises;
  private final Job job;
  private final AofLapse lapse;

  private volatile Extent extent = new Extent(0, 0);

  AppendOnlyFile(Engine engine, DataFiles files, Executor jobThread) {
    this.engine = engine;
    this.files = files;
    this.jobThread = jobThread;
    config = engine.config();
    log = engine.journal().log();
    directory = new AofDirectory(config);
    lapse = new AofLapse(directory);
    promises =
        new AofPromises(
            engine, this::failure, () -> engine.loops().offload(Executors.callable(lapse::mark)));
    job = new Job("Rewriting the append-only file", jobThread, this::rewrite);
  }

  Job job() {
    return job;
  }

  boolean isEnabled() {
    return config.get(APPENDONLY);
  }

  /** The manifest or the single file that a start would load, if any. */
  @Nullable Path source() {
    Path source = directory.source();
    return isEnabled() && !Files.notExists(source) && !isSuperseded() ? source : null;
  }

  /** Whether the node has acknowledged writes beside the file, whatever that says itself. */
  boolean hasLapsed() {
    return lapse.isMarked();
  }

  /**
   * The file is about to say that replies wait, which must not vouch for what a crash has cost it.
   */
  void keepDoubt() {
    if (config.get(APPENDFSYNC) == FsyncPolicy.ALWAYS) {
      lapse.mark();
    }
  }

  /** For the job thread, after each save of the RDB file. */
  void snapshotSaved() {
    lapse.snapshotSaved(changesByClients());
  }

  void claimIfUsed() throws IOException {
    if (isEnabled()) {
      directory.claim();
      if (!directory.hasManifest()) {
        directory.refuseOrphans();
      }
      lapse.refuseIfDiverged(SnapshotFile.pathIn(config));
    }
  }

  void load(AofLoader.Listener listener) {
    AofLoader.load(
        engine,
        files,
        directory.hasManifest()
            ? directory.read().parts().stream().map(directory::pathOf).toList()
            : List.of(directory.singleFile()),
        listener);
  }

  /** Begins keeping the loaded data, if the file is enabled, and follows the settings. */
  void start() throws IOException {
    if (!isEnabled()) {
      lapse.leftAside(changesByClients());
    } else if (directory.hasManifest() && !isSuperseded()) {
      resume();
    } else {
      rewrite();
    }
    config.watch(APPENDFSYNC, policy -> promises.followSettings());
    config.watch(
        APPENDONLY,
        enabled -> {
          promises.followSettings();
          jobThread.execute(this::stopIfDisabled);
          rewriteIfDue();
        });
  }

  CompletableFuture<Void> whenSynced(long logOffset) {
    return promises.whenSynced(logOffset);
  }

  /**
   * Waits until all of the log so far is synced; a failing disk is a {@link CompletionException}.
   */
  void awaitSynced() {
    promises.whenSynced(log.offset()).join();
  }

  /** For the job thread, when the data has changed behind the log's back. */
  void startAfresh() {
    stopAppending();
    rewriteIfDue();
  }

  void rewriteIfDue() {
    if (!engine.isWhole()) {
      return;
    }
    if (needsBase()) {
      job.startWhenRested(LONGEST_REPAIR_DELAY);
    } else if (isEnabled() && failure() == null && hasOutgrownBase()) {
      job.startWhenRested(LONGEST_REWRITE_DELAY);
    }
    promises.progressed();
  }

  void syncIfEverySecond() {
    AofAppender appender = promises.writing();
    if (appender != null && config.get(APPENDFSYNC) == FsyncPolicy.EVERYSEC) {
      appender.sync();
    }
  }

  /** Why the log is not reaching the disk, if it is not. */
  private @Nullable String failure() {
    AofAppender appender = promises.writing();
    String writeFailure = appender == null ? null : appender.failure();
    return writeFailure == null && needsBase() ? job.failure() : writeFailure;
  }

  /** Whether the file is enabled, but cannot go on without a rewrite. */
  boolean needsBase() {
    return !promises.isKept() && isEnabled();
  }

  boolean isRebuilding() {
    return isEnabled() && promises.isRebuilding();
  }

  boolean breaksPromise() {
    return needsBase() && config.get(APPENDFSYNC) == FsyncPolicy.ALWAYS;
  }

  Storage.FileState state() {
    if (isEnabled() && (needsBase() || failure() != null)) {
      return Storage.FileState.UNUSABLE;
    }
    return isEnabled() && promises.isBehind()
        ? Storage.FileState.BEHIND
        : Storage.FileState.CURRENT;
  }

  long shareableOffset() {
    return promises.isSyncingAlways() ? promises.syncedOffset() : Long.MAX_VALUE;
  }

  void describe(Map<String, Object> fields, boolean behindSave) {
    boolean due = job.isBusy() || (needsBase() && job.failure() == null);
    fields.put("aof_enabled", isEnabled());
    fields.put("aof_rewrite_in_progress", due && !behindSave);
    fields.put("aof_rewrite_scheduled", due ? behindSave : needsBase());
    fields.put("aof_last_rewrite_time_sec", job.lastSeconds());
    fields.put("aof_current_rewrite_time_sec", job.currentSeconds());
    fields.put("aof_last_bgrewrite_status", job.failure() == null ? "ok" : "err");
    fields.put("aof_rewrites", job.runs());
    fields.put("aof_last_write_status", failure() == null ? "ok" : "err");
    AofAppender appender = promises.writing();
    if (appender != null) {
      fields.put("aof_current_size", sizeBytes());
      fields.put("aof_base_size", extent.bytes());
      fields.put("aof_buffer_length", appender.lagBytes());
    }
  }

  private long sizeBytes() {
    Extent known = extent;
    AofAppender appender = promises.writing();
    return appender == null || !promises.isKept()
        ? known.bytes()
        : known.bytes() + Math.max(0, appender.writtenOffset() - known.logOffset());
  }

  @Override
  public void close() {
    stopAppending();
    promises.close();
    directory.close();
  }

  private boolean hasOutgrownBase() {
    int percentage = config.get(AUTO_AOF_REWRITE_PERCENTAGE);
    long bytes = sizeBytes();
    long baseBytes = Math.max(1, extent.bytes());
    return percentage > 0
        && bytes > config.get(AUTO_AOF_REWRITE_MIN_SIZE)
        && 100 * (bytes - baseBytes) / baseBytes >= percentage;
  }

  /** Goes on in the last increment of the file that was just loaded. */
  private void resume() throws IOException {
    Part last = directory.read().last();
    int database = log.endIn(engine.history().lineage()).database();
    FileChannel file =
        last.isBase()
            ? directory.extend(directory.increment(directory.beginRewrite()), database)
            : directory.open(last);
    AofAppender appender = AofAppender.start(log, log.attach(Long.MAX_VALUE), file, promises);
    promises.setWriting(appender);
    // After a crash of the process, what was just loaded may be only in the system's cache.
    file.force(false);
    extent = new Extent(directory.sizeBytes(directory.read().parts()), log.offset());
    promises.setListed(appender);
  }

  private void rewrite() throws IOException {
    stopIfDisabled();
    long sequence = directory.beginRewrite();
    try {
      AofAppender appender = promises.writing();
      if (appender != null && promises.isKept()) {
        rewriteKept(appender, sequence);
      } else if (isEnabled()) {
        rewriteAfresh(sequence);
      } else {
        writeBaseAlone(sequence);
      }
    } finally {
      if (!promises.isKept()) {
        stopAppending();
      }
      directory.abandon(sequence);
    }
  }

  private void rewriteKept(AofAppender appender, long sequence) throws IOException {
    Part increment = directory.increment(sequence);
    CompletableFuture<Void> rolled = new CompletableFuture<>();
    AofAppender.Successor successor =
        at -> {
          try {
            return directory.extend(increment, at.tail().startDatabase());
          } catch (IOException e) {
            // The manifest may have been replaced before its sync failed.
            if (directory.read().lists(increment.name())) {
              appender.breakOff();
            }
            throw e;
          }
        };
    try (Cut cut = files.underAllLocks(call -> appender.rollAtCut(call, successor, rolled))) {
      rolled.join();
      switchToBase(cut, List.of(directory.base(sequence), increment));
    } catch (CancellationException e) {
      // A full sync has overtaken this rewrite, and calls for one of its own.
      if (!appender.isBroken()) {
        throw e;
      }
    } catch (CompletionException e) {
      throw new IOException(Job.reason(e), e);
    }
  }

  private void rewriteAfresh(long sequence) throws IOException {
    stopAppending();
    Part increment = directory.increment(sequence);
    Cut cut = files.underAllLocks(DataFiles::cut);
    try {
      FileChannel file = directory.create(increment, cut.tail().startDatabase());
      AofAppender appender = AofAppender.start(log, cut.tail(), file, promises);
      promises.setWriting(appender);
      switchToBase(cut, List.of(directory.base(sequence), increment));
      promises.setListed(appender);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      cut.close();
      throw e;
    }
  }

  private void writeBaseAlone(long sequence) throws IOException {
    try (Cut cut = files.underAllLocks(DataFiles::cut)) {
      cut.tail().close();
      switchToBase(cut, List.of(directory.base(sequence)));
    }
  }

  private void switchToBase(Cut cut, List<Part> parts) throws IOException {
    long marks = lapse.marks();
    files.write(cut, directory.pathOf(parts.get(0)));
    directory.switchTo(new AofManifest(parts));
    boolean enabled = isEnabled();
    lapse.rewritten(enabled);
    if (enabled && !promises.isOverstated()) {
      lapse.clear(marks);
    }
    extent = new Extent(directory.sizeBytes(parts.subList(0, 1)), cut.offset());
  }

  private long changesByClients() {
    return engine.stats().changes() - engine.stats().get(Counter.EXPIRED_KEYS);
  }

  private boolean isSuperseded() {
    return lapse.isSuperseded() && Files.exists(SnapshotFile.pathIn(config));
  }

  private void stopIfDisabled() {
    if (!isEnabled()) {
      if (promises.isListed()) {
        lapse.switchedOff();
      }
      stopAppending();
      promises.setListed(null);
    }
  }

  private void stopAppending() {
    AofAppender appender = promises.writing();
    if (appender != null) {
      appender.stop();
      promises.setWriting(null);
    }
  }
}
