package io.slotwise.durability;

import static io.slotwise.testing.Info.awaitInfo;
import static org.assertj.core.api.Assertions.assertThat;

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
      assertThat(server.call("SAVE")).isEqualTo("+OK");
    } else {
      awaitInfo(server, "aof_rewrite_scheduled", 0);
      awaitInfo(server, "aof_rewrite_in_progress", 0);
      awaitInfo(server, "aof_buffer_length", 0);
    }
  }
}
