package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** Repeats a step on a thread of its own until it is closed, which reports the step's failure. */
public final class Repeater implements AutoCloseable {
  private final AtomicLong steps = new AtomicLong();
  private final CompletableFuture<Void> running;
  private volatile boolean stopped;

  public Repeater(Runnable step) {
    this(Duration.ZERO, step);
  }

  /** A pause between steps leaves the servers under test some of a small machine. */
  public Repeater(Duration pause, Runnable step) {
    running =
        CompletableFuture.runAsync(
            () -> {
              while (!stopped) {
                step.run();
                steps.incrementAndGet();
                LockSupport.parkNanos(pause.toNanos());
              }
            },
            task -> new Thread(task, "repeater").start());
  }

  public void awaitSteps(int count) {
    long wanted = steps.get() + count;
    eventually().until(() -> steps.get() >= wanted || running.isDone());
    running.getNow(null);
  }

  @Override
  public void close() {
    stopped = true;
    running.join();
  }
}
