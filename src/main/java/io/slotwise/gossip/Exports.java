package io.slotwise.gossip;

import io.slotwise.gossip.SlotMove.Phase;
import io.slotwise.slot.SlotSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;

/** The source's side of the {@link HandOver}. */
public final class Exports {
  private final ClusterState state;
  private final LedgerKeeper keeper;
  private final SlotTransfer transfer;

  /** When each offer was made. It is forgotten at a restart or a change of role. */
  private final Map<String, Long> offeredMs = new HashMap<>();

  private final Set<String> resuming = new HashSet<>();

  Exports(ClusterState state, LedgerKeeper keeper, SlotTransfer transfer) {
    this.state = state;
    this.keeper = keeper;
    this.transfer = transfer;
  }

  /** Why the slots cannot leave this node now, if there is a reason. */
  public Optional<String> obstacle(SlotSet slots) {
    if (!state.myself.slots.containsAll(slots)) {
      return Optional.of("the slots are not served by the source any more");
    }
    if (state.ledger.slots().intersects(slots)
        || state.migrating.keySet().stream().anyMatch(slots::contains)) {
      return Optional.of("the slots are part of another move");
    }
    return keeper.obstacle();
  }

  /** Why {@link #offer} would refuse, if it would. */
  public Optional<String> obstacleToOffer(String name, String targetId, SlotSet slots) {
    Peer target = state.find(targetId);
    if (state.peers().stream().anyMatch(peer -> hasReplaced(peer, targetId))) {
      return Optional.of("the target has been replaced by a replica");
    }
    MoveLedger theirs = target == null ? null : target.ledger;
    return theirs == null || !theirs.has(name, Phase.IMPORTING)
        ? obstacle(slots).or(() -> Optional.of("the target does not report the import on the bus"))
        : obstacle(slots);
  }

  /**
   * Decides to let the slots go. The caller holds their commands, and the target has sealed its
   * import. From here on the commands are held for as long as the move is in doubt.
   */
  public void offer(String name, String targetId, SlotSet slots) {
    HandOver.refuseIf(obstacleToOffer(name, targetId, slots));
    Peer myself = state.myself;
    state.taken.keySet().removeIf(slots::contains);
    keeper.put(new SlotMove(name, Phase.OFFERED, myself.id, targetId, myself.configEpoch, slots));
    offeredMs.put(name, state.nowMs);
  }

  /** Asks for the offered slots back, which the target grants unless it has taken them. */
  public void recall(String name) {
    offeredMs.remove(name);
  }

  /**
   * Keeps every slot in doubt without an answer, on an operator's word that none will come.
   *
   * @param done told whether that has been done, at once or within two node timeouts
   */
  public void keepByForce(Consumer<Boolean> done) {
    List<SlotMove> doubtful = state.ledger.moves().stream().filter(SlotMove::isInDoubt).toList();
    if (doubtful.isEmpty() || state.myself.replica) {
      done.accept(true);
      return;
    }
    transfer.confirmUnreplaced(
        outcome -> {
          outcome.ifPresent(
              epoch ->
                  doubtful.forEach(
                      move -> {
                        state.note("Keeping slots " + move.slots() + " by force");
                        resume(move.name(), epoch);
                      }));
          done.accept(outcome.isPresent());
        });
  }

  void forget() {
    offeredMs.clear();
  }

  /** A claim that beat the source's epoch at the decision wins, however that has risen since. */
  void onClaim(Peer claimant, Header header) {
    for (SlotMove move : state.ledger.moves()) {
      boolean predecessor =
          claimant == state.myself.formerPrimary || claimant.id.equals(move.sourceId());
      if (move.isInDoubt() && header.configEpoch() > move.epoch() && !predecessor) {
        SlotSet taken = header.slots().intersection(move.slots()).intersection(state.myself.slots);
        if (!taken.isEmpty()) {
          transfer.adopt(taken, claimant.id, header.configEpoch());
        }
      }
    }
  }

  void advance(SlotMove move) {
    if (!state.myself.slots.intersects(move.slots())) {
      give(move);
    } else if (isRefused(move) || hasJoinedThisShard(move.targetId())) {
      confirmAndResume(move.name(), transfer::confirmPrimacy);
    } else if (isGivenUpWithoutHeir(move)) {
      confirmAndResume(move.name(), transfer::confirmUnreplaced);
    } else if (move.phase() == Phase.OFFERED
        && state.since(offeredMs.getOrDefault(move.name(), 0L)) > HandOver.patienceMs(state)) {
      offeredMs.remove(move.name());
      keeper.put(move.in(Phase.RECALLED));
    }
  }

  private boolean isGivenUpWithoutHeir(SlotMove move) {
    return state.givenUp.contains(move.targetId())
        && state.find(move.targetId()) == null
        // A node that is out of reach here, but not for the majority, may be its heir.
        && state.peers().stream().noneMatch(peer -> peer.health == Health.SUSPECTED)
        && state.peers().stream()
            .filter(peer -> peer.isReachable() && peer.primary != state.myself)
            .noneMatch(peer -> peer.ledger != null && peer.ledger.find(move.name()) != null);
  }

  private void give(SlotMove move) {
    offeredMs.remove(move.name());
    Optional<Peer> taker = HandOver.ownerOf(state, move);
    keeper.put(
        new SlotMove(
            move.name(),
            Phase.GIVEN,
            move.sourceId(),
            taker.map(node -> node.id).orElse(move.targetId()),
            taker.map(node -> node.configEpoch).orElse(0L),
            move.slots()));
  }

  private boolean isRefused(SlotMove move) {
    return state.peers().stream().anyMatch(peer -> hasRefused(peer, move));
  }

  private boolean hasRefused(Peer peer, SlotMove move) {
    MoveLedger theirs = peer.ledger;
    SlotMove answer = theirs != null && theirs.firm() ? theirs.find(move.name()) : null;
    return answer != null
        && answer.phase() == Phase.REFUSED
        && (answer.targetId().equals(move.targetId()) || hasReplaced(peer, move.targetId()));
  }

  private boolean hasReplaced(Peer successor, String targetId) {
    Peer target = state.find(targetId);
    return target != null
        && (target.primary == successor
            || (successor.formerPrimary == target && successor.configEpoch > target.configEpoch));
  }

  /**
   * Such a target has nobody to speak for it. Had it passed the slots on, a primary would say so.
   */
  private boolean hasJoinedThisShard(String targetId) {
    Peer target = state.find(targetId);
    return target != null
        && target.primary == state.myself
        && state.peers().stream()
            .allMatch(peer -> !peer.isVoter() || (peer.isReachable() && peer.heardMs != 0));
  }

  /** The new epoch wins the slots back wherever a stale claim has got them meanwhile. */
  private void confirmAndResume(String name, Consumer<Consumer<OptionalLong>> confirmation) {
    if (resuming.add(name)) {
      confirmation.accept(
          outcome -> {
            resuming.remove(name);
            outcome.ifPresent(epoch -> resume(name, epoch));
          });
    }
  }

  void resume(String name, long epoch) {
    SlotMove move = state.ledger.find(name);
    if (move != null && move.isInDoubt() && state.myself.slots.intersects(move.slots())) {
      offeredMs.remove(name);
      transfer.take(move.slots().intersection(state.myself.slots), epoch);
      keeper.remove(move);
    }
  }
}
