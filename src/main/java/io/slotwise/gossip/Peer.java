package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** All that this node knows about one node, itself included. Times are zero for "never". */
final class Peer {
  final String id;
  final long createdMs;
  NodeAddress address;

  /** A placeholder with a made-up id, for an address that has not answered yet. */
  boolean handshake;

  /** The handshake was asked for here, so the other side has to be sent a MEET. */
  boolean invited;

  boolean replica;
  @Nullable Peer primary;

  /** Whom it replicated before it became a primary. */
  @Nullable Peer formerPrimary;

  long configEpoch;
  long epochRaisedMs;

  /** The epoch was learnt without the full claim that goes with it, so it is not passed on. */
  boolean epochIsHearsay;

  /** The slots routed to it. No slot is in the sets of two nodes. */
  SlotSet slots = SlotSet.EMPTY;

  /** Those of its slots that it has stopped claiming, and that anyone may therefore take. */
  SlotSet unclaimed = SlotSet.EMPTY;

  /** What it last claimed as a primary. */
  SlotSet lastClaim = SlotSet.EMPTY;

  /** The slots of its shard in its last message, in either role. */
  SlotSet lastNamed = SlotSet.EMPTY;

  boolean noFailover;
  int traits;
  long shardId;
  Standing standing = Standing.NONE;

  @Nullable Link outbound;
  @Nullable Link inbound;
  int dialsSinceAnswer;

  /** When the oldest unanswered ping or dial went out. */
  long pingSentMs;

  long pongReceivedMs;
  long heardMs;

  Health health = Health.REACHABLE;
  long failedMs;

  /** The primaries that suspect it, and when each last said so. */
  final Map<Peer, Long> failureReports = new LinkedHashMap<>();

  /** The replica of this primary that last got our vote, and when. */
  @Nullable Peer votedFor;

  long votedMs;

  /** Spares each message a search for {@link OpenVotes}. */
  boolean hasHadCandidate;

  /** The epoch in which this replica last got, or may have got, the vote of our shard. */
  long grantedEpoch;

  long grantedMs;

  /** Replicas migrate only to primaries that were meant to have some. */
  boolean wantsReplicas;

  long orphanedMs;

  /** Its moves as last heard; null unless it told them as a primary. */
  @Nullable MoveLedger ledger;

  /** What it last told this node, as its primary; null if it has not, or never does. */
  @Nullable OpenSlots openSlots;

  long ledgerRevision;
  long ledgerHeardMs;

  /** The revision that it has of this node's ledger. */
  long echoedRevision;

  Peer(String id, NodeAddress address, long createdMs) {
    this.id = id;
    this.address = address;
    this.createdMs = createdMs;
  }

  boolean isPrimary() {
    return !replica && !handshake;
  }

  /** Only primaries with slots count towards a majority. */
  boolean isVoter() {
    return !slots.isEmpty();
  }

  boolean isReachable() {
    return health == Health.REACHABLE;
  }

  boolean hasFailed() {
    return health == Health.FAILED;
  }

  boolean has(Trait trait) {
    return trait.isIn(traits);
  }

  boolean isKnownAsRedis() {
    return heardMs != 0 && !has(Trait.SLOTWISE);
  }

  /** Whether its messages name its shard and its data's term. */
  boolean tellsTerms() {
    return Trait.versionIn(traits) >= Trait.VERSION_WITH_TERMS;
  }

  /** Redis does not say, but a replica that has received nothing is at offset zero. */
  boolean mayHoldKeys() {
    return has(Trait.SLOTWISE) ? has(Trait.HOLDS_KEYS) : standing.offset() > 0;
  }

  /** Its primary, or itself. */
  Peer shardPrimary() {
    return primary == null ? this : primary;
  }

  SlotSet claimed() {
    return unclaimed.isEmpty() ? slots : slots.minus(unclaimed);
  }

  /** The link for messages that answer nothing: one whose other end has shown to be this node. */
  @Nullable Link link() {
    return outbound != null && outbound.answered ? outbound : inbound;
  }

  @Override
  public String toString() {
    return id;
  }
}
