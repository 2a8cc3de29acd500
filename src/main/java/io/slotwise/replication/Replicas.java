package io.slotwise.replication;

import io.slotwise.command.Client;
import io.slotwise.command.Engine;
import io.slotwise.command.History;
import io.slotwise.command.Hooks;
import io.slotwise.command.Storage;
import io.slotwise.command.WritePause;
import io.slotwise.config.ClusterDirectives;
import io.slotwise.config.Config;
import io.slotwise.config.OutputLimits;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.config.ServerDirectives;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.log.ChangeLog;
import io.slotwise.resp.Request;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;

/** The replicas that are connected to this node, and what they have acknowledged. Thread-safe. */
final class Replicas {
  private static final Request GET_ACK = Request.ofWords("REPLCONF", "GETACK", "*");
  private static final Request PING = Request.ofWords("PING");

  /** A healthy replica acknowledges once a second. */
  private static final long MIN_PATIENCE_SECONDS = 3;

  private final Engine engine;
  private final Config config;
  private final ChangeLog log;
  private final History history;
  private final List<Feed> feeds = new CopyOnWriteArrayList<>();
  private final Hooks<Runnable> ackListeners = new Hooks<>();

  private final Queue<Runnable> awaitingDisk = new ConcurrentLinkedQueue<>();

  /** The offset after the last request for acknowledgements. */
  private volatile long askedOffset;

  private volatile long absentOffset;
  private long pingedNanos = System.nanoTime();
  private long attendedNanos = System.nanoTime();

  Replicas(Engine engine, History history) {
    this.engine = engine;
    this.history = history;
    config = engine.config();
    log = engine.journal().log();
    engine.clients().resetListeners().add(this::remove);
    engine.wakeListeners().add(this::resumeFeeds);
  }

  List<Replica> connected() {
    return feeds.stream().map(Feed::describe).toList();
  }

  /**
   * Called when a replica has acknowledged, has come or gone, and every tick. That is on an event
   * loop, so a listener must not block.
   */
  Hooks<Runnable> ackListeners() {
    return ackListeners;
  }

  /**
   * Asks every replica to acknowledge now, which it otherwise does once a second.
   *
   * @return an offset that covers every write so far, and that the answers will reach
   */
  long requestAcks() {
    long offset = log.offset();
    if (!feeds.isEmpty()) {

      askedOffset = log.append(GET_ACK);
    }
    return offset;
  }

  /** The number of replicas that have acknowledged the change log up to an offset. */
  int countHaving(long offset) {
    int count = 0;
    for (Feed feed : feeds) {
      count += feed.has(offset) && !feed.isDoubted() ? 1 : 0;
    }
    return count;
  }

  /** As {@link #requestAcks()}, unless that would add nothing, or would disturb a failover. */
  void requestAcksIfUseful() {
    if (askedOffset != log.offset() && !WritePause.isInForce(engine)) {
      requestAcks();
    }
  }

  /** Has a request ride along with each batch of writes, while replies wait for the answers. */
  void beforeSending() {
    if (config.get(ReplicationDirectives.MIN_REPLICAS_TO_ACK) > 0) {
      requestAcksIfUseful();
    }
  }

  /** A replica that was ahead of its primary's file could not resume once that has restarted. */
  long shareableOffset() {
    Storage storage = engine.storage();
    return storage == null ? Long.MAX_VALUE : storage.shareableOffset();
  }

  /** Runs the action once the log may be sent beyond an offset, or somewhat earlier. */
  void whenShareable(long offset, Runnable action) {
    if (shareableOffset() > offset) {
      action.run();
      return;
    }
    awaitingDisk.add(action);
    if (shareableOffset() > offset) {
      resumeFeeds();
    }
  }

  private void resumeFeeds() {
    for (int left = awaitingDisk.size(); left > 0; left--) {
      Runnable action = awaitingDisk.poll();
      if (action != null) {
        action.run();
      }
    }
  }

  /** See {@link io.slotwise.command.Replication#whenReplicated}. */
  @SuppressWarnings("FutureReturnValueIgnored") // The stage only cleans up.
  CompletableFuture<?> whenAllHave(long offset, List<NodeInfo> expected) {
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    long startNanos = System.nanoTime();
    Runnable check =
        () -> {
          if (engine.isReplica()) {
            done.completeExceptionally(new IOException("this node has become a replica"));
          } else if (haveAll(offset)
              && (include(expected) || Elapsed.seconds(startNanos) > patienceSeconds())) {
            done.complete(true);
          }
        };
    check.run();
    if (!done.isDone()) {
      ackListeners.add(check);
      done.whenComplete((result, failure) -> ackListeners.remove(check));
      requestAcksIfUseful();
      check.run();
    }
    return done;
  }

  /** See {@link io.slotwise.command.Replication#isFollowedBy}. */
  boolean include(List<NodeInfo> nodes) {
    List<Introduction> unmatched = new ArrayList<>();
    feeds.stream().filter(Feed::isInSync).forEach(feed -> unmatched.add(feed.introduction));
    for (NodeInfo node : nodes) {
      Optional<Introduction> own =
          unmatched.stream()
              .filter(one -> one.nodeId.equals(node.id()))
              .findFirst()
              .or(
                  () ->
                      unmatched.stream()
                          .filter(one -> one.nodeId.isEmpty() && one.slotwise == node.slotwise())
                          .findFirst());
      if (own.isEmpty()) {
        return false;
      }
      unmatched.remove(own.get());
    }
    return true;
  }

  long absentOffset() {
    return absentOffset;
  }

  /** Some node has the log up to here at most, and will confirm no more of it for now. */
  void noteAbsence() {
    absentOffset = log.offset();
  }

  /** A replica that is given up on is dropped, so that it gets nothing more unconfirmed. */
  private boolean haveAll(long offset) {
    boolean all = true;
    for (Feed feed : feeds) {
      if (feed.isInSync() && !feed.has(offset) && feed.secondsSinceAck() > patienceSeconds()) {
        feed.drop("it has been silent for the node timeout, while keys are arriving");
        noteAbsence();
      }
      all &= !feed.isInSync() || feed.has(offset);
    }
    return all;
  }

  private long patienceSeconds() {
    return Math.max(MIN_PATIENCE_SECONDS, config.get(ClusterDirectives.NODE_TIMEOUT) / 1000);
  }

  List<Feed> feeds() {
    return feeds;
  }

  /** The number of replicas that count toward {@code min-replicas-to-write}. */
  int countInTouch() {
    int maxLagSeconds = config.get(ReplicationDirectives.MIN_REPLICAS_MAX_LAG);
    int count = 0;
    for (Feed feed : feeds) {
      count += feed.isInSync() && feed.secondsSinceAck() <= maxLagSeconds ? 1 : 0;
    }
    return count;
  }

  /** Never less than the backlog, or a replica could be dropped for resuming from it. */
  long maxLagBytes() {
    long hardBytes = limit().hardBytes();
    long wanted = hardBytes == 0 ? Long.MAX_VALUE : Math.max(hardBytes, 2 * history.backlogBytes());
    return Math.min(wanted, History.MAX_KEPT_BYTES);
  }

  /**
   * Makes a client a replica. Its commands are no longer answered, as that would spoil the stream.
   */
  Feed add(Client client) {
    Feed feed = client.state(Feed.class, () -> new Feed(this, client));
    client.setKind(Client.Kind.REPLICA);
    client.setReplyMode(Client.ReplyMode.OFF);
    Introduction who = feed.introduction;
    for (Feed other : feeds) {
      if (!who.nodeId.isEmpty() && who.nodeId.equals(other.introduction.nodeId)) {
        other.close();
      } else if (who.nodeId.isEmpty() && who.port != 0 && who.port == other.introduction.port) {
        other.doubt(log.offset());
        if (!WritePause.isInForce(engine)) {
          // An answer does not cover its own request, so it takes two to get beyond.
          requestAcks();
          requestAcks();
        }
      }
    }
    feeds.add(feed);
    return feed;
  }

  void acksChanged() {
    ackListeners.current().forEach(Runnable::run);
  }

  /** Makes every replica connect again, to learn a new id or to get new data. */
  void disconnectAll() {
    feeds.forEach(Feed::close);
  }

  void tick() {
    for (Feed feed : feeds) {
      feed.enforceLimits(limit(), config.get(ReplicationDirectives.TIMEOUT));
    }
    resumeFeeds();
    if (!feeds.isEmpty()) {
      pingIfDue();
    }
    acksChanged();
    if (!feeds.isEmpty() || engine.isReplica()) {
      attendedNanos = System.nanoTime();
    }
  }

  /** For how long this node has been a primary without replicas, as of the last tick. */
  long secondsAlone() {
    return Elapsed.seconds(attendedNanos);
  }

  private void pingIfDue() {
    if (Elapsed.seconds(pingedNanos) >= config.get(ReplicationDirectives.PING_PERIOD)
        && !WritePause.isInForce(engine)) {
      pingedNanos = System.nanoTime();
      log.append(PING);
    }
  }

  private OutputLimits.Limit limit() {
    return config.get(ServerDirectives.CLIENT_OUTPUT_BUFFER_LIMIT).replica();
  }

  private void remove(Client client) {
    Feed feed = client.removeState(Feed.class);
    if (feed != null) {
      feed.close();
      noteAbsence();
      feeds.remove(feed);
      acksChanged();
    }
  }
}
