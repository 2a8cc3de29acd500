package io.slotwise.migration;

import io.slotwise.gossip.HandOver;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * The source's side of {@link ExpectedKeys}. Keys of a migrating slot set out only once the target
 * expects them, and a successor of either side would know of the open slot. Only for workers.
 */
record KeyAnnouncer(Site site) {
  private static final Command SLOTSIMPORT = Command.create("slotsimport");
  private static final long RETRY_NANOS = 500_000;

  /**
   * Returns once the keys may be sent.
   *
   * @throws TransferException if they may not within the timeout
   */
  void announce(TargetLink link, List<Parcel> parcels, long timeoutMs) {
    boolean migrating = parcels.stream().anyMatch(parcel -> parcel.targetId != null);
    List<Parcel> named = parcels.stream().filter(this::goesToSlotwise).toList();
    long startNanos = System.nanoTime();
    for (int tries = 1; ; tries++) {
      Optional<String> obstacle =
          (migrating ? site.handOver(HandOver::obstacleToOpenSlots) : Optional.<String>empty())
              .or(() -> tell(link, named, timeoutMs));
      if (obstacle.isEmpty()) {
        return;
      }
      if (TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startNanos) > timeoutMs
          || Thread.currentThread().isInterrupted()) {
        throw TransferException.stopped(obstacle.get());
      }
      LockSupport.parkNanos(tries * RETRY_NANOS);
    }
  }

  /** Returns what the target is still waiting for, if anything. */
  private Optional<String> tell(TargetLink link, List<Parcel> named, long timeoutMs) {
    if (named.isEmpty() && !link.hasAnnounced) {
      return Optional.empty();
    }
    link.hasAnnounced = !named.isEmpty();
    Request request = Request.cmd(SLOTSIMPORT).arg("EXPECT").arg(site.engine().slotMap().myId());
    named.forEach(parcel -> request.arg(parcel.name().toArray()));
    try {
      link.call(request, timeoutMs);
    } catch (TransferException e) {
      if (e.isRefusal("TRYAGAIN")) {
        return Optional.of("the target is not ready: " + e.reason());
      }
      // A target of an earlier release lacks the command, and a user of MIGRATE may lack the right.
      if (!e.isRefusal("ERR") && !e.isRefusal("NOPERM")) {
        throw e;
      }
    }
    return Optional.empty();
  }

  private boolean goesToSlotwise(Parcel parcel) {
    // A node that has not been heard since this one started may be one too.
    return parcel.targetId != null
        && site.bus()
            .view()
            .node(parcel.targetId)
            .filter(node -> node.slotwise() || node.pongReceivedMs() == 0)
            .isPresent();
  }
}
