package io.slotwise.bus;

import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.Output;
import io.vertx.core.Context;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Carries out the protocol's outputs in order, on the bus's loop, and none before the changes that
 * precede it are on disk. All that wait share one save, which runs on a worker.
 *
 * <p>If saving fails, nothing more goes out until a retry succeeds. To the others the node is then
 * as good as dead, which is the safe thing for one that cannot remember a vote.
 */
final class OutputQueue {
  private static final Logger LOG = LoggerFactory.getLogger(OutputQueue.class);
  private static final long RETRY_MS = 1000;

  /** From this many on, the bus takes no more input. */
  private static final int MAX_WAITING = 100_000;

  private final Context loop;
  private final NodesFile file;
  private final Consumer<Output> executor;

  // Guarded by this object's monitor.
  private List<Output> waiting = new ArrayList<>();
  private CompletableFuture<Void> waitingDone = new CompletableFuture<>();
  private CompletableFuture<Void> lastDone = CompletableFuture.completedFuture(null);
  private boolean draining;
  private boolean failing;

  OutputQueue(Context loop, NodesFile file, Consumer<Output> executor) {
    this.loop = loop;
    this.file = file;
    this.executor = executor;
  }

  synchronized void add(Output output) {
    waiting.add(output);
    lastDone = waitingDone;
    if (!draining) {
      draining = true;
      loop.runOnContext(ignored -> drain());
    }
  }

  /** Completes once all that was added so far is carried out, and fails if it cannot be saved. */
  synchronized CompletableFuture<Void> settled() {
    return lastDone.copy();
  }

  synchronized boolean isBlocked() {
    return failing || waiting.size() >= MAX_WAITING;
  }

  private void drain() {
    List<Output> batch;
    CompletableFuture<Void> done;
    synchronized (this) {
      draining = !waiting.isEmpty() || !lastDone.isDone();
      if (!draining) {
        return;
      }
      batch = waiting;
      done = waitingDone;
      waiting = new ArrayList<>();
      waitingDone = new CompletableFuture<>();
    }
    ClusterView toSave = null;
    for (Output output : batch) {
      toSave = output.mustSave() ? output.view() : toSave;
    }
    if (toSave == null) {
      carryOut(batch, done);
    } else {
      save(toSave, batch, done);
    }
  }

  private void save(ClusterView view, List<Output> batch, CompletableFuture<Void> done) {
    loop.executeBlocking(Executors.callable(() -> file.save(view)), false)
        .onSuccess(
            saved -> {
              noteSuccess();
              carryOut(batch, done);
            })
        .onFailure(
            failure -> {
              if (noteFailure()) {
                LOG.error("Leaving the bus until this is mended: {}", failure.getMessage());
              }
              done.completeExceptionally(failure);
              failWaiting(failure);
              loop.owner().setTimer(RETRY_MS, timer -> save(view, batch, done));
            });
  }

  private void carryOut(List<Output> batch, CompletableFuture<Void> done) {
    loop.runOnContext(ignored -> drain());
    batch.forEach(executor);
    done.complete(null);
  }

  private void failWaiting(Throwable failure) {
    CompletableFuture<Void> failed;
    synchronized (this) {
      failed = waitingDone;
      waitingDone = new CompletableFuture<>();
    }
    failed.completeExceptionally(failure);
  }

  /** Returns whether it is the first in a row. */
  private synchronized boolean noteFailure() {
    boolean first = !failing;
    failing = true;
    return first;
  }

  /** What was reported as failed is carried out after all, by the end of the next batch. */
  private synchronized void noteSuccess() {
    if (failing) {
      failing = false;
      lastDone = waitingDone;
    }
  }
}
