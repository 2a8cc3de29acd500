package io.slotwise.migration;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.Engine;
import io.slotwise.command.SlotPurge;
import io.slotwise.gossip.HandOver;
import io.slotwise.gossip.Imports;
import io.slotwise.memory.MemoryLimit;
import io.slotwise.migration.MoveStatus.Operation;
import io.slotwise.migration.MoveStatus.State;
import io.slotwise.persistence.Arrivals;
import io.slotwise.rdb.RdbException;
import io.slotwise.resp.ProtocolException;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.TornTableError;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * The target's side of an atomic move, bound to the one connection that reserved it, so that
 * nothing of an earlier attempt can land in a later one. Whatever goes wrong stops the move, which
 * makes the ledger refuse it and {@link Outcomes} drop its keys.
 */
final class Import {
  private static final long LEASE_CHECK_MS = 1000;

  private final Site site;
  private final Engine engine;
  private final Move move;
  private final String name;
  private final BatchLoader batches;
  private final TailApplier tail;
  private volatile boolean receiving;
  private volatile long heardNanos = System.nanoTime();

  Import(Site site, Move move) {
    this.site = site;
    this.engine = site.engine();
    this.move = move;
    this.name = move.plan.name();
    batches = new BatchLoader(engine, this::enterSlot);
    tail = new TailApplier(engine, this::enterSlot);
  }

  /** Answers once the slots are hidden here and on the replicas, and hold no leftovers. */
  void reserve(Call call) {
    move.enter(State.RESERVING);
    move.whenStopped(() -> site.chores().execute(this::abandon));
    watchLease();
    answerWhen(
        call,
        site.whenClear(move, () -> site.handOver(this::record))
            .thenCompose(recorded -> site.whenClear(move, this::obstacleToCopy))
            .thenRunAsync(this::open, site.chores()));
  }

  void restore(Call call, Slice batch) {
    receive(() -> move.progressed(batches.load(call, batch), batch.length()));
  }

  void apply(Call call, int keys, Slice commands) {
    receive(
        () -> {
          tail.apply(call, commands);
          move.progressed(keys, commands.length());
        });
  }

  /** Answers once the replicas and the files have all that has come so far. */
  void sync(Call call) {
    long offset = engine.journal().log().offset();
    answerWhen(call, site.durability().saveForAbsentees().thenCompose(saved -> whenSafe(offset)));
  }

  /** As {@link #sync}, after the last write. The slots are then taken if they are offered. */
  void seal(Call call) {
    // A flush needs this lock too, so it has either stopped the move or will wait for its end.
    receive(() -> enterSlot(call, move.plan.slots().next(0)));
    receiving = false;
    site.pauses().close(move);
    move.enter(State.HANDING_OVER);
    long offset = engine.journal().log().offset();
    site.persistence().arrivals().seal(move.plan.slots());
    answerWhen(
        call,
        whenSafe(offset).thenCompose(safe -> whenClear(imports -> imports.trySeal(name, offset))));
  }

  void disconnected() {
    move.stop("the source closed the connection");
  }

  private Optional<String> record(HandOver handOver) {
    move.checkRunning();
    requireRoom(site.board().active().stream().mapToLong(Import::expectedBytes).sum());
    Optional<String> obstacle =
        handOver.imports().tryReserve(name, move.plan.sourceId(), move.plan.slots());
    if (obstacle.isEmpty()) {
      move.recordedAt = handOver.ledger().revision();
    }
    return obstacle;
  }

  private Optional<String> obstacleToCopy() {
    return move.state() == State.COPYING
        ? Optional.empty()
        : Optional.of("the target or a replica of it has not recorded the import");
  }

  private void open() {
    int[] occupied =
        move.plan.slots().stream()
            .filter(slot -> engine.keyspace().table(0, slot) != null)
            .toArray();
    new SlotPurge(engine).purge(0, SlotSet.of(occupied), slot -> !move.isStopped());
    site.stopOnFlush(move);
    move.checkRunning();
    Arrivals arrivals = site.persistence().arrivals();
    arrivals.open(move.plan.slots());
    move.atEnd(() -> arrivals.close(move.plan.slots()));
    receiving = true;
  }

  private void abandon() {
    site.bus().run(protocol -> protocol.handOver().imports().abandon(name));
    if (move.recordedAt == 0) {
      move.fail("the import was not reserved");
    }
  }

  private void receive(Runnable step) {
    heardNanos = System.nanoTime();
    try {
      move.checkRunning();
      if (!receiving) {
        throw CommandException.error("the import takes no keys now");
      }
      requireRoom(0);
      step.run();
    } catch (CommandException | TransferException | RdbException | ProtocolException e) {
      throw stopFor(e);
    } catch (TornTableError e) {
      throw e;
    } catch (OutOfMemoryError e) {
      // Keys that are stored and not logged are hidden, and go with the rest of the import.
      throw stopFor(CommandException.error("the target's Java heap is full"));
    }
  }

  /** Checked under the lock, so that no key arrives behind the purge of a move that has ended. */
  private void enterSlot(Call call, int slot) {
    if (slot < 0 || !move.plan.slots().contains(slot)) {
      throw CommandException.error("slot " + slot + " is not part of the import");
    }
    call.lock(slot);
    move.checkRunning();
  }

  /** The replicas come first, since the files record how far those have come. */
  private CompletableFuture<?> whenSafe(long offset) {
    heardNanos = System.nanoTime();
    return whenClear(imports -> imports.obstacleToSeal(name, offset))
        .thenCompose(replicated -> site.persistence().whenSynced(offset));
  }

  private CompletableFuture<?> whenClear(Function<Imports, Optional<String>> obstacle) {
    return site.whenClear(
        move, () -> site.handOver(handOver -> obstacle.apply(handOver.imports())));
  }

  private void answerWhen(Call call, CompletableFuture<?> done) {
    call.answerLater(
        done.handle(
                (result, failure) -> failure == null ? Answer.OK : Answer.failure(stopFor(failure)))
            .copy());
  }

  private CommandException stopFor(Throwable failure) {
    Throwable cause =
        failure instanceof CompletionException
            ? Objects.requireNonNullElse(failure.getCause(), failure)
            : failure;
    String reason = String.valueOf(cause.getMessage()).replaceFirst("^ERR ", "");
    move.stop(reason);
    return CommandException.error(reason);
  }

  private void requireRoom(long expectedBytes) {
    long freeBytes = MemoryLimit.freeBytes(engine);
    if (expectedBytes > freeBytes) {
      throw TransferException.stopped(
          "the keys do not fit in the target's memory: %d bytes to come, %d free"
              .formatted(expectedBytes, Math.max(0, freeBytes)));
    }
  }

  private static long expectedBytes(Move other) {
    MoveStatus status = other.status();
    return status.operation() == Operation.IMPORT && !other.isStopped()
        ? status.bytesTotal() - status.bytesDone()
        : 0;
  }

  /** A source that is cut off closes nothing, and its reservation must not last for ever. */
  private void watchLease() {
    long timer =
        engine
            .loops()
            .vertx()
            .setPeriodic(
                LEASE_CHECK_MS,
                id -> {
                  if (TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - heardNanos)
                      > site.peerTimeoutMs()) {
                    move.stop("the source has fallen silent");
                  }
                });
    move.atEnd(() -> engine.loops().vertx().cancelTimer(timer));
  }
}
