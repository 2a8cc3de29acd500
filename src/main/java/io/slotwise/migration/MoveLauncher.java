package io.slotwise.migration;

import io.slotwise.gossip.ClusterProtocol;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeIds;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.Refusal;
import io.slotwise.gossip.RefusedException;
import io.slotwise.migration.MoveStatus.Operation;
import io.slotwise.slot.SlotSet;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Checks requests for moves, chooses their protocol and runs them. Thread-safe. */
final class MoveLauncher {
  private static final Logger LOG = LoggerFactory.getLogger(MoveLauncher.class);

  private final Site site;
  private final KeyTransfers transfers;
  private final Executor workers;
  private final SecureRandom random = new SecureRandom();

  MoveLauncher(Site site, KeyTransfers transfers, Executor workers) {
    this.site = site;
    this.transfers = transfers;
    this.workers = workers;
  }

  synchronized List<Move> launch(List<MoveRequest> requests) {
    ClusterView view = site.bus().call(ClusterProtocol::view);
    List<Move> active = site.board().active();
    require(view.myself().isPrimary(), "Slot migration can only be used on primary nodes.");
    require(
        active.size() + requests.size() <= MoveBoard.MAX_ACTIVE, "Too many slot moves at once.");
    SlotSet busy =
        active.stream()
            .filter(move -> move.plan.operation() == Operation.EXPORT)
            .map(move -> move.plan.slots())
            .reduce(SlotSet.EMPTY, SlotSet::union);
    List<Move.Plan> plans = new ArrayList<>();
    for (MoveRequest request : requests) {
      SlotSet twice = busy.intersection(request.slots());
      if (!twice.isEmpty()) {
        throw new RefusedException(
            Refusal.ALREADY_MIGRATING, "I am already migrating slot " + twice.next(0) + ".");
      }
      busy = busy.union(request.slots());
      plans.add(plan(view, request));
    }
    return plans.stream().map(site.board()::add).map(this::enqueue).toList();
  }

  private Move.Plan plan(ClusterView view, MoveRequest request) {
    NodeInfo myself = view.myself();
    SlotSet slots = request.slots();
    NodeInfo target =
        view.node(request.targetId())
            .orElseThrow(() -> new RefusedException("Unknown node " + request.targetId()));
    require(!slots.isEmpty(), "No slot ranges specified.");
    require(myself.slots().containsAll(slots), "Slots are not served by this node.");
    require(!target.id().equals(myself.id()), "Target node can not be this node.");
    require(target.isPrimary(), "Target node is not a primary.");
    boolean atomic =
        !site.feedsRedisMember() && !hasRedisMember(view, myself) && !hasRedisMember(view, target);
    // An atomic move asks again and again by itself.
    require(atomic || view.up(), "The cluster is down, and this node may lack keys.");
    // A classic move may take up slots that an earlier one left open.
    view.migrating()
        .forEach(
            (slot, openTo) ->
                require(
                    !slots.contains(slot) || (!atomic && openTo.equals(target.id())),
                    "Slot " + slot + " is being migrated by SETSLOT."));
    return new Move.Plan(
        NodeIds.random(random), Operation.EXPORT, slots, myself.id(), target.id(), atomic);
  }

  /** A Redis replica acknowledges offsets, but can neither hide an import nor keep a decision. */
  private static boolean hasRedisMember(ClusterView view, NodeInfo primary) {
    return Stream.concat(Stream.of(primary), view.replicasOf(primary).stream())
        .anyMatch(node -> !node.slotwise() && node.pongReceivedMs() != 0);
  }

  private Move enqueue(Move move) {
    AtomicBoolean begun = new AtomicBoolean();
    move.whenStopped(
        () -> {
          if (begun.compareAndSet(false, true)) {
            move.fail("the move was not begun");
          }
        });
    workers.execute(
        () -> {
          if (begun.compareAndSet(false, true)) {
            run(move);
          }
        });
    return move;
  }

  private void run(Move move) {
    try {
      if (move.plan.atomic()) {
        new AtomicExport(site, move).run();
      } else {
        new ClassicExport(site, transfers, move).run();
      }
    } catch (TransferException e) {
      giveUp(
          move,
          e.kind() == TransferException.Kind.REFUSED
              ? "the target replied: " + e.reason()
              : e.reason());
    } catch (RefusedException e) {
      giveUp(move, String.valueOf(e.getMessage()));
    } catch (RuntimeException | Error e) {
      if (!Thread.currentThread().isInterrupted()) {
        LOG.error("Move {} failed", move.plan.name(), e);
      }
      giveUp(move, "internal error, see the node's log");
    }
  }

  private static void giveUp(Move move, String reason) {
    if (move.recordedAt == 0) {
      move.fail(reason);
    }
  }

  private static void require(boolean condition, String complaint) {
    if (!condition) {
      throw new RefusedException(complaint);
    }
  }
}
