package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;

import io.slotwise.testing.TestServer;

/** The kinds of file in which a node keeps its data. */
enum Storage {
  APPEND_ONLY("appendonly yes"),
  /** No rule comes due within a test. */
  SNAPSHOT("save 3600 1");

  final String directive;

  Storage(String directive) {
    this.directive = directive;
  }

  /** Returns once the node's files hold all that its memory does. */
  void flush(TestServer server) {
    if (this == SNAPSHOT) {
      // A save that the node has begun by itself refuses this one.
      eventually().until(() -> server.call("SAVE"), "+OK"::equals);
    } else {
      awaitInfo(server, "aof_rewrite_scheduled", 0);
      awaitInfo(server, "aof_rewrite_in_progress", 0);
      awaitInfo(server, "aof_buffer_length", 0);
    }
  }
}
