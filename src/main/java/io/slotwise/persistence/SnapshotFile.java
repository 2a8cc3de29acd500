package io.slotwise.persistence;

import static io.slotwise.config.PersistenceDirectives.DBFILENAME;
import static io.slotwise.config.PersistenceDirectives.SAVE;
import static io.slotwise.config.PersistenceDirectives.STOP_WRITES_ON_BGSAVE_ERROR;
import static io.slotwise.config.ServerDirectives.DIR;

import io.slotwise.command.Call;
import io.slotwise.command.Cut;
import io.slotwise.command.Engine;
import io.slotwise.command.Guard;
import io.slotwise.command.Hooks;
import io.slotwise.command.LoadedData;
import io.slotwise.config.Config;
import io.slotwise.config.ConfigException;
import io.slotwise.config.PersistenceDirectives.SaveRule;
import io.slotwise.disk.FileClaim;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The RDB file: when it is written, and what follows if that fails. Thread-safe. */
final class SnapshotFile implements AutoCloseable {
  private static final Duration LONGEST_RETRY_DELAY = Duration.ofSeconds(5);

  /** A reshard brings slot after slot, and gets one save once it has paused for this long. */
  private static final long QUIET_NANOS = TimeUnit.SECONDS.toNanos(5);

  private final Engine engine;
  private final Config config;
  private final DataFiles files;
  private final Path path;
  private final FileClaim claim;
  private final Job job;
  private final Arrivals arrivals;
  private final Guard guard = new DiskFailureGuard(this::complaint);
  private final Queue<CompletableFuture<Void>> cutWaiters = new ConcurrentLinkedQueue<>();
  private final Hooks<Runnable> savedListeners = new Hooks<>();
  private volatile long savedAtMs = System.currentTimeMillis();
  private volatile long savedChanges;

  /** Counts the events that call for a save whatever the rules say, and those that one covers. */
  private final AtomicLong outdatings = new AtomicLong();

  private volatile long savedOutdatings;
  private volatile long dueNanos;

  /** How much of the change log this process has saved as a primary. */
  private volatile long savedOffset;

  SnapshotFile(Engine engine, DataFiles files, Executor jobThread, Arrivals arrivals) {
    this.arrivals = arrivals;
    this.engine = engine;
    this.files = files;
    config = engine.config();
    path = pathIn(config);
    claim = new FileClaim(path, DBFILENAME.name());
    job = new Job("Saving " + path, jobThread, this::save);
  }

  static Path pathIn(Config config) {
    return config.get(DIR).resolve(config.get(DBFILENAME));
  }

  Path path() {
    return path;
  }

  Job job() {
    return job;
  }

  /** Told of each save, on the job thread. */
  Hooks<Runnable> savedListeners() {
    return savedListeners;
  }

  boolean exists() {
    return !Files.notExists(path);
  }

  boolean hasRules() {
    return !config.get(SAVE).isEmpty();
  }

  /** A node that has no use for the file yet claims it only when it first saves. */
  void claimIfUsed() {
    if (hasRules() || exists()) {
      claim.take();
    }
  }

  /** Counts changes from here on, as after loading. */
  void markClean() {
    savedChanges = engine.stats().changes();
  }

  /** Has a node with rules save without waiting for one. */
  void saveNow() {
    dueNanos = System.nanoTime();
    outdatings.incrementAndGet();
  }

  /** As {@link #saveNow}, once no slots have come for a while. */
  void saveSoon() {
    dueNanos = System.nanoTime() + QUIET_NANOS;
    outdatings.incrementAndGet();
  }

  CompletableFuture<?> whenSavedUpTo(long logOffset) {
    return savedOffset >= logOffset ? CompletableFuture.completedFuture(true) : job.request();
  }

  /** The log has restarted, so its offsets say nothing about the file. */
  void forgetOffset() {
    savedOffset = 0;
  }

  boolean isOutdated() {
    return hasRules() && outdatings.get() != savedOutdatings;
  }

  long unsavedChanges() {
    return engine.stats().changes() - savedChanges;
  }

  long savedAtSeconds() {
    return savedAtMs / 1000;
  }

  /** Starts a save, and completes once later writes can no longer be part of it. */
  CompletableFuture<?> startSaving() {
    CompletableFuture<Void> cutTaken = new CompletableFuture<>();
    cutWaiters.add(cutTaken);
    return CompletableFuture.anyOf(cutTaken, job.request());
  }

  void saveIfDue() {
    long seconds = (System.currentTimeMillis() - savedAtMs) / 1000;
    long changes = unsavedChanges();
    List<SaveRule> rules = config.get(SAVE);
    // Refused writes make no changes, so a failed save must not wait for a rule.
    boolean mending = (arrivals.isFailing() || job.failure() != null) && !rules.isEmpty();
    boolean atOnce =
        mending || (isOutdated() && !arrivals.isBusy() && System.nanoTime() - dueNanos >= 0);
    if (atOnce
        || rules.stream()
            .anyMatch(rule -> seconds >= rule.seconds() && changes >= rule.changes())) {
      job.startWhenRested(LONGEST_RETRY_DELAY);
    }
  }

  /** Saves if asked, then loads the file, with all slots locked throughout. For the job thread. */
  void reload(boolean savingFirst) {
    files.underAllLocks(
        call -> {
          try {
            if (savingFirst) {
              write(take(call));
            }
          } catch (IOException e) {
            throw new ConfigException("cannot write " + path, e);
          }
          LoadedData data = files.read(path);
          data.install(call);
          markClean();
          return data;
        });
  }

  void describe(Map<String, Object> fields) {
    // Read first, so that whoever sees a save as over also sees its outcome.
    boolean busy = job.isBusy();
    fields.put("rdb_changes_since_last_save", unsavedChanges());
    fields.put("rdb_bgsave_in_progress", busy);
    fields.put("rdb_last_save_time", savedAtSeconds());
    fields.put("rdb_last_bgsave_status", job.failure() == null ? "ok" : "err");
    fields.put("rdb_last_bgsave_time_sec", job.lastSeconds());
    fields.put("rdb_current_bgsave_time_sec", job.currentSeconds());
    fields.put("rdb_saves", job.runs());
  }

  @Override
  public void close() {
    claim.close();
  }

  private record Taken(
      Cut cut, long changes, long outdatings, long nextArrivals, long primaryOffset) {}

  private void save() throws IOException {
    engine.guards().add(guard);
    Taken taken = files.underAllLocks(this::take);
    cutWaiters.removeIf(waiter -> waiter.complete(null));
    write(taken);
    engine.guards().remove(guard);
  }

  private Taken take(Call call) {
    long covered = outdatings.get();
    Cut cut = DataFiles.cut(call);
    cut.tail().close();
    return new Taken(
        cut,
        engine.stats().changes(),
        covered,
        arrivals.cut(cut.extras()),
        engine.isReplica() ? 0 : cut.offset());
  }

  private void write(Taken taken) throws IOException {
    try (Cut cut = taken.cut()) {
      claim.take();
      files.write(cut, path);
    }
    arrivals.saved(taken.nextArrivals());
    savedListeners.current().forEach(Runnable::run);
    savedOffset = taken.primaryOffset();
    savedOutdatings = taken.outdatings();
    savedChanges = taken.changes();
    savedAtMs = System.currentTimeMillis();
  }

  private @Nullable String complaint() {
    String failure = job.failure();
    return failure == null || !hasRules() || !config.get(STOP_WRITES_ON_BGSAVE_ERROR)
        ? null
        : "Writes are refused until the RDB file can be saved (stop-writes-on-bgsave-error): "
            + failure;
  }
}
