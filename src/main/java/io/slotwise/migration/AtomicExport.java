package io.slotwise.migration;

import io.slotwise.command.Background;
import io.slotwise.gossip.Exports;
import io.slotwise.gossip.HandOver;
import io.slotwise.migration.MoveStatus.State;
import io.slotwise.slot.SlotSet;
import java.util.Optional;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * The source's side of an atomic move, on a worker, up to its decision. Any failure before that
 * leaves the source as it was. What follows is up to {@link HandOver} and {@link Outcomes}, so no
 * worker waits for a target that has gone silent.
 */
final class AtomicExport {
  /** Each round halves a long tail. Writers that are busy enough keep a short one from ending. */
  private static final int MAX_CATCH_UP_ROUNDS = 16;

  /**
   * Clients wait while the last writes run on the target, whose code for them may not be compiled.
   */
  private static final long MAX_PAUSED_TAIL_BYTES = 2048;

  private final Site site;
  private final Move move;
  private final String name;
  private final SlotSet slots;

  AtomicExport(Site site, Move move) {
    this.site = site;
    this.move = move;
    this.name = move.plan.name();
    this.slots = move.plan.slots();
  }

  void run() {
    move.enter(State.RESERVING);
    site.stopOnFlush(move);
    awaitClear(exports -> exports.obstacle(slots));
    site.measure(move);
    ImportChannel channel = new ImportChannel(move, site.connect(move), site.peerTimeoutMs());
    channel.agreeOnFormat();
    channel.reserve();
    try (SlotTail tail = new SlotTail(site.engine(), slots, channel)) {
      move.enter(State.COPYING);
      new SlotStream(site, channel, tail).copy(slots);
      catchUp(channel, tail);
      move.enter(State.HANDING_OVER);
      long patienceMs = site.handOver(HandOver::patienceMs);
      channel.hurry(patienceMs);
      closeSlots(tail, patienceMs);
      tail.send();
      channel.seal();
    }
    site.bus().run(protocol -> offer(protocol.handOver()));
  }

  private void catchUp(ImportChannel channel, SlotTail tail) {
    move.enter(State.CATCHING_UP);
    channel.sync();
    awaitClear(exports -> exports.obstacleToOffer(name, move.plan.targetId(), slots));
    for (int round = 0;
        round < MAX_CATCH_UP_ROUNDS && tail.lengthBytes() > MAX_PAUSED_TAIL_BYTES;
        round++) {
      tail.send();
      channel.drain();
    }
  }

  /** Waits for everything that is running on the slots, and then lets nothing more in. */
  private void closeSlots(SlotTail tail, long patienceMs) {
    long deadlineNanos = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(patienceMs);
    Runnable checkPatience =
        () -> {
          move.checkRunning();
          if (System.nanoTime() - deadlineNanos > 0) {
            throw TransferException.stopped(
                "a script has held one of the slots for " + patienceMs + " ms");
          }
        };
    Background background = new Background(site.engine());
    site.pauses().pause(move);
    background.run(
        slots,
        checkPatience,
        call -> {
          site.pauses().close(move);
          tail.untap();
        });
  }

  private void offer(HandOver handOver) {
    move.checkRunning();
    handOver.exports().offer(name, move.plan.targetId(), slots);
    move.recordedAt = handOver.ledger().revision();
    move.whenStopped(() -> site.chores().execute(this::recall));
  }

  private void recall() {
    site.bus().run(protocol -> protocol.handOver().exports().recall(name));
  }

  private void awaitClear(Function<Exports, Optional<String>> obstacle) {
    try {
      site.whenClear(move, () -> site.handOver(handOver -> obstacle.apply(handOver.exports())))
          .join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }
}
