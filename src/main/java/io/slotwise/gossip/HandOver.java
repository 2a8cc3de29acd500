package io.slotwise.gossip;

import io.slotwise.gossip.SlotMove.Phase;
import io.slotwise.slot.SlotSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Decides who serves the slots at the end of an atomic move. There are no requests: each side
 * writes its {@link MoveLedger}, heartbeats repeat it, and the other side draws conclusions. So a
 * lost message, a restart or a successor needs no path of its own.
 *
 * <pre>
 * target  IMPORTING ─ sealed, and a firm OFFERED ─► TAKEN ─ firm ─► claims the slots
 *             └─ abandoned, RECALLED, restart, failover ─► REFUSED ─ dropped, and known ─► gone
 *
 * source  OFFERED ─ timeout, cancel, restart, failover ─► RECALLED
 *         either ─ another node claims the slots ─► GIVEN ─ dropped ─► gone
 *         either ─ a firm REFUSED ─► claims the slots again, under a new epoch
 * </pre>
 *
 * <p>Only a firm record is acted on by the other side, so whichever replica is elected holds it.
 * The source never resumes on a timeout. {@code REFUSED} is final, and so is {@code TAKEN}, unless
 * an operator overrules it or the target restarts without the keys before it has claimed them.
 */
public final class HandOver {
  private static final long MAX_PATIENCE_MS = 5000;

  private final ClusterState state;
  private final SlotClaims claims;
  private final LedgerKeeper keeper;
  private final Exports exports;
  private final Imports imports;

  /** For each move that is over here, the change log's offset after its keys were dropped. */
  private final Map<String, Long> droppedOffsets = new HashMap<>();

  private int roleChanges;

  HandOver(ClusterState state, Messenger messenger, SlotClaims claims, SlotTransfer transfer) {
    this.state = state;
    this.claims = claims;
    keeper = new LedgerKeeper(state, messenger, transfer);
    exports = new Exports(state, keeper, transfer);
    imports = new Imports(state, keeper, transfer);
  }

  public Exports exports() {
    return exports;
  }

  public Imports imports() {
    return imports;
  }

  /** The ledger at this moment, which may not have been saved yet. */
  public MoveLedger ledger() {
    return state.ledger;
  }

  /** Why no single key should come or go in a classic move yet, if there is a reason. */
  public Optional<String> obstacleToOpenSlots() {
    return keeper.obstacleToOpenSlots();
  }

  /** How long slots may stay paused for an answer before the move is called off. */
  public long patienceMs() {
    return patienceMs(state);
  }

  static long patienceMs(ClusterState state) {
    return Math.min(state.nodeTimeoutMs(), MAX_PATIENCE_MS);
  }

  /**
   * Reports that the keys of a move that {@linkplain SlotMove#isOver is over} have been removed.
   */
  public void dropped(String name) {
    SlotMove move = state.ledger.find(name);
    if (move != null && move.isOver()) {
      droppedOffsets.put(name, state.data.standing().offset());
    }
  }

  void start() {
    imports.start();
  }

  void onHeartbeat(Peer sender, Header header, Body.MoveReport report) {
    keeper.onReport(sender, header, report);
    MoveLedger theirs = sender.ledger;
    if (theirs == null || !sender.isPrimary() || header.configEpoch() != sender.configEpoch) {
      return;
    }
    exports.onClaim(sender, header);
    for (SlotMove move : theirs.moves()) {
      if (move.isInDoubt()) {
        routeToSuccessor(sender, move);
        if (state.myself.isPrimary()) {
          imports.onOffer(sender, move);
        }
      }
    }
  }

  void advance() {
    if (roleChanges != state.roleChanges) {
      roleChanges = state.roleChanges;
      exports.forget();
      imports.forget();
      droppedOffsets.clear();
    }
    keeper.refresh();
    for (long seen = -1; seen != state.ledger.revision() && !state.myself.replica; ) {
      seen = state.ledger.revision();
      state.ledger.moves().forEach(this::advance);
      keeper.refresh();
    }
    keeper.announce();
  }

  private void advance(SlotMove move) {
    if (move.isInDoubt()) {
      exports.advance(move);
    } else if (!move.isOver()) {
      imports.advance(move);
    } else if (mayForget(move)) {
      droppedOffsets.remove(move.name());
      keeper.remove(move);
    }
  }

  /** The record hides the keys on the replicas, so it stays until they have dropped them too. */
  private boolean mayForget(SlotMove move) {
    Long offset = droppedOffsets.get(move.name());
    return offset != null
        && state.ledger.firm()
        && (move.phase() == Phase.GIVEN || imports.isRefusalKnown(move))
        && keeper.laggard(offset).isEmpty();
  }

  /** A successor does not claim the slots in doubt, so its ledger has to show that it has them. */
  private void routeToSuccessor(Peer successor, SlotMove move) {
    // Those without an owner count too: a predecessor that steps down does not name them either.
    SlotSet inherited = move.slots();
    for (Peer node : state.nodes()) {
      boolean predecessor = node == successor.formerPrimary || node.id.equals(move.sourceId());
      long outdatedBelow = predecessor ? successor.configEpoch : move.epoch();
      if (node.configEpoch >= outdatedBelow) {
        inherited = inherited.minus(node.slots);
      }
    }
    if (!inherited.isEmpty()) {
      claims.transfer(inherited, successor, successor.configEpoch);
      successor.unclaimed = successor.unclaimed.union(inherited);
    }
  }

  static Optional<Peer> ownerOf(ClusterState state, SlotMove move) {
    return state.nodes().stream().filter(node -> node.slots.intersects(move.slots())).findFirst();
  }

  static void refuseIf(Optional<String> obstacle) {
    if (obstacle.isPresent()) {
      throw new RefusedException(obstacle.get());
    }
  }
}
