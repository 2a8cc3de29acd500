package io.slotwise.migration;

import io.slotwise.command.Engine;
import io.slotwise.command.SlotPurge;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.MoveLedger;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.SlotMove;
import io.slotwise.gossip.SlotMove.Phase;
import io.slotwise.migration.MoveStatus.Operation;
import io.slotwise.migration.MoveStatus.State;
import io.slotwise.slot.SlotSet;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Brings the node into line with each saved ledger: it hides, pauses and drops slots, and ends
 * moves. It remembers nothing that a restart or a promotion would miss. Runs on the bus's loop.
 */
final class Outcomes {
  private final Site site;
  private final Engine engine;
  private final Set<String> dropsBegun = new HashSet<>();
  private final Set<String> dropsDone = ConcurrentHashMap.newKeySet();
  private SlotSet hidden = SlotSet.EMPTY;

  Outcomes(Site site) {
    this.site = site;
    this.engine = site.engine();
  }

  void onView(ClusterView view) {
    MoveLedger ledger = view.ledger();
    NodeInfo shard = view.primaryOf(view.myself()).orElse(view.myself());
    SlotSet wanted =
        shard
            .slots()
            .union(SlotSet.of(view.importing().keySet().stream().mapToInt(slot -> slot).toArray()));
    hide(ledger.slots(move -> !move.isInDoubt()).minus(wanted));
    site.pauses().follow(ledger);
    site.persistence().arrivals().announce(ledger.slots(move -> !move.isExport()));
    if (!view.myself().replica()) {
      ledger.moves().forEach(record -> inherit(record, ledger.revision()));
    }
    site.board().active().forEach(move -> update(move, view, shard));
    dropsBegun.removeIf(name -> view.myself().replica() || ledger.find(name) == null);
    dropsDone.retainAll(dropsBegun);
    for (SlotMove record : ledger.moves()) {
      // Until a refusal is firm, a replica may be elected that needs the keys.
      if (record.isOver() && ledger.firm() && dropsBegun.add(record.name())) {
        dropOnceInRole(record);
      }
    }
  }

  /** Whether a move that is over has left keys in the slot, which must not become visible. */
  boolean isDropping(int slot) {
    return site.bus().view().ledger().moves().stream()
        .anyMatch(
            move ->
                move.isOver() && move.slots().contains(slot) && !dropsDone.contains(move.name()));
  }

  private void hide(SlotSet slots) {
    engine.keyspace().setHidden(hidden.minus(slots), false);
    engine.keyspace().setHidden(slots, true);
    hidden = slots;
  }

  /** Shows a move that was begun before a restart, or by a predecessor. */
  private void inherit(SlotMove record, long revision) {
    if (!record.isOver() && site.board().find(record.name()) == null) {
      Operation operation = record.isExport() ? Operation.EXPORT : Operation.IMPORT;
      Move.Plan plan =
          new Move.Plan(
              record.name(),
              operation,
              record.slots(),
              record.sourceId(),
              record.targetId(),
              /* atomic= */ true);
      site.board().add(plan).recordedAt = revision;
    }
  }

  private void update(Move move, ClusterView view, NodeInfo shard) {
    long recordedAt = move.recordedAt;
    SlotMove record = view.ledger().find(move.plan.name());
    if (view.myself().replica()) {
      move.stop("this node has become a replica");
    }
    if (recordedAt == 0 || view.ledger().revision() < recordedAt) {
      return;
    }
    if (record == null || record.isOver()) {
      end(move, record, shard);
    } else if (record.phase() == Phase.RECALLED) {
      move.enter(State.IN_DOUBT, advice(record));
    } else if (record.phase() != Phase.IMPORTING) {
      move.enter(State.HANDING_OVER);
    } else if (view.ledger().firm() && move.state() == State.RESERVING) {
      move.enter(State.COPYING);
    }
  }

  private static void end(Move move, @Nullable SlotMove record, NodeInfo shard) {
    boolean here = shard.slots().intersects(move.plan.slots());
    if (move.plan.operation() == Operation.IMPORT) {
      conclude(move, record == null && here, "the source did not hand the slots over");
    } else {
      // A source that has given its last slot away becomes the target's replica.
      conclude(
          move,
          !here || shard.id().equals(move.plan.targetId()),
          "the target did not take the slots");
    }
  }

  private static void conclude(Move move, boolean done, String reasonIfNot) {
    if (done) {
      move.succeed();
    } else {
      move.fail(reasonIfNot);
    }
  }

  private static String advice(SlotMove record) {
    return "waiting to hear from the shard of "
        + record.targetId()
        + " whether it took the slots; if that shard is gone for good,"
        + " CLUSTER CANCELSLOTMIGRATIONS FORCE keeps them here";
  }

  /** A node that is still replicating would skip the keys, and then stop hiding them. */
  @SuppressWarnings("FutureReturnValueIgnored") // The ledger hears of the end.
  private void dropOnceInRole(SlotMove record) {
    site.bus().inRole().thenRun(() -> site.chores().execute(() -> drop(record)));
  }

  private void drop(SlotMove record) {
    new SlotPurge(engine).purge(0, record.slots(), this::isUnwanted);
    dropsDone.add(record.name());
    site.bus().run(protocol -> protocol.handOver().dropped(record.name()));
    engine.wake();
  }

  private boolean isUnwanted(int slot) {
    return !engine.isReplica() && engine.keyspace().isHidden(slot);
  }
}
