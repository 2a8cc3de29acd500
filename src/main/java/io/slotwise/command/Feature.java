package io.slotwise.command;

import io.vertx.core.Future;

/**
 * A part of a node. Its constructor registers commands and hooks with the {@link Engine}. Features
 * start one after another, before the client port opens, and stop in reverse after it has closed.
 */
public interface Feature {
  Future<?> start();

  default Future<?> stop() {
    return Future.succeededFuture();
  }
}
