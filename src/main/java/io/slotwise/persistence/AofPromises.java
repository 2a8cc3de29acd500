package io.slotwise.persistence;

import static io.slotwise.config.PersistenceDirectives.APPENDFSYNC;
import static io.slotwise.config.PersistenceDirectives.APPENDONLY;

import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.command.Guard;
import io.slotwise.command.ReplyFence;
import io.slotwise.command.WritePause;
import io.slotwise.config.PersistenceDirectives.FsyncPolicy;
import io.vertx.core.Future;
import java.io.IOException;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * What the append-only file means for commands: replies wait for the write, or under {@code always}
 * for the sync, writers wait for a slow disk, and a failing one refuses them. Thread-safe.
 */
final class AofPromises implements AofAppender.Listener, ReplyFence, Gate {
  private static final long NOTHING = -1;

  private record Waiter(long offset, CompletableFuture<Void> synced) {}

  private final Engine engine;
  private final Supplier<@Nullable String> failure;
  private final Supplier<Future<?>> withdrawal;
  private final Guard guard;
  private final Gate writes = new WritePause();
  private final Queue<Waiter> waiters = new ConcurrentLinkedQueue<>();

  /** The appender that is writing, whether or not the manifest leads to its file yet. */
  private volatile @Nullable AofAppender writing;

  /** The appender whose file a restart would load. */
  private volatile @Nullable AofAppender listed;

  private volatile boolean fenced;
  private volatile boolean holding;

  /** The marks that are not there yet. Replies still wait, since the file says that they do. */
  private final AtomicInteger withdrawals = new AtomicInteger();

  /**
   * @param failure why the file is not being kept, if it is not
   * @param withdrawal leaves an {@link AofLapse} mark
   */
  AofPromises(Engine engine, Supplier<@Nullable String> failure, Supplier<Future<?>> withdrawal) {
    this.withdrawal = withdrawal;
    this.engine = engine;
    this.failure = failure;
    guard = new DiskFailureGuard(this::complaint);
  }

  @Nullable AofAppender writing() {
    return writing;
  }

  void setWriting(@Nullable AofAppender appender) {
    writing = appender;
  }

  /** Whether a restart would find the log as far as it has been written. */
  boolean isKept() {
    AofAppender appender = listed;
    return appender != null && !appender.isBroken();
  }

  /** Whether the file still says that replies wait, though they do not. */
  boolean isOverstated() {
    AofAppender appender = writing;
    return !fenced && appender != null && appender.promises();
  }

  boolean isListed() {
    return listed != null;
  }

  void setListed(@Nullable AofAppender appender) {
    listed = appender;
    followSettings();
  }

  /** Adds the hooks that the settings call for, and removes the others. */
  synchronized void followSettings() {
    boolean enabled = engine.config().get(APPENDONLY);
    // As in Redis, a file that is being switched on promises nothing until it has its base.
    boolean wanted =
        enabled && listed != null && engine.config().get(APPENDFSYNC) == FsyncPolicy.ALWAYS;
    if (fenced && !wanted) {
      withdrawals.incrementAndGet();
      fenced = false;
      withdrawal.get().onComplete(marked -> withdrawn());
    }
    fenced = wanted;
    engine.fences().set(this, withdrawals.get() > 0 || (enabled && listed != null));
    engine.gates().set(this, enabled);
    engine.guards().set(guard, enabled);
    wakeAppender();
    progressed();
    engine.wake();
  }

  private synchronized void withdrawn() {
    withdrawals.decrementAndGet();
    followSettings();
  }

  CompletableFuture<Void> whenSynced(long offset) {
    Waiter waiter = new Waiter(offset, new CompletableFuture<>());
    waiters.add(waiter);
    wakeAppender();
    waiters.removeIf(this::settle);
    return waiter.synced();
  }

  /** Fails those who still wait, since nothing more will be synced. */
  void close() {
    waiters.removeIf(waiter -> settle(waiter) || waiter.synced().cancel(false));
  }

  /**
   * Under every policy, replies wait for a file that is slow, fails, or has no place for their
   * writes.
   */
  @Override
  public long releasedOffset() {
    AofAppender appender = listed;
    if (fenced || withdrawals.get() > 0) {
      return syncedOffset();
    }
    return appender == null ? Long.MAX_VALUE : appender.releasedOffset();
  }

  @Override
  public void hurry() {
    holding = true;
    wakeAppender();
  }

  long syncedOffset() {
    AofAppender appender = listed;
    return appender == null || appender.isBroken() ? NOTHING : appender.syncedOffset();
  }

  /**
   * Whether the file that a restart would load has less of the log than its policy gives a reply.
   */
  boolean isBehind() {
    AofAppender appender = listed;
    return appender != null
        && (fenced ? appender.syncedOffset() : appender.writtenOffset())
            < engine.journal().log().offset();
  }

  @Override
  public boolean holds(Call call) {
    return (holdsPrimary() || awaitsBase()) && writes.holds(call);
  }

  @Override
  public boolean holdsPrimary() {
    AofAppender appender = writing;
    boolean backedUp =
        appender != null
            && appender.lagBytes() > AofAppender.MAX_LAG_BYTES
            && appender.failure() == null;
    if (backedUp) {
      holding = true;
    }
    return backedUp;
  }

  @Override
  public boolean wantsSync() {
    return fenced || !waiters.isEmpty();
  }

  @Override
  public AofHistory.Note note() {
    return new AofHistory.Note(engine.history().lineage(), fenced);
  }

  /** Whether the file has been kept, and must be rebuilt before it can take writes again. */
  boolean isRebuilding() {
    AofAppender appender = listed;
    return appender != null && appender.isBroken();
  }

  /**
   * A primary would acknowledge writes that a restart does not find. A failure refuses them
   * instead.
   */
  private boolean awaitsBase() {
    return isRebuilding() && !engine.isReplica() && failure.get() == null;
  }

  /** Whether replies wait for a sync, and the disk is taking the log. */
  boolean isSyncingAlways() {
    return fenced && isKept() && failure.get() == null;
  }

  @Override
  public void progressed() {
    waiters.removeIf(this::settle);
    if (holding) {
      holding = false;
      engine.wake();
    } else if (fenced) {
      engine.wake();
    }
  }

  private boolean settle(Waiter waiter) {
    // An offset from before the log restarted may lie beyond its end.
    long offset = Math.min(waiter.offset(), engine.journal().log().offset());
    String problem = complaint();
    if (!engine.config().get(APPENDONLY) || syncedOffset() >= offset) {
      waiter.synced().complete(null);
    } else if (problem != null) {
      waiter.synced().completeExceptionally(new IOException(problem));
    }
    return waiter.synced().isDone();
  }

  private void wakeAppender() {
    AofAppender appender = writing;
    if (appender != null) {
      appender.wake();
    }
  }

  private @Nullable String complaint() {
    String reason = failure.get();
    return reason == null ? null : "Errors writing to the AOF file: " + reason;
  }
}
