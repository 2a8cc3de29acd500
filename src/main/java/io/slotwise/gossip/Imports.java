package io.slotwise.gossip;

import io.slotwise.gossip.SlotMove.Phase;
import io.slotwise.slot.SlotSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The target's side of the {@link HandOver}. */
public final class Imports {
  private final ClusterState state;
  private final LedgerKeeper keeper;
  private final SlotTransfer transfer;

  /** An import without its attempt has met a restart or a change of role, and is refused. */
  private final Map<String, Attempt> attempts = new HashMap<>();

  /** What this node had taken before it restarted, and whose keys it has come back without. */
  private final Set<String> lost = new HashSet<>();

  private static final class Attempt {
    /** Confirmed while the keys arrive, which keeps that round trip out of the pause. */
    long epoch;

    boolean confirming;
    long sealedMs;
  }

  Imports(ClusterState state, LedgerKeeper keeper, SlotTransfer transfer) {
    this.state = state;
    this.keeper = keeper;
    this.transfer = transfer;
  }

  void start() {
    for (SlotMove move : state.ledger.moves()) {
      if (move.phase() == Phase.TAKEN
          && !state.myself.replica
          && move.targetId().equals(state.myself.id)
          && !state.data.holdsKeysIn(move.slots())) {
        lost.add(move.name());
      }
    }
  }

  /** Begins an import, or says why not. Keys may come once the ledger is firm. */
  public Optional<String> tryReserve(String name, String sourceId, SlotSet slots) {
    Peer source = state.find(sourceId);
    if (source == null || source == state.myself || !source.slots.containsAll(slots)) {
      return Optional.of("the target does not see the source as the owner of the slots");
    }
    if (state.ledger.find(name) != null
        || state.ledger.slots().intersects(slots)
        || state.importing.keySet().stream().anyMatch(slots::contains)) {
      return Optional.of("the slots are part of another move on the target");
    }
    Optional<String> obstacle = keeper.obstacle();
    if (obstacle.isEmpty()) {
      keeper.put(new SlotMove(name, Phase.IMPORTING, sourceId, state.myself.id, 0, slots));
      attempts.put(name, new Attempt());
    }
    return obstacle;
  }

  /** What the import still waits for, given the change log's offset after its last key. */
  public Optional<String> obstacleToSeal(String name, long offset) {
    Attempt attempt = attempts.get(name);
    if (attempt == null) {
      return Optional.of("the target has given the import up");
    }
    if (attempt.epoch == 0) {
      return Optional.of("no majority has confirmed that the target is a primary");
    }
    return keeper
        .obstacle()
        .or(() -> keeper.laggard(offset).map(replica -> "replica " + replica + " lags behind"));
  }

  /** Declares the keys complete and safe on this node's disk, or says why that is too early. */
  public Optional<String> trySeal(String name, long offset) {
    Optional<String> obstacle = obstacleToSeal(name, offset);
    Attempt attempt = attempts.get(name);
    if (obstacle.isEmpty() && attempt != null) {
      attempt.sealedMs = state.nowMs;
    }
    return obstacle;
  }

  /** Gives an import up, unless it has been taken. */
  public void abandon(String name) {
    attempts.remove(name);
  }

  void forget() {
    attempts.clear();
    lost.clear();
  }

  /**
   * Refuses an offer to this shard of which it knows nothing, and which it has not taken. It does
   * so in its own name, since it may be wrong about the target's belonging to it.
   */
  void onOffer(Peer source, SlotMove offer) {
    Peer target = state.find(offer.targetId());
    if (target != null
        && (target.shardPrimary() == state.myself || target == state.myself.formerPrimary)
        && source.slots.containsAll(offer.slots())
        && state.ledger.find(offer.name()) == null
        && !state.ledger.slots().intersects(offer.slots())
        && state.ledger.moves().size() < MoveLedger.MAX_MOVES) {
      keeper.put(
          new SlotMove(
              offer.name(), Phase.REFUSED, offer.sourceId(), state.myself.id, 0, offer.slots()));
    }
  }

  void advance(SlotMove move) {
    Attempt attempt = attempts.get(move.name());
    if (move.phase() == Phase.TAKEN) {
      takeOnceFirm(move);
    } else if (attempt == null || isRecalled(move) || hasWaitedTooLong(attempt)) {
      attempts.remove(move.name());
      keeper.put(move.in(Phase.REFUSED));
    } else {
      acceptOffer(move, attempt);
    }
  }

  /** Whether the slots' owner has seen this refusal, and no replica of it can be in doubt. */
  boolean isRefusalKnown(SlotMove move) {
    Peer owner = HandOver.ownerOf(state, move).orElse(state.myself);
    MoveLedger theirs = owner.ledger;
    return owner == state.myself
        || owner.isKnownAsRedis()
        || (theirs != null
            && (theirs.firm() || theirs.revision() == 0)
            && theirs.find(move.name()) == null
            && owner.echoedRevision == state.ledger.revision());
  }

  private void acceptOffer(SlotMove move, Attempt attempt) {
    SlotMove offer = firmOffer(move);
    if (attempt.epoch <= (offer == null ? 0 : offer.epoch())) {
      confirm(attempt);
    } else if (offer != null && attempt.sealedMs != 0) {
      attempts.remove(move.name());
      keeper.put(move.in(Phase.TAKEN, attempt.epoch));
    }
  }

  private void confirm(Attempt attempt) {
    if (!attempt.confirming) {
      attempt.confirming = true;
      transfer.confirmPrimacy(
          outcome -> {
            attempt.confirming = false;
            attempt.epoch = outcome.orElse(0);
          });
    }
  }

  private void takeOnceFirm(SlotMove move) {
    if (state.peers().stream().anyMatch(peer -> hasOverruled(peer, move))) {
      keeper.put(move.in(Phase.REFUSED));
    } else if (state.ledger.firm() && lost.remove(move.name())) {
      // No client has written here, and no replica has taken over, so the source's copy is the
      // best.
      keeper.put(move.in(Phase.REFUSED));
    } else if (state.ledger.firm()) {
      state.note("Taking slots " + move.slots() + " from " + move.sourceId());
      transfer.take(move.slots(), move.epoch());
      keeper.remove(move);
    }
  }

  /** An operator has told the source to keep the slots while this shard was away. */
  private boolean hasOverruled(Peer peer, SlotMove move) {
    return peer.configEpoch > move.epoch()
        && !peer.epochIsHearsay
        && peer != state.myself.formerPrimary
        && !peer.id.equals(move.targetId())
        && peer.lastClaim.intersection(peer.claimed()).intersects(move.slots());
  }

  private @Nullable SlotMove firmOffer(SlotMove move) {
    Peer source = state.find(move.sourceId());
    MoveLedger theirs = source == null ? null : source.ledger;
    return theirs != null && theirs.firm() && theirs.has(move.name(), Phase.OFFERED)
        ? theirs.find(move.name())
        : null;
  }

  private boolean isRecalled(SlotMove move) {
    return state.peers().stream()
        .map(peer -> peer.ledger)
        .anyMatch(theirs -> theirs != null && theirs.has(move.name(), Phase.RECALLED));
  }

  private boolean hasWaitedTooLong(Attempt attempt) {
    return attempt.sealedMs != 0 && state.since(attempt.sealedMs) > 2 * HandOver.patienceMs(state);
  }
}
