package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/** Strings that share a value, to be written before a fault and looked for after it. */
record Keys(List<String> names, String value) {
  private static final int COUNT = 100;

  /** Spread over all slots. */
  static Keys named(String prefix) {
    return new Keys(IntStream.range(0, COUNT).mapToObj(n -> prefix + n).toList(), prefix);
  }

  static Keys inSlot(int slot) {
    return named(tagOf(slot));
  }

  /** One key in each of the slots from 0 on. */
  static Keys inFirstSlots(int slots) {
    return new Keys(IntStream.range(0, slots).mapToObj(TestCluster::tagOf).toList(), "value");
  }

  Keys withValue(String other) {
    return new Keys(names, other);
  }

  /** In a cluster, the server may be any member. */
  Keys write(TestServer server) {
    try (RoutingClient client = clientOf(server)) {
      for (String name : names) {
        assertThat(serve(client, "SET", name, value)).isEqualTo("+OK");
      }
    }
    return this;
  }

  /** Waits for a cluster that refuses to answer, but takes the first answer that it gives. */
  void assertServed(TestServer server) {
    try (RoutingClient client = clientOf(server)) {
      long right = names.stream().filter(name -> value.equals(serve(client, "GET", name))).count();
      assertThat(right)
          .as("keys like %s that have their value", names.get(0))
          .isEqualTo(names.size());
    }
  }

  /** The reply of whichever node serves the command's key. */
  static Object ask(TestServer server, Object... command) {
    try (RoutingClient client = clientOf(server)) {
      return serve(client, command);
    }
  }

  private static RoutingClient clientOf(TestServer server) {
    return new RoutingClient(List.of(server.port()), Duration.ofSeconds(60));
  }

  private static Object serve(RoutingClient client, Object... command) {
    // In a list, since a wait takes null for no result.
    return eventually()
        .until(
            () -> Collections.singletonList(client.call(command)),
            reply -> !RoutingClient.isRefusal(reply.get(0)))
        .get(0);
  }
}
