package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Keeps this node's {@link MoveLedger}: a primary's is written here and brought to its replicas,
 * and a replica's follows its primary's. Either way, slots that have been offered are withheld.
 *
 * <p>A heartbeat echoes the revision that its sender has of the receiver's ledger. Outputs are
 * saved before they are sent, so a replica's echo means that the ledger is on its disk.
 */
final class LedgerKeeper {
  private static final long REPEAT_MS = 100;

  private final ClusterState state;
  private final Messenger messenger;
  private final SlotTransfer transfer;
  private MoveLedger announced = MoveLedger.EMPTY;
  private long announcedMs;

  LedgerKeeper(ClusterState state, Messenger messenger, SlotTransfer transfer) {
    this.state = state;
    this.messenger = messenger;
    this.transfer = transfer;
  }

  void put(SlotMove move) {
    replace(Stream.concat(othersThan(move), Stream.of(move)).toList());
  }

  void remove(SlotMove move) {
    replace(othersThan(move).toList());
  }

  void onReport(Peer sender, Header header, Body.MoveReport report) {
    // A node has two links to this one, so a report can arrive just after a later one.
    if (report.ledger().revision() < sender.ledgerRevision
        && state.since(sender.ledgerHeardMs) <= state.nodeTimeoutMs()) {
      return;
    }
    sender.ledgerRevision = report.ledger().revision();
    sender.ledgerHeardMs = state.nowMs;
    sender.ledger = header.primaryId() == null ? report.ledger() : null;
    sender.echoedRevision = report.echoedRevision();
    OpenSlots open = sender == state.myself.primary && sender.tellsTerms() ? report.open() : null;
    if (open != null
        && !open.equals(Objects.requireNonNullElse(sender.openSlots, OpenSlots.NONE))) {
      state.changedDurably();
    }
    sender.openSlots = open;
    followPrimary();
    if (sender == state.myself.primary && sender.ledger != null) {
      // What it neither claims nor offers has left, though the new owner is not known here yet.
      transfer.resume(header.slots());
      transfer.withhold(sender.slots.minus(header.slots()));
    }
  }

  /** Brings a replica's ledger, and any node's withheld slots and firmness, up to date. */
  void refresh() {
    followPrimary();
    MoveLedger ledger = state.ledger;
    if (!ledger.moves().isEmpty()) {
      transfer.withhold(ledger.slots(SlotMove::isExport));
    }
    boolean firm = !state.myself.replica && (ledger.firm() || isOnEveryReplica());
    if (firm != ledger.firm()) {
      state.ledger = new MoveLedger(ledger.revision(), firm, ledger.moves());
      if (!ledger.moves().isEmpty()) {
        state.changed();
      }
    }
  }

  /** Tells those whom the ledger concerns of a change at once, and again while it matters. */
  void announce() {
    MoveLedger ledger = state.ledger;
    boolean atRest = ledger.moves().isEmpty() && (ledger.firm() || ledger.revision() == 0);
    boolean due = !ledger.equals(announced) || (!atRest && state.since(announcedMs) >= REPEAT_MS);
    if (due && !state.myself.replica && ledger.revision() > 0) {
      state.peers().stream().filter(this::isConcerned).forEach(messenger::ping);
      announced = ledger;
      announcedMs = state.nowMs;
    }
  }

  /** Why this shard should take part in no move now, if there is a reason. */
  Optional<String> obstacle() {
    if (!state.leadsShard() || state.rejoining) {
      return Optional.of(notInGoodStanding());
    }
    if (state.ledger.moves().size() >= MoveLedger.MAX_MOVES) {
      return Optional.of("node " + state.myself + " has too many unfinished moves");
    }
    return heirs()
        .filter(heir -> !heir.isReachable() || !heir.has(Trait.SLOTWISE))
        .findFirst()
        .map(
            heir ->
                "replica %s could be elected but cannot follow the move; CLUSTER FORGET it if it is gone"
                    .formatted(heir));
  }

  /** Why a successor of this node might not know of its open slots, if there is a reason. */
  Optional<String> obstacleToOpenSlots() {
    if (state.leadsShard() && (state.ledger.firm() || state.ledger.revision() == 0)) {
      return Optional.empty();
    }
    return keepers()
        .filter(heir -> !hasLedger(heir))
        .findFirst()
        .map(
            heir ->
                "replica %s could be elected but does not know of the open slot; CLUSTER FORGET it if it is gone"
                    .formatted(heir))
        .or(() -> Optional.of(notInGoodStanding()));
  }

  /** A replica that may lack the ledger or the change log up to an offset. Such are asked anew. */
  Optional<Peer> laggard(long offset) {
    List<Peer> laggards = keepers().filter(heir -> !hasData(heir, offset)).toList();
    laggards.stream()
        .filter(heir -> heir.pingSentMs == 0 && state.since(heir.heardMs) > 0)
        .forEach(messenger::ping);
    return laggards.stream().findFirst();
  }

  private String notInGoodStanding() {
    return "node " + state.myself + " is not a primary in good standing";
  }

  private boolean hasData(Peer heir, long offset) {
    boolean inTerm = !heir.tellsTerms() || heir.standing.term() == state.copy.standing().term();
    return hasLedger(heir) && heir.has(Trait.SYNCED) && inTerm && heir.standing.offset() >= offset;
  }

  private boolean hasLedger(Peer heir) {
    return heir.primary == state.myself && heir.echoedRevision == state.ledger.revision();
  }

  private boolean isOnEveryReplica() {
    return state.ledger.revision() > 0
        && !state.rejoining
        && state.leadsShard()
        && keepers().allMatch(this::hasLedger);
  }

  /** A Redis replica keeps no ledger. No move is begun or sealed beside one. */
  private Stream<Peer> keepers() {
    return heirs().filter(heir -> !heir.isKnownAsRedis());
  }

  private Stream<Peer> heirs() {
    return state.peers().stream().filter(peer -> isInShard(peer) && couldBeElected(peer));
  }

  /** After a failover, the other replicas belong to the shard before they know it. */
  private boolean isInShard(Peer peer) {
    Peer primary = peer.primary;
    return primary == state.myself
        || (primary != null
            && primary == state.myself.formerPrimary
            && (primary.hasFailed() || primary.primary == state.myself));
  }

  private boolean couldBeElected(Peer replica) {
    long silenceMs = state.since(Math.max(replica.heardMs, replica.createdMs));
    boolean tooStale = silenceMs - state.nodeTimeoutMs() > state.settings.maxDataAgeMs();
    return !replica.hasFailed() || !(replica.noFailover || tooStale);
  }

  private boolean isConcerned(Peer peer) {
    MoveLedger theirs = peer.ledger;
    return isInShard(peer)
        || state.ledger.moves().stream()
            .anyMatch(
                move ->
                    peer.id.equals(move.targetId())
                        || peer.slots.intersects(move.slots())
                        || (theirs != null && theirs.find(move.name()) != null));
  }

  private void followPrimary() {
    Peer primary = state.myself.primary;
    if (primary == null) {
      return;
    }
    MoveLedger theirs = primary.isKnownAsRedis() ? MoveLedger.EMPTY : primary.ledger;
    if (theirs != null && !theirs.moves().equals(state.ledger.moves())) {
      replace(theirs.moves());
      theirs.moves().forEach(this::learnOutcome);
    }
  }

  /** The record will go, so a replica that cannot hear the taker must believe its primary. */
  private void learnOutcome(SlotMove move) {
    Peer taker = state.find(move.targetId());
    SlotSet stale = move.slots().intersection(state.myself.shardPrimary().slots);
    if (move.phase() != SlotMove.Phase.GIVEN || taker == null || stale.isEmpty()) {
      return;
    }
    if (taker != state.myself
        && taker.primary == state.myself.primary
        && taker.configEpoch < move.epoch()) {
      transfer.noteNewShard(taker);
    }
    if (taker.shardPrimary() != state.myself.shardPrimary()) {
      transfer.adopt(stale, taker.id, move.epoch());
    }
  }

  private Stream<SlotMove> othersThan(SlotMove move) {
    return state.ledger.moves().stream().filter(other -> !other.name().equals(move.name()));
  }

  private void replace(List<SlotMove> moves) {
    SlotSet before = state.ledger.slots(SlotMove::isExport);
    state.ledger = new MoveLedger(state.ledger.revision() + 1, false, moves);
    SlotSet after = state.ledger.slots(SlotMove::isExport);
    transfer.resume(before.minus(after));
    transfer.withhold(after);
    state.changedDurably();
  }
}
