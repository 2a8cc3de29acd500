package io.slotwise.autopilot;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Repeater;
import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * Fills a cluster, then keeps counting in it, and notes every reply that is not the next number.
 */
final class CountingClient implements AutoCloseable {
  private static final int COUNTERS = 200;
  private static final Duration PACE = Duration.ofMillis(1);

  private final TestCluster cluster;
  private final int keys;
  private final long[] counts = new long[COUNTERS];
  private final boolean[] unanswered = new boolean[COUNTERS];
  private final List<String> errors = Collections.synchronizedList(new ArrayList<>());
  private final List<String> losses = new CopyOnWriteArrayList<>();

  private final RoutingClient client;
  private final Repeater counting;
  private int turn;

  CountingClient(TestCluster cluster, int keys) {
    this.cluster = cluster;
    this.keys = keys;
    client = RoutingClient.of(cluster);
    for (int key = 0; key < keys; key++) {
      assertThat(client.call("SET", "key" + key, valueOf(key))).isEqualTo("+OK");
    }
    counting = new Repeater(PACE, () -> count(turn++ % COUNTERS));
  }

  /** Replies that were errors, or never came. */
  List<String> errors() {
    return errors;
  }

  /** Stops, and checks that the cluster has every acknowledged write and nothing else. */
  long assertNothingLost() {
    close();
    assertThat(losses).isEmpty();
    List<Integer> ports = cluster.running().stream().map(TestServer::port).toList();
    try (RoutingClient reader = new RoutingClient(ports, Duration.ofMinutes(1))) {
      for (int key = 0; key < keys; key++) {
        assertThat(reader.call("GET", "key" + key)).isEqualTo(valueOf(key));
      }
      for (int counter = 0; counter < COUNTERS; counter++) {
        assertThat((Long) reader.call("INCR", "counter" + counter)).isGreaterThan(counts[counter]);
      }
    }
    assertThat(
            cluster.running().stream()
                .filter(server -> TestCluster.view(server).myself().isVoter())
                .mapToLong(server -> server.client().number("DBSIZE"))
                .sum())
        .isEqualTo(keys + COUNTERS);
    long writes = Arrays.stream(counts).sum();
    assertThat(writes).isPositive();
    return writes;
  }

  @Override
  public void close() {
    counting.close();
    client.close();
  }

  private void count(int counter) {
    try {
      note(counter, client.call("INCR", "counter" + counter));
    } catch (UncheckedIOException e) {
      unanswered[counter] = true;
      errors.add(e.toString());
    }
  }

  /** A write without a reply may have run, so after one a count may skip. */
  private void note(int counter, Object reply) {
    if (!(reply instanceof Long count)) {
      unanswered[counter] |= !RoutingClient.isRefusal(reply);
      errors.add(String.valueOf(reply));
      return;
    }
    if (count <= counts[counter] || (!unanswered[counter] && count != counts[counter] + 1)) {
      losses.add("counter" + counter + " went from " + counts[counter] + " to " + count);
    }
    counts[counter] = count;
    unanswered[counter] = false;
  }

  private static String valueOf(int key) {
    return ("value" + key).repeat(20);
  }
}
