package io.slotwise.command;

import io.netty.channel.EventLoop;
import io.vertx.core.Context;
import io.vertx.core.Deployable;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.internal.VertxInternal;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;

/**
 * A node's event loops, by job. Vert.x deals loops out in turn, which could put the bus behind a
 * slow command, so verticles and connections are placed here by name.
 */
public final class Loops {
  /** The loops that serve no client: the bus's and the service loop. */
  public static final int OTHER_LOOPS = 2;

  private final Vertx vertx;
  private final List<Context> contexts = new ArrayList<>();

  public Loops(Vertx vertx) {
    this.vertx = vertx;
    VertxInternal internal = (VertxInternal) vertx;
    internal
        .nettyEventLoopGroup()
        .forEach(
            loop ->
                contexts.add(internal.contextBuilder().withEventLoop((EventLoop) loop).build()));
  }

  public Vertx vertx() {
    return vertx;
  }

  /** Runs gossip and elections, and nothing else. */
  public Context bus() {
    return contexts.get(0);
  }

  /** Carries the node's own outgoing connections, timers and admin work. */
  public Context service() {
    return contexts.get(1);
  }

  public List<Context> clients() {
    return contexts.subList(OTHER_LOOPS, contexts.size());
  }

  /** Netty ends a loop for an error that escapes it, such as a full heap, and starts no other. */
  @SuppressWarnings("FutureReturnValueIgnored") // The listener has no result.
  public void whenOneEnds(Runnable action) {
    ((VertxInternal) vertx)
        .nettyEventLoopGroup()
        .forEach(loop -> loop.terminationFuture().addListener(ended -> action.run()));
  }

  /** Starts a verticle on the given loop. */
  public static Future<?> deploy(Context loop, Deployable verticle) {
    return on(loop, () -> verticle.deploy(loop).mapEmpty());
  }

  public static Future<?> undeploy(Context loop, Deployable verticle) {
    return on(loop, () -> verticle.undeploy(loop).mapEmpty());
  }

  /** Begins asynchronous work on the given loop, so that its sockets and timers stay there. */
  public static <T> Future<T> on(Context loop, Callable<Future<T>> work) {
    Promise<T> done = Promise.promise();
    loop.runOnContext(
        ignored -> {
          try {
            work.call().onComplete(done);
          } catch (Exception e) {
            done.fail(e);
          }
        });
    return done.future();
  }

  /** Runs blocking work on the worker pool, beside other such work. */
  public <T> Future<T> offload(Callable<T> work) {
    return service().executeBlocking(work, false);
  }
}
