package io.slotwise.replication;

import io.slotwise.command.Engine;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.log.Position;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a primary outside a cluster that has restarted without its data from wiping this replica.
 *
 * <p>A restart shows in the id of the primary's run. With Redis, it shows as a full sync at offset
 * zero or behind ours. If the snapshot has less than half of our keys, it is refused, and the link
 * stays down until the operator decides. In a cluster the bus has the replica take over instead.
 */
final class WipeGuard {
  private final Engine engine;
  private boolean armed;
  private String runId = "";
  private volatile boolean tripped;

  WipeGuard(Engine engine) {
    this.engine = engine;
  }

  /** The node's data now comes from this link's primary. */
  void arm(Handshake.Offer offer) {
    runId = offer.runId();
    armed = true;
    tripped = false;
  }

  boolean isHolding() {
    return tripped && isEnabled();
  }

  /** Whether the offer could be refused, once the number of its keys is known. */
  boolean suspects(@Nullable Position ours, Handshake.Offer offer) {
    return armed
        && isEnabled()
        && ours != null
        && hasRestarted(offer, ours.offset())
        && !offer.id().equals(ours.id());
  }

  void check(@Nullable Position ours, Handshake.Offer offer, long offeredKeys) throws IOException {
    long keptKeys = engine.keyspace().keyCount();
    if (suspects(ours, offer) && 2 * offeredKeys < keptKeys) {
      tripped = true;
      throw new IOException(
          ("it has restarted with %d keys, so the %d here are kept. REPLICAOF NO ONE serves them;"
                  + " REPLICAOF with the primary's address gives them up")
              .formatted(offeredKeys, keptKeys));
    }
  }

  private boolean hasRestarted(Handshake.Offer offer, long ourOffset) {
    if (!runId.isEmpty() || !offer.runId().isEmpty()) {
      return !runId.equals(offer.runId());
    }
    // An equal offset is no sign, since that of a primary whose backlog has expired stands still.
    return offer.offset() < ourOffset || offer.offset() == 0;
  }

  private boolean isEnabled() {
    return !engine.isClusterEnabled() && engine.config().get(ReplicationDirectives.KEEP_DATA);
  }
}
