package io.slotwise.replication;

import java.util.concurrent.CancellationException;

/**
 * A link's right to change the node. The link's thread holds this object's monitor for each change,
 * and while it does, it only ever tries a slot's lock. So whoever revokes the permit waits for one
 * command at most, even with slot locks of its own. The exception is a change that has been
 * {@linkplain #extend extended}, during which nobody who holds a lock may revoke it.
 */
final class Permit {
  private volatile boolean revoked;
  private boolean extended;

  boolean isRevoked() {
    return revoked;
  }

  /** Makes the change unless the permit is gone. */
  synchronized void use(Runnable change) {
    if (revoked) {
      throw new CancellationException("the link was stopped");
    }
    change.run();
  }

  /** Called within a change, which then lasts until {@link #finish}. */
  synchronized void extend() {
    extended = true;
  }

  synchronized boolean isExtended() {
    return extended;
  }

  synchronized void finish() {
    extended = false;
    notifyAll();
  }

  /** No change is under way, or will be made, once this returns. */
  void revoke() {
    // Set before taking the monitor, which makes a batch end early.
    revoked = true;
    synchronized (this) {
      try {
        while (extended) {
          wait();
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new CancellationException("the node is stopping");
      }
    }
  }
}
