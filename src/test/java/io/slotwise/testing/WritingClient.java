package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.WriteHistory.Outcome;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/** Keeps writing to a cluster from a few threads, through any failure, and notes every outcome. */
public final class WritingClient implements AutoCloseable {
  private static final int THREADS = 2;
  private static final int KEYS_PER_THREAD = 12;
  private static final Duration TIMEOUT = Duration.ofSeconds(1);
  private static final Duration PAUSE = Duration.ofNanos(500_000);

  private final TestCluster cluster;
  private final WriteHistory history = new WriteHistory();
  private final Map<String, AtomicLong> acknowledged = new ConcurrentHashMap<>();
  private final Queue<Object> unexpected = new ConcurrentLinkedQueue<>();
  private final List<RoutingClient> clients = new ArrayList<>();
  private final List<Repeater> writers = new ArrayList<>();

  private WritingClient(TestCluster cluster, String prefix) {
    this.cluster = cluster;
    for (int thread = 0; thread < THREADS; thread++) {
      String stem = prefix + "writer" + thread + ":";
      Queue<String> keys = new ArrayDeque<>();
      IntStream.range(0, KEYS_PER_THREAD).forEach(n -> keys.add(stem + n));
      keys.forEach(key -> acknowledged.put(key, new AtomicLong()));
      RoutingClient client = new RoutingClient(RoutingClient.portsOf(cluster), TIMEOUT);
      clients.add(client);
      writers.add(new Repeater(PAUSE, () -> writeNext(client, keys)));
    }
  }

  /** Writes keys all over the slots. Returns once each has been written. */
  public static WritingClient started(TestCluster cluster) {
    return started(cluster, "");
  }

  /** Writes keys that start with the prefix, which may be a hash tag. */
  public static WritingClient started(TestCluster cluster, String prefix) {
    WritingClient client = new WritingClient(cluster, prefix);
    client.awaitProgress();
    return client;
  }

  /** Waits until a write that begins after now has been acknowledged, for every key. */
  public void awaitProgress() {
    Map<AtomicLong, Long> before = new HashMap<>();
    acknowledged.values().forEach(count -> before.put(count, count.get()));
    before.forEach((count, earlier) -> eventually().until(() -> count.get() > earlier + 1));
  }

  /** Stops writing, reads every key from its owner, and holds that against the history. */
  public WriteHistory.Verdict finish() {
    close();
    assertThat(unexpected).as("unexpected replies").isEmpty();
    try (RoutingClient reader = RoutingClient.of(cluster)) {
      return history.judge(
          key ->
              (String)
                  eventually()
                      .until(
                          () -> reader.call("GET", key), reply -> !RoutingClient.isRefusal(reply)));
    }
  }

  @Override
  public void close() {
    writers.forEach(Repeater::close);
    clients.forEach(RoutingClient::close);
  }

  private void writeNext(RoutingClient client, Queue<String> keys) {
    String key = keys.remove();
    keys.add(key);
    int number = history.begin(key);
    Outcome outcome = append(client, key, number);
    history.end(key, number, outcome);
    if (outcome == Outcome.ACKNOWLEDGED) {
      acknowledged.get(key).incrementAndGet();
    }
  }

  private Outcome append(RoutingClient client, String key, int number) {
    try {
      Object reply = client.call("APPEND", key, WriteHistory.entry(number));
      if (reply instanceof Long) {
        return Outcome.ACKNOWLEDGED;
      }
      if (!RoutingClient.isRefusal(reply)) {
        unexpected.add(reply);
      }
      return Outcome.REFUSED;
    } catch (UncheckedIOException e) {
      return Outcome.UNKNOWN;
    }
  }
}
