package io.slotwise.migration;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * Counters, deletes, expiring keys and transactions in slots 0 to 7, each checked against a model.
 */
final class Workload implements Runnable {
  static final int LAST_SLOT = 7;

  private static final int KEYS_PER_SLOT = 20;
  private static final List<String> TAGS =
      IntStream.rangeClosed(0, LAST_SLOT).mapToObj(TestCluster::tagOf).toList();

  private final ClientLibrary client;
  private final String prefix;
  private final Random random;
  private final Map<String, Long> counters = new HashMap<>();
  private final Map<String, Long> expiryTimes = new HashMap<>();

  Workload(ClientLibrary client, String prefix) {
    this.client = client;
    this.prefix = prefix;
    random = new Random(prefix.hashCode());
  }

  @Override
  public void run() {
    String stem = TAGS.get(random.nextInt(TAGS.size())) + prefix;
    String key = stem + random.nextInt(KEYS_PER_SLOT);
    switch (random.nextInt(6)) {
      case 0 ->
          assertThat(client.delete(key)).as(key).isEqualTo(counters.remove(key) == null ? 0 : 1);
      case 1 -> expire(key + "expiring", random.nextBoolean() ? 5 : 3_600_000);
      case 2 -> incrementBoth(key, stem + random.nextInt(KEYS_PER_SLOT));
      default ->
          assertThat(client.increment(key)).as(key).isEqualTo(counters.merge(key, 1L, Long::sum));
    }
  }

  void assertDataEqualsModel(TestServer owner) {
    Set<String> lasting = new HashSet<>(counters.keySet());
    counters.forEach(
        (key, count) -> assertThat(owner.call("GET", key)).as(key).isEqualTo(count.toString()));
    expiryTimes.forEach(
        (key, timeMs) -> {
          if (timeMs > System.currentTimeMillis() + 1000) {
            lasting.add(key);
            // The classic protocol sends what is left of a time to live, so it grows by the trip.
            assertThat(owner.client().number("PEXPIRETIME", key))
                .as(key)
                .isBetween(timeMs - 10, timeMs + 60_000);
          }
        });
    eventually()
        .untilAsserted(
            () ->
                assertThat(owner.client().list("KEYS", "*}" + prefix + "*"))
                    .containsExactlyInAnyOrderElementsOf(lasting));
  }

  private void expire(String key, long ttlMs) {
    expiryTimes.put(key, System.currentTimeMillis() + ttlMs);
    client.set(key, "value", expiryTimes.get(key));
  }

  private void incrementBoth(String key, String other) {
    if (client.incrementBoth(key, other)) {
      counters.merge(key, 1L, Long::sum);
      counters.merge(other, 1L, Long::sum);
    }
  }
}
