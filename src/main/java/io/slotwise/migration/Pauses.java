package io.slotwise.migration;

import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.gossip.MoveLedger;
import io.slotwise.gossip.SlotMove;
import io.slotwise.migration.MoveStatus.Operation;
import io.slotwise.slot.SlotMap;
import io.slotwise.slot.SlotSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/**
 * Holds the commands of slots that are changing hands. Thread-safe.
 *
 * <p>A running move pauses its slots itself. The ledger pauses them too, so that they are already
 * paused on a replica that is promoted and on a node that restarts. The source lets go as soon as
 * it routes the slots elsewhere, but the target only once its ownership is on its disk.
 *
 * <p>A source's pause has two stages. At first it holds new commands, and scripts that are running
 * go on into any slot. Once the move has held all of its slots' locks at one moment, no script is
 * in any of them, and they are closed. So the move never waits for a script that waits for the
 * move.
 */
final class Pauses {
  private final Engine engine;

  private final Map<Move, Pause> byMove = new HashMap<>();

  private final Pause byLedger = new Pause(/* closed= */ true);
  private SlotSet inDoubt = SlotSet.EMPTY;
  private SlotSet taken = SlotSet.EMPTY;

  Pauses(Engine engine) {
    this.engine = engine;
    engine.slotMapListeners().add(map -> update());
  }

  /** Holds the new commands of a move's slots until it ends. Those that are running go on. */
  void pause(Move move) {
    begin(move, /* closed= */ false);
  }

  /** Keeps running scripts out of a move's slots too. None may be in them. */
  void close(Move move) {
    begin(move, /* closed= */ true);
  }

  private void begin(Move move, boolean closed) {
    if (put(move, closed)) {
      move.paused();
      move.atEnd(() -> remove(move));
    }
  }

  synchronized void follow(MoveLedger ledger) {
    inDoubt = ledger.slots(SlotMove::isInDoubt);
    taken = ledger.slots(move -> move.phase() == SlotMove.Phase.TAKEN);
    update();
  }

  /** Returns whether the pause is new. */
  private synchronized boolean put(Move move, boolean closed) {
    boolean isNew = !byMove.containsKey(move);
    byMove.computeIfAbsent(move, unused -> new Pause(closed)).closed = closed;
    update();
    return isNew;
  }

  private synchronized void remove(Move move) {
    Objects.requireNonNull(byMove.remove(move)).cover(SlotSet.EMPTY);
  }

  private synchronized void update() {
    SlotMap map = engine.slotMap();
    SlotSet shard = map.owned().union(map.replicated());
    byLedger.cover(inDoubt.intersection(shard).union(taken));
    byMove.forEach(
        (move, pause) -> {
          SlotSet slots = move.plan.slots();
          pause.cover(
              move.plan.operation() == Operation.IMPORT ? slots : slots.intersection(shard));
          if (pause.slots.isEmpty()) {
            move.resumed();
          }
        });
  }

  private final class Pause implements Gate {
    volatile SlotSet slots = SlotSet.EMPTY;
    volatile boolean closed;

    Pause(boolean closed) {
      this.closed = closed;
    }

    void cover(SlotSet wanted) {
      if (!wanted.equals(slots)) {
        slots = wanted;
        engine.gates().set(this, !wanted.isEmpty());
        engine.wake();
      }
    }

    @Override
    public boolean holds(Call call) {
      // New scripts would keep the slots from closing, and a transaction's cannot wait in mid-run.
      return Writers.reaches(call, slots)
          || (Writers.isRoamingScript(call) && (!closed || call.parent() != null));
    }

    @Override
    public boolean closes(int slot) {
      return closed && slots.contains(slot);
    }

    @Override
    public boolean freezes(int slot) {
      return slots.contains(slot);
    }
  }
}
