package io.slotwise.migration;

import io.slotwise.bus.ClusterBus;
import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.command.KeyListener;
import io.slotwise.command.Replication;
import io.slotwise.config.ClusterDirectives;
import io.slotwise.gossip.HandOver;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.persistence.Persistence;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.KeyTable;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * What the moves of one node share.
 *
 * @param chores for short tasks, which must not queue behind moves
 */
record Site(
    Engine engine,
    ClusterBus bus,
    MoveBoard board,
    Pauses pauses,
    RateLimit rateLimit,
    Executor chores,
    Persistence persistence,
    MoveDurability durability) {
  private static final long MIN_STEP_TIMEOUT_MS = 10_000;

  /** How long a node waits for any one thing before the hand-over. */
  long stepTimeoutMs() {
    return Math.max(MIN_STEP_TIMEOUT_MS, engine.config().get(ClusterDirectives.NODE_TIMEOUT));
  }

  /** How long a node waits for the other, which may itself be waiting for a step or two. */
  long peerTimeoutMs() {
    return 3 * stepTimeoutMs();
  }

  /** Whether a Redis node of the cluster may be following this one, as after a failover. */
  boolean feedsRedisMember() {
    Replication replication = engine.replication();
    return replication != null
        && replication.feedsRedis()
        && bus.view().nodes().stream().anyMatch(node -> !node.slotwise());
  }

  <T> T handOver(Function<HandOver, T> operation) {
    return bus.call(protocol -> operation.apply(protocol.handOver()));
  }

  /** Connects to a move's target, for as long as the move lasts. Only for a worker. */
  TargetLink connect(Move move) {
    NodeInfo node =
        bus.view()
            .node(move.plan.targetId())
            .orElseThrow(() -> TransferException.stopped("the target has been forgotten"));
    TargetLink link = new TargetLink(engine, Target.of(node, engine.config()));
    move.atEnd(link::close);
    if (move.plan.atomic()) {
      move.whenStopped(link::close);
    }
    return link.open(stepTimeoutMs());
  }

  /** Notes the size of the slots that a move is about to send. */
  void measure(Move move) {
    List<KeyTable> tables =
        move.plan.slots().stream()
            .mapToObj(slot -> engine.keyspace().table(0, slot))
            .filter(Objects::nonNull)
            .toList();
    move.expect(
        tables.stream().mapToLong(KeyTable::size).sum(),
        tables.stream().mapToLong(KeyTable::memoryBytes).sum());
  }

  /** A flush has no slot, so it is in no tap, and it empties hidden slots too. */
  void stopOnFlush(Move move) {
    KeyListener listener =
        new KeyListener() {
          @Override
          public void keyChanged(Call call, Key key, EventClass kind, String event) {}

          @Override
          public void keysReplacing(Call call, int database, SlotSet slots) {
            if (slots.intersects(move.plan.slots())) {
              move.stop("the keys were flushed");
            }
          }
        };
    engine.keyListeners().add(listener);
    move.atEnd(() -> engine.keyListeners().remove(listener));
  }

  /**
   * Asks again and again, on the service loop, until there is no obstacle. It fails with the last
   * one after a step's timeout, or as soon as the move is stopped.
   */
  CompletableFuture<?> whenClear(Move move, Supplier<Optional<String>> obstacle) {
    CompletableFuture<Boolean> clear = new CompletableFuture<>();
    ask(move, obstacle, clear, System.nanoTime());
    return clear;
  }

  private void ask(
      Move move,
      Supplier<Optional<String>> obstacle,
      CompletableFuture<Boolean> clear,
      long startNanos) {
    long waitedMs = TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos);
    try {
      move.checkRunning();
      Optional<String> found = obstacle.get();
      if (found.isEmpty()) {
        clear.complete(true);
      } else if (waitedMs > stepTimeoutMs()) {
        throw TransferException.stopped(found.get());
      } else {
        Runnable again = () -> ask(move, obstacle, clear, startNanos);
        engine
            .loops()
            .service()
            .runOnContext(
                now -> engine.loops().vertx().setTimer(1 + waitedMs / 16, timer -> again.run()));
      }
    } catch (RuntimeException e) {
      clear.completeExceptionally(e);
    }
  }
}
