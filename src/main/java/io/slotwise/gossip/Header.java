package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import org.jspecify.annotations.Nullable;

/**
 * What every message says about its sender.
 *
 * @param address the IP is empty unless one is announced; the host name travels in {@link
 *     Body.Heartbeat}
 * @param primaryId null if the sender is a primary
 * @param configEpoch a replica sends its primary's, as it does with {@code slots}
 * @param shardId {@link ShardRecord#UNKNOWN} unless the sender tells terms
 * @param paused the sender holds writes for the receiver's manual failover, so its offset is final
 * @param forced the sender asks for votes although its primary has not failed
 * @param traits bits of {@link Trait}; zero from Redis and Valkey
 */
record Header(
    String senderId,
    NodeAddress address,
    @Nullable String primaryId,
    long currentEpoch,
    long configEpoch,
    long shardId,
    Standing standing,
    SlotSet slots,
    boolean clusterUp,
    boolean noFailover,
    boolean paused,
    boolean forced,
    int traits) {}
