package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * The node table, the epochs, and what the parts of the protocol have to know of each other. It
 * also collects the next {@link Output}: whoever changes something calls {@link #changed} or, if it
 * belongs in nodes.conf, {@link #changedDurably}.
 */
final class ClusterState {
  /** Bounds what rumors and MEETs can add. Redis Cluster is meant for up to 1,000 nodes. */
  static final int MAX_NODES = 4096;

  final LocalData data;
  final RandomGenerator random;
  final OwnCopy copy;
  ClusterSettings settings;
  long nowMs;

  Peer myself;
  long currentEpoch;
  long lastVoteEpoch;
  final Map<Integer, Peer> migrating = new HashMap<>();
  final Map<Integer, Peer> importing = new HashMap<>();

  /** The source of each slot in {@link ClosedImports}. */
  final Map<Integer, Peer> taken = new TreeMap<>();

  /** The slots that an operator has opened here since the start. */
  final BitSet onceOpen = new BitSet();

  SlotSet withheld = SlotSet.EMPTY;
  MoveLedger ledger = MoveLedger.EMPTY;

  /** The nodes that an operator has given up. Their claims yield to any other. */
  Set<String> givenUp = Set.of();

  /** Counts this node's changes of role or primary. Work begun under another count is void. */
  int roleChanges;

  boolean up;
  boolean yielding;

  /** This primary was out of touch, and may have been replaced without knowing. */
  boolean rejoining;

  /** A replica of this primary that has taken its place, though not yet all of its slots. */
  @Nullable Peer successor;

  /** This replica has asked for votes that may still arrive. */
  boolean standing;

  /** When this replica's primary last said that it knows of it; zero for never. */
  long acknowledgedMs;

  /** When any primary last said so, and since when there has been no long gap in that. */
  private long lastAcknowledgedMs;

  private long acknowledgedSinceMs;

  /** The replica that is being told that writes are paused for it. */
  @Nullable Peer pausedFor;

  /** Everyone should hear of a change now, not at the next ping. */
  boolean hasNews;

  private final Map<String, Peer> byId = new HashMap<>();
  private final List<Peer> peers = new ArrayList<>();
  private final List<Effect> effects = new ArrayList<>();
  private boolean viewChanged;
  private boolean mustSave;

  ClusterState(
      String myId, ClusterSettings settings, LocalData data, RandomGenerator random, long nowMs) {
    this.settings = settings;
    this.data = data;
    this.random = random;
    this.nowMs = nowMs;
    this.myself = new Peer(myId, settings.announced(), nowMs);
    byId.put(myId, myself);
    copy = new OwnCopy(this);
  }

  long nodeTimeoutMs() {
    return settings.nodeTimeoutMs();
  }

  long since(long timeMs) {
    return nowMs - timeMs;
  }

  /**
   * Whether this replica has kept in touch well enough to be elected. Having the data is not
   * enough: a primary that does not hear of it on the bus moves slots without waiting for it. So it
   * must have been in sync since the primary has known of it.
   */
  boolean isUpToDate() {
    long maxAgeMs = settings.maxDataAgeMs();
    boolean acknowledged = acknowledgedMs != 0 && since(acknowledgedMs) <= maxAgeMs;
    boolean knownAsRedis = myself.shardPrimary().isKnownAsRedis();
    if (maxAgeMs == Long.MAX_VALUE) {
      // The operator takes a copy of any age, and so one from a file too.
      return (acknowledged || knownAsRedis)
          && (copy.isSynced() || copy.holdsData() || !copy.standing().equals(Standing.NONE));
    }
    return copy.isSynced()
        && copy.ageMs() <= maxAgeMs
        && (knownAsRedis || (acknowledged && copy.ageMs() <= since(acknowledgedSinceMs)));
  }

  /** The ledger's revision covers the open slots too, so that the replicas confirm them. */
  void openSlotsChanged() {
    ledger = new MoveLedger(ledger.revision() + 1, false, ledger.moves());
    changedDurably();
  }

  /** This replica's primary has said that it knows of it. */
  void acknowledge() {
    if (lastAcknowledgedMs == 0 || since(lastAcknowledgedMs) > settings.maxDataAgeMs()) {
      acknowledgedSinceMs = nowMs;
    }
    lastAcknowledgedMs = nowMs;
    acknowledgedMs = nowMs;
  }

  /** Whether this node is a primary that knows of no reason to give way to a replica. */
  boolean leadsShard() {
    return myself.isPrimary() && !yielding && successor == null;
  }

  /** Whether a primary has slots, or takes part in a move that may bring it some. */
  boolean isOwner(Peer node) {
    if (node.isVoter() || !node.isPrimary()) {
      return node.isVoter();
    }
    MoveLedger moves = node == myself || node == myself.primary ? ledger : node.ledger;
    return (moves != null && moves.hasImports()) || importsKeys(node) || node.has(Trait.YIELDING);
  }

  /**
   * Whether a primary is the target of a classic move, and so may hold keys that nobody else has.
   */
  boolean importsKeys(Peer node) {
    OpenSlots open = node.openSlots;
    return node == myself
        ? !importing.isEmpty()
        : (open != null && !(open.importing().isEmpty() && open.taken().isEmpty()));
  }

  SlotSet importingSlots() {
    return SlotSet.of(importing.keySet().stream().mapToInt(slot -> slot).toArray());
  }

  /** Every node but this one. */
  List<Peer> peers() {
    return peers;
  }

  /** Every node, this one first. */
  List<Peer> nodes() {
    List<Peer> nodes = new ArrayList<>(peers.size() + 1);
    nodes.add(myself);
    nodes.addAll(peers);
    return nodes;
  }

  @Nullable Peer find(String id) {
    Peer node = byId.get(id);
    return node == null || node.handshake ? null : node;
  }

  /** The node that an operator named. */
  Peer require(String id) {
    Peer node = find(id);
    if (node == null) {
      throw new RefusedException("Unknown node " + id);
    }
    return node;
  }

  boolean isFull() {
    return byId.size() >= MAX_NODES;
  }

  Peer add(String id, NodeAddress address) {
    Peer peer = new Peer(id, address, nowMs);
    byId.put(id, peer);
    peers.add(peer);
    changedDurably();
    return peer;
  }

  void remove(Peer gone) {
    byId.remove(gone.id);
    peers.remove(gone);
    Optional<Peer> heir = heirOf(gone);
    for (Map<Integer, Peer> open : List.of(migrating, importing, taken)) {
      if (open.containsValue(gone)) {
        // Its shard has the other half of the keys, and may have elected somebody unheard.
        heir.ifPresent(next -> open.replaceAll((slot, other) -> other == gone ? next : other));
        open.values().removeIf(other -> other == gone);
        openSlotsChanged();
      }
    }
    for (Peer peer : peers) {
      peer.failureReports.remove(gone);
      OpenSlots told = peer.openSlots;
      if (told != null && heir.isPresent()) {
        peer.openSlots = told.redirected(gone.id, heir.get().id);
      }
      if (peer.primary == gone) {
        peer.primary = null;
      }
    }
    changedDurably();
  }

  /** The node most likely to go on with a primary's keys, if its shard has another. */
  Optional<Peer> heirOf(Peer primary) {
    return peers.stream()
        .filter(peer -> peer != primary && !givenUp.contains(peer.id))
        .filter(
            peer ->
                peer.primary == primary
                    || peer.formerPrimary == primary
                    || peer == primary.primary
                    || (peer.shardId == primary.shardId && peer.shardId != ShardRecord.UNKNOWN))
        .min(Comparator.comparing(Peer::hasFailed).thenComparing(peer -> peer.replica));
  }

  /** Starts over under another id. The table holds no other node. */
  void becomeNewNode() {
    byId.clear();
    myself = new Peer(NodeIds.random(random), myself.address, nowMs);
    byId.put(myself.id, myself);
    currentEpoch = 0;
    lastVoteEpoch = 0;
    changedDurably();
  }

  List<Peer> replicasOf(Peer primary) {
    List<Peer> replicas = nodes();
    replicas.removeIf(node -> node.primary != primary);
    return replicas;
  }

  /** Whether more than half of the primaries with slots pass a test. */
  boolean hasMajority(Predicate<Peer> test) {
    int lead = 0;
    for (Peer node : nodes()) {
      if (node.isVoter()) {
        lead += test.test(node) ? 1 : -1;
      }
    }
    return lead > 0;
  }

  void raiseCurrentEpoch(long epoch) {
    if (epoch > currentEpoch) {
      currentEpoch = epoch;
      changedDurably();
    }
  }

  long nextEpoch() {
    raiseCurrentEpoch(currentEpoch + 1);
    return currentEpoch;
  }

  void raiseConfigEpoch(Peer node, long epoch) {
    if (epoch > node.configEpoch) {
      node.configEpoch = epoch;
      node.epochRaisedMs = nowMs;

      raiseCurrentEpoch(epoch);
      changedDurably();
    }
  }

  void changed() {
    viewChanged = true;
  }

  void changedDurably() {
    viewChanged = true;
    mustSave = true;
  }

  boolean hasChanged() {
    return viewChanged;
  }

  void emit(Effect effect) {
    effects.add(effect);
  }

  void note(String text) {
    emit(new Effect.Note(text));
  }

  Output takeOutput() {
    if (!viewChanged && effects.isEmpty()) {
      return Output.NONE;
    }
    Output output = new Output(viewChanged ? Views.of(this) : null, mustSave, List.copyOf(effects));
    effects.clear();
    viewChanged = false;
    mustSave = false;
    return output;
  }
}
