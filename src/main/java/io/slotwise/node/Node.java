package io.slotwise.node;

import io.slotwise.admin.Metrics;
import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.command.Loops;
import io.slotwise.config.Config;
import io.slotwise.config.ServerDirectives;
import io.slotwise.config.TlsDirectives;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.file.FileSystemOptions;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One running node, with a Vert.x of its own. Internal: not part of the public API. */
public final class Node implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Node.class);

  private final Metrics metrics = new Metrics();
  private final Vertx vertx;
  private final Engine engine;
  private final Deque<Feature> started = new ArrayDeque<>();
  private final CompletableFuture<Integer> exitStatus = new CompletableFuture<>();

  private Node(Config config) {
    vertx =
        metrics.newVertx(
            new VertxOptions()
                .setEventLoopPoolSize(config.get(ServerDirectives.EVENT_LOOPS) + Loops.OTHER_LOOPS)
                .setPreferNativeTransport(true)
                .setMaxWorkerExecuteTime(Long.MAX_VALUE)
                .setFileSystemOptions(new FileSystemOptions().setClassPathResolvingEnabled(false)));
    try {
      engine = new Engine(config, new Loops(vertx));
    } catch (RuntimeException e) {
      await(vertx.close());
      throw e;
    }
  }

  /** Returns once the node answers clients. Not for an event loop. */
  public static Node start(Config config) {
    Node node = new Node(config);
    try {
      node.startFeatures();
    } catch (RuntimeException e) {
      node.close();
      throw e;
    }
    return node;
  }

  public Engine engine() {
    return engine;
  }

  public int port() {
    return TlsDirectives.basePort(engine.config());
  }

  /** The started feature of the given class. */
  public synchronized <T> T feature(Class<T> type) {
    return started.stream().filter(type::isInstance).map(type::cast).findFirst().orElseThrow();
  }

  /** Completes once the node has stopped, for whatever reason. */
  public CompletableFuture<Integer> exitStatus() {
    return exitStatus;
  }

  /** Stops the node in order, and returns when it has stopped. Not for an event loop. */
  @Override
  public synchronized void close() {
    if (exitStatus.isDone()) {
      return;
    }
    engine.shutdownRequest().complete(0);
    int status = engine.shutdownRequest().join();
    for (Feature feature = started.poll(); feature != null; feature = started.poll()) {
      try {
        await(feature.stop());
      } catch (RuntimeException e) {
        LOG.error("Stopping {} failed", feature.getClass().getSimpleName(), e);
        status = 1;
      }
    }
    await(vertx.close());
    metrics.close();
    exitStatus.complete(status);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The outcome is the exit status.
  private synchronized void startFeatures() {
    for (Feature feature : Wiring.features(engine, metrics)) {
      await(feature.start());
      started.push(feature);
    }
    engine
        .loops()
        .whenOneEnds(
            () -> {
              if (!engine.shutdownRequest().isDone()) {
                engine.halt("an event loop has died", null);
              }
            });
    engine.shutdownRequest().thenRun(() -> new Thread(this::close, "slotwise-stop").start());
  }

  private static void await(Future<?> future) {
    try {
      future.toCompletionStage().toCompletableFuture().join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }
}
