package io.slotwise.command;

import io.slotwise.gossip.NodeInfo;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * What the cluster bus needs from replication. Thread-safe. A change of role waits for the one
 * command of the old primary that may be running, or for a snapshot that is replacing the data, and
 * for nothing else.
 */
public interface Replication {
  /** Starts copying the given primary, or keeps doing so. The host is empty while unknown. */
  void follow(String host, int port);

  /**
   * Begins a term as the primary of a shard. No command of an old primary runs after this returns.
   *
   * @param inherits whether the shard counts on this node's data
   */
  void lead(long shardId, long term, boolean inherits);

  /** The id of the node that a replica last completed a sync with, or an empty string. */
  String sourceId();

  /**
   * Completes once the replicas that are in touch have the log up to an offset. It waits for the
   * node timeout at most for any that are silent, or for the expected ones to be in touch.
   */
  CompletableFuture<?> whenReplicated(long offset, List<NodeInfo> expected);

  /** Whether each of these nodes is in sync. One that tells no id is matched by its kind alone. */
  boolean isFollowedBy(List<NodeInfo> nodes);

  /**
   * No node of the shard that is out of touch, the last primary included, is beyond this offset.
   */
  long absentOffset();

  /** On a replica: 0 while it is in sync, and {@link Long#MAX_VALUE} if it never held the data. */
  long linkDownMs();

  /** Whether a connected replica is not Slotwise, which gossip may not have told yet. */
  boolean feedsRedis();
}
