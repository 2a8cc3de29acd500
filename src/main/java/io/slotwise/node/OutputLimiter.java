package io.slotwise.node;

import static io.slotwise.config.ServerDirectives.CLIENT_OUTPUT_BUFFER_LIMIT;

import io.slotwise.command.Client;
import io.slotwise.config.Config;
import io.slotwise.config.OutputLimits;
import org.jspecify.annotations.Nullable;

/** Applies {@code client-output-buffer-limit} to one client. Replication does so for replicas. */
final class OutputLimiter {
  /** Holds for messages whatever the settings say, since their senders are never slowed. */
  private static final long MAX_PUSHED_BYTES = Runtime.getRuntime().maxMemory() / 4;

  private static final long NEVER = Long.MAX_VALUE;

  private final Config config;
  private final Client client;
  private long aboveSoftSinceMs = NEVER;

  OutputLimiter(Config config, Client client) {
    this.config = config;
    this.client = client;
  }

  /** Whether a further message is too much. Thread-safe. */
  boolean refusesPush(long pendingBytes) {
    OutputLimits.Limit limit = limit();
    return pendingBytes > MAX_PUSHED_BYTES || (limit != null && limit.exceedsHard(pendingBytes));
  }

  /** For the client's own loop, which must also ask now and then while nothing is written. */
  boolean isExceeded(long pendingBytes) {
    OutputLimits.Limit limit = limit();
    if (limit == null || !limit.exceedsSoft(pendingBytes)) {
      aboveSoftSinceMs = NEVER;
      return limit != null && limit.exceedsHard(pendingBytes);
    }
    long nowMs = System.currentTimeMillis();
    aboveSoftSinceMs = Math.min(aboveSoftSinceMs, nowMs);
    return limit.exceedsHard(pendingBytes) || nowMs - aboveSoftSinceMs > 1000 * limit.softSeconds();
  }

  private OutputLimits.@Nullable Limit limit() {
    OutputLimits limits = config.get(CLIENT_OUTPUT_BUFFER_LIMIT);
    Client.Kind kind = client.kind();
    if (kind == Client.Kind.REPLICA || kind == Client.Kind.PRIMARY) {
      return null;
    }
    return kind == Client.Kind.PUBSUB ? limits.pubsub() : limits.normal();
  }
}
