package io.slotwise.soak;

import static io.slotwise.soak.Waits.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Moves;
import io.slotwise.testing.RecordingWriter;
import io.slotwise.testing.Repeater;
import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.WriteHistory;
import io.slotwise.testing.WriteHistory.Outcome;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The program that {@link FaultSoakTest} runs inside the network's hub. */
final class Soak {
  private static final int WRITERS = 6;

  /** So many that a key has most likely moved before it is deleted. */
  private static final int LIVE_KEYS = 300;

  /** Long enough to be moved in pieces. */
  private static final String BALLAST = "ballast ".repeat(20_000);

  private final Shards shards;
  private final Faults faults;
  private final WriteHistory history = new WriteHistory();
  private final List<RecordingWriter> writers = new ArrayList<>();
  private final List<Mover> movers = new ArrayList<>();

  private Soak(Namespaces network, Path directory, long seed, Build build) {
    shards = new Shards(network, directory, build);
    faults = new Faults(shards, network, seed);
    for (int n = 0; n < WRITERS; n++) {
      RoutingClient client = shards.client(Duration.ofSeconds(1));
      writers.add(new RecordingWriter(client, history, "w" + n, Stripe.TAGS, LIVE_KEYS, seed + n));
    }
    for (int shard = 0; shard < Shards.COUNT; shard++) {
      movers.add(new Mover(shards, shard, seed + shard));
    }
  }

  /** Takes the namespaces' prefix, a directory, the minutes, the seed and the build's jar. */
  public static void main(String[] args) {
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> ProcessHandle.current().children().forEach(ProcessHandle::destroyForcibly)));
    try {
      new Soak(
              new Namespaces(args[0], Shards.MEMBERS),
              Path.of(args[1]),
              Long.parseLong(args[3]),
              new Build(args[4]))
          .run(Duration.ofMinutes(Long.parseLong(args[2])));
      System.exit(0);
    } catch (RuntimeException | AssertionError e) {
      e.printStackTrace(System.out);
      System.exit(1);
    }
  }

  private void run(Duration length) {
    shards.form();
    RoutingClient client = shards.client(Duration.ofSeconds(30));
    ballastKeys().forEach(key -> served(client, "SET", key, BALLAST));
    List<Repeater> load = new ArrayList<>();
    movers.forEach(mover -> load.add(new Repeater(Duration.ofSeconds(1), mover)));
    writers.forEach(writer -> load.add(new Repeater(Duration.ofMillis(25), writer)));
    long start = System.nanoTime();
    while (System.nanoTime() - start < length.toNanos()) {
      faults.injectNext();
    }
    load.forEach(Repeater::close);
    System.out.printf("seconds: %d%n", Duration.ofNanos(System.nanoTime() - start).toSeconds());
    printCounts();
    awaitConvergence();
    judge(client);
    shards.all().forEach(Member::assertNoStackTrace);
  }

  private void awaitConvergence() {
    shards.awaitHealth();
    patiently()
        .untilAsserted(
            () -> {
              Object slots = shards.all().get(0).call("CLUSTER", "SLOTS");
              for (Member member : shards.all()) {
                assertThat(member.moves()).allMatch(Moves::hasEnded);
                assertThat(member.call("CLUSTER", "SLOTS")).isEqualTo(slots);
                assertThat(member.call("DEBUG", "DIGEST"))
                    .as("the data of %s", member)
                    .isEqualTo(shards.partnerOf(member).call("DEBUG", "DIGEST"));
              }
            });
  }

  private void judge(RoutingClient client) {
    List<Object> keys = new ArrayList<>();
    for (int shard = 0; shard < Shards.COUNT; shard++) {
      keys.addAll((List<?>) shards.primaryOf(shard).call("KEYS", "*"));
    }
    Set<Object> present = new HashSet<>(keys);
    WriteHistory.Verdict appends = history.judge(key -> (String) served(client, "GET", key));
    List<String> lost = new ArrayList<>(appends.lost());
    List<Object> anomalies = new ArrayList<>(appends.anomalies());
    for (RecordingWriter writer : writers) {
      lost.addAll(writer.lostFrom(present));
      anomalies.addAll(writer.anomaliesIn(present));
    }
    ballastKeys().filter(key -> !BALLAST.equals(served(client, "GET", key))).forEach(lost::add);
    System.out.printf("writes lost: %d%nanomalies: %d%n", lost.size(), anomalies.size());
    assertThat(appends.acknowledged()).isPositive();
    assertThat(lost).as("lost writes").isEmpty();
    assertThat(anomalies).as("anomalies").isEmpty();
    assertThat(keys).as("keys of all shards").hasSameSizeAs(present);
    assertThat(moveEnds()).containsKey("atomic success");
  }

  private void printCounts() {
    for (Outcome outcome : Outcome.values()) {
      long count = writers.stream().mapToLong(writer -> writer.count(outcome)).sum();
      System.out.printf("writes %s: %d%n", outcome, count);
    }
    System.out.printf("moves: %s%nfaults: %s%n", moveEnds(), faults.counts());
  }

  private Map<String, Integer> moveEnds() {
    Map<String, Integer> ends = new TreeMap<>();
    movers.forEach(mover -> mover.ends().forEach((end, n) -> ends.merge(end, n, Integer::sum)));
    return ends;
  }

  private static Stream<String> ballastKeys() {
    return IntStream.range(0, Stripe.COUNT).mapToObj(index -> new Stripe(index).key("ballast"));
  }

  private static Object served(RoutingClient client, Object... command) {
    return patiently().until(() -> client.call(command), reply -> !RoutingClient.isRefusal(reply));
  }
}
