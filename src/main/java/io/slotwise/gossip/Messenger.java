package io.slotwise.gossip;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Composes and sends messages. Each describes this node as it is at that moment. */
final class Messenger {
  private static final int MIN_RANDOM_RUMORS = 3;

  /** How long a node that was just met is mentioned in every heartbeat, and told of every node. */
  private static final long NOVELTY_MS = 1000;

  private final ClusterState state;
  private final Map<Peer, Long> novelties = new LinkedHashMap<>();
  private boolean owesIntroductions;

  Messenger(ClusterState state) {
    this.state = state;
  }

  /** Sends a PING, which starts the node's timeout unless an earlier one is unanswered. */
  void ping(Peer peer) {
    Link link = peer.outbound;
    if (link != null && link.connected) {
      if (peer.pingSentMs == 0) {
        peer.pingSentMs = state.nowMs;
      }
      heartbeat(link, peer.invited ? MessageType.MEET : MessageType.PING);
    }
  }

  void heartbeat(Link link, MessageType type) {
    String hostname = state.myself.address.hostname();
    Body body = new Body.Heartbeat(rumors(link.peer), hostname, List.of(), moveReport(link.peer));
    send(link, type, body, false);
  }

  private Body.@Nullable MoveReport moveReport(@Nullable Peer receiver) {
    return receiver == null || !receiver.has(Trait.SLOTWISE)
        ? null
        : new Body.MoveReport(
            state.ledger,
            receiver.ledger == null ? 0 : receiver.ledger.revision(),
            receiver.primary == state.myself ? OpenSlots.of(state) : OpenSlots.NONE,
            OpenVotes.toTell(state, receiver));
  }

  /** Tells nodes how things stand, with a PONG that answers nothing. */
  void announce(Predicate<Peer> audience) {
    for (Peer peer : state.peers()) {
      Link link = peer.link();
      if (link != null && audience.test(peer)) {
        heartbeat(link, MessageType.PONG);
      }
    }
  }

  void send(Peer peer, MessageType type, Body body) {
    send(peer.link(), type, body, false);
  }

  private void send(@Nullable Link link, MessageType type, Body body, boolean forced) {
    if (link != null) {
      state.emit(new Effect.Send(link.id, new Message(type, header(link.peer, forced), body)));
    }
  }

  void broadcastFailure(Peer failed) {
    Body body = new Body.Failure(failed.id);
    state.peers().forEach(peer -> send(peer, MessageType.FAIL, body));
  }

  void requestVotes(boolean forced) {
    state.peers().forEach(peer -> send(peer.link(), MessageType.AUTH_REQUEST, Body.NONE, forced));
  }

  /** Has everyone hear of a node soon, instead of whenever chance picks it for a rumor. */
  void introduce(Peer newcomer) {
    owesIntroductions = true;
    novelties.put(newcomer, state.nowMs);
  }

  /** Introductions wait for the tick, so that many newcomers cost one round of messages. */
  void tick() {
    novelties.values().removeIf(metMs -> state.since(metMs) > NOVELTY_MS);
    state.hasNews |= owesIntroductions;
    owesIntroductions = false;
  }

  private Header header(@Nullable Peer receiver, boolean forced) {
    Peer myself = state.myself;
    Peer primary = myself.shardPrimary();
    int traits =
        Trait.ALWAYS
            | Trait.HOLDS_KEYS.bitIf(state.copy.holdsData())
            | Trait.SYNCED.bitIf(state.copy.isSynced())
            | Trait.YIELDING.bitIf(state.yielding)
            | Trait.ENDORSES_RECEIVER.bitIf(receiver != null && endorses(receiver))
            | Trait.DOUBTS_EPOCH.bitIf(
                receiver != null && UnheardWinner.isPossible(state, receiver))
            | Trait.ACKNOWLEDGES_REPLICA.bitIf(receiver != null && isLiveReplica(receiver));
    return new Header(
        myself.id,
        state.settings.announced(),
        myself.replica ? primary.id : null,
        state.currentEpoch,
        primary.configEpoch,
        state.copy.record().id(),
        state.copy.standing(),
        state.withheld.isEmpty() ? primary.slots : primary.slots.minus(state.withheld),
        state.up,
        myself.noFailover,
        receiver != null && receiver == state.pausedFor,
        forced,
        traits);
  }

  /** Whether nothing known here suggests that a primary has been replaced, or is about to be. */
  private boolean endorses(Peer peer) {
    return peer.isPrimary()
        && !peer.hasFailed()
        && !state.givenUp.contains(peer.id)
        && !hasSuccessor(peer)
        && !(state.standing && state.myself.primary == peer)
        && !Voting.hasLiveVote(state, peer)
        && (peer.slots.equals(peer.lastClaim) || peer.slots.containsAll(peer.lastClaim));
  }

  /** A primary without slots has no claim by which its replacement would show. */
  private boolean hasSuccessor(Peer peer) {
    if (peer.isVoter() || peer.shardId == ShardRecord.UNKNOWN) {
      return false;
    }
    return (state.myself.isPrimary()
            && state.copy.isShardOf(peer)
            && state.myself.configEpoch > peer.configEpoch)
        || state.peers().stream()
            .anyMatch(
                other ->
                    other.isPrimary()
                        && other.shardId == peer.shardId
                        && other.configEpoch > peer.configEpoch);
  }

  private boolean isLiveReplica(Peer peer) {
    return peer.primary == state.myself && state.since(peer.heardMs) <= state.nodeTimeoutMs();
  }

  /** A tenth of the nodes at random, with every suspect, so that reports gather in time. */
  private List<Rumor> rumors(@Nullable Peer receiver) {
    boolean everyone = receiver != null && novelties.containsKey(receiver);
    List<Rumor> rumors = new ArrayList<>();
    int left = state.peers().size();
    int wanted = Math.max(MIN_RANDOM_RUMORS, left / 10);
    for (Peer peer : state.peers()) {
      boolean drawn = state.random.nextInt(left--) < wanted;
      wanted -= drawn ? 1 : 0;
      boolean chosen = drawn || everyone || novelties.containsKey(peer);
      if (!peer.handshake && (isSuspect(peer, receiver) || (chosen && isWorthKnowing(peer)))) {
        rumors.add(
            new Rumor(
                peer.id,
                peer.address,
                peer.replica,
                peer.health,
                peer.pingSentMs,
                peer.pongReceivedMs));
      }
    }
    return rumors;
  }

  /** A failure stays in the news for those who may have missed it and would wait for that node. */
  private boolean isSuspect(Peer peer, @Nullable Peer receiver) {
    return peer.health == Health.SUSPECTED
        || (peer.hasFailed()
            && (state.isOwner(peer) || (receiver != null && peer.primary == receiver)));
  }

  private static boolean isWorthKnowing(Peer peer) {
    return !peer.address.ip().isEmpty()
        && (peer.isVoter() || (peer.outbound != null && peer.outbound.connected));
  }
}
