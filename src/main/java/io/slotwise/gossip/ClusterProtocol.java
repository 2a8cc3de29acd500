package io.slotwise.gossip;

import java.util.List;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One node's part in Redis Cluster's protocol, as a pure state machine.
 *
 * <p>Its driver sets the time, reports what has happened or asks for an operation, and then carries
 * out the {@link #output}. Nothing here reads a clock, touches a socket or a file, or is safe for
 * two threads at once, so the same code runs on the bus and in a deterministic simulation.
 */
public final class ClusterProtocol {
  /** How often {@link #tick} is due. */
  public static final long TICK_MS = 100;

  private static final long MIN_STALL_MS = 5 * TICK_MS;

  final ClusterState state;
  private final Links links;
  private final Messenger messenger;
  private final Membership membership;
  private final FailureDetector failures;
  private final Availability availability;
  private final Election election;
  private final ManualFailover manualFailover;
  private final StaleRestart staleRestart;
  private final ReplicaMigration replicaMigration;
  private final SlotTransfer transfer;
  private final HandOver handOver;
  private final UnheardWinner unheardWinner;
  private final ClosedImports closedImports;
  private final ReplacedPrimary replacedPrimary;
  private final SlotAdministration slots;
  private final NodeAdministration nodes;
  private final Inbox inbox;
  private boolean wasSynced;

  /**
   * Starts a node whose data has been loaded.
   *
   * @param saved what was last saved, or null for a new node
   * @param nowMs Unix time, from a clock that never goes back
   */
  public ClusterProtocol(
      @Nullable ClusterView saved,
      ClusterSettings settings,
      LocalData data,
      RandomGenerator random,
      long nowMs) {
    String myId = saved == null ? NodeIds.random(random) : saved.myself().id();
    state = new ClusterState(myId, settings, data, random, nowMs);
    links = new Links(state);
    messenger = new Messenger(state);
    membership = new Membership(state, links, messenger);
    Ownership ownership = new Ownership(state);
    closedImports = new ClosedImports(state, ownership);
    SlotClaims claims = new SlotClaims(state, ownership, messenger, closedImports);
    failures = new FailureDetector(state, messenger);
    availability = new Availability(state);
    election = new Election(state, ownership, messenger);
    manualFailover = new ManualFailover(state, messenger);
    staleRestart = new StaleRestart(state, messenger, availability, ownership);
    replicaMigration = new ReplicaMigration(state, ownership);
    transfer = new SlotTransfer(state, ownership, claims, messenger);
    handOver = new HandOver(state, messenger, claims, transfer);
    replacedPrimary = new ReplacedPrimary(state);
    unheardWinner = new UnheardWinner(state, messenger, transfer);
    slots = new SlotAdministration(state, ownership, transfer);
    nodes =
        new NodeAdministration(
            state, membership, ownership, failures, manualFailover, election, transfer);
    inbox =
        new Inbox(
            state,
            links,
            messenger,
            membership,
            claims,
            failures,
            availability,
            new Voting(state, messenger),
            election,
            manualFailover,
            transfer,
            handOver);
    if (saved != null) {
      Views.restore(state, saved);
    }
    membership.describeMyself();
    availability.startRejoining();
    ShardRecord shard = saved == null ? ShardRecord.NONE : saved.shard();
    state.copy.start(shard);
    staleRestart.start(shard);
    handOver.start();
  }

  /** Sets the time of the inputs that follow. */
  public void setTime(long nowMs) {
    long gapMs = nowMs - state.nowMs;
    state.nowMs = Math.max(state.nowMs, nowMs);
    if (gapMs > Math.max(MIN_STALL_MS, state.nodeTimeoutMs() / 2)) {
      failures.excuseSilence(gapMs);
    }
    if (gapMs > Math.max(MIN_STALL_MS, state.nodeTimeoutMs()) && state.isOwner(state.myself)) {
      // Answers that waited on the old links may be from before this node was replaced.
      state.peers().forEach(peer -> links.close(peer.outbound));
      availability.startRejoining();
    }
  }

  public void tick() {
    membership.expire();
    links.closeAbandoned();
    state.peers().forEach(links::maintain);
    failures.tick();
    manualFailover.tick();
    replicaMigration.tick();
    closedImports.tick();
    replacedPrimary.tick();
    messenger.tick();
    // Clients are told of a replica only once it has data, so that is worth telling at once.
    boolean synced = state.copy.isSynced();
    if (synced != wasSynced) {
      wasSynced = synced;
      state.hasNews = true;
      state.changed();
    }
  }

  /** Reports an inbound connection, and returns the number of its link. */
  public long accepted(String remoteIp, String localIp) {
    Link link = links.accept();
    link.connected = true;
    link.remoteIp = remoteIp;
    link.localIp = localIp;
    return link.id;
  }

  /** Reports that an {@link Effect.Dial} has succeeded. */
  public void connected(long linkId, String remoteIp) {
    Link link = links.find(linkId);
    if (link != null && link.peer != null) {
      link.connected = true;
      link.remoteIp = remoteIp;
      state.changed();
      messenger.ping(link.peer);
    }
  }

  /** Reports that a link has broken, or that its dial has failed. */
  public void closed(long linkId) {
    Link link = links.find(linkId);
    if (link != null) {
      links.forget(link);
    }
  }

  public void received(long linkId, Message message) {
    Link link = links.find(linkId);
    if (link != null) {
      inbox.receive(link, message);
    }
  }

  /** Reports that an {@link Effect.PauseWrites} has taken hold. */
  public void writesPaused() {
    manualFailover.onWritesPaused();
  }

  public void reconfigure(ClusterSettings settings) {
    state.settings = settings;
    state.hasNews = true;
    membership.describeMyself();
  }

  public void publish(Publication publication) {
    boolean sharded = publication.isSharded();
    MessageType type = sharded ? MessageType.PUBLISHSHARD : MessageType.PUBLISH;
    Body body = new Body.Published(publication);
    for (Peer peer : state.peers()) {
      if (!sharded || peer.shardPrimary() == state.myself.shardPrimary()) {
        messenger.send(peer, type, body);
      }
    }
  }

  public NodeAdministration nodes() {
    return nodes;
  }

  public SlotAdministration slots() {
    return slots;
  }

  SlotTransfer transfer() {
    return transfer;
  }

  public HandOver handOver() {
    return handOver;
  }

  /** The cluster at this moment, including changes that have not been saved yet. */
  public ClusterView view() {
    return Views.of(state);
  }

  public List<LinkInfo> links() {
    return links.describe();
  }

  /** Draws the conclusions from the inputs so far, and returns what is to be done. */
  public Output output() {
    state.copy.advance();
    election.advance(manualFailover.advance());
    staleRestart.advance();
    unheardWinner.advance();
    // Each may give the other something to do.
    handOver.advance();
    transfer.advance();
    handOver.advance();
    availability.evaluate();
    if (state.hasNews) {
      state.hasNews = false;
      messenger.announce(peer -> true);
    }
    return state.takeOutput();
  }
}
