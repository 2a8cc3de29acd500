package io.slotwise.soak;

import static io.slotwise.soak.Waits.patiently;

import io.slotwise.testing.Repeater;
import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.WriteHistory.Outcome;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/** Clients that write every type of value through any fault, and note each outcome. */
final class Workload implements AutoCloseable {
  private static final int WRITERS = 3;
  private static final int DOOMED_KEYS = 10_000;
  private static final Duration TIMEOUT = Duration.ofSeconds(1);
  private static final Duration PAUSE = Duration.ofMillis(20);

  private final Fleet fleet;
  private final Journal journal;
  private final boolean crossSlotScripts;
  private final Random seeds;
  private final AtomicInteger created = new AtomicInteger();
  private final AtomicInteger deleted = new AtomicInteger();
  private final List<Repeater> running = new ArrayList<>();
  private final List<RoutingClient> clients = new ArrayList<>();
  private final List<Runnable> writers = new ArrayList<>();
  private volatile List<Band> busiest = Band.ALL;

  Workload(Fleet fleet, Journal journal, boolean crossSlotScripts, long seed) {
    this.fleet = fleet;
    this.journal = journal;
    this.crossSlotScripts = crossSlotScripts;
    seeds = new Random(seed);
  }

  /** Makes the clients, and the keys that they will delete. */
  void prepare() {
    fleet.run(
        IntStream.range(0, DOOMED_KEYS).mapToObj(n -> Command.of("SET", doomed(n), n)).toList());
    for (int n = 0; n < WRITERS; n++) {
      String name = "w" + n;
      Random random = new Random(seeds.nextLong());
      RoutingClient client = fleet.client(TIMEOUT);
      clients.add(client);
      writers.add(() -> writeNext(client, name, random));
    }
    if (crossSlotScripts) {
      Random random = new Random(seeds.nextLong());
      ScriptWriter scripts = new ScriptWriter(fleet.members(), journal, TIMEOUT);
      writers.add(() -> scripts.write(nextBand(random), random));
    }
  }

  void start() {
    busiest = Band.ALL;
    writers.forEach(writer -> running.add(new Repeater(PAUSE, writer)));
  }

  /** Sends half of the writes to these bands, so that a move of them meets many. */
  void focusOn(List<Band> bands) {
    busiest = bands;
  }

  void awaitWrites(int count) {
    long wanted = journal.acknowledged() + count;
    patiently()
        .alias("writes are acknowledged")
        .pollInterval(PAUSE)
        .until(() -> journal.acknowledged() >= wanted);
  }

  /** Returns once no write is under way. The clients can be started again. */
  void stop() {
    running.forEach(Repeater::close);
    running.clear();
  }

  @Override
  public void close() {
    stop();
    clients.forEach(RoutingClient::close);
  }

  private void writeNext(RoutingClient client, String name, Random random) {
    Band band = nextBand(random);
    int choice = random.nextInt(25);
    int victim = choice == 0 ? deleted.getAndIncrement() : DOOMED_KEYS;
    if (victim < DOOMED_KEYS) {
      write(client, doomed(victim), Entries.DELETION);
    } else if (choice == 1) {
      write(client, band.key("new" + created.getAndIncrement()), Entries.CREATION);
    } else {
      Entries type = Entries.TYPES.get(random.nextInt(Entries.TYPES.size()));
      write(client, band.key(name + ":" + type), type);
    }
  }

  private void write(RoutingClient client, String key, Entries entries) {
    Journal.Write write = journal.begin(key, entries);
    try {
      Object reply = client.call(entries.write(key, write.number()).words().toArray());
      if (isRefusal(reply)) {
        journal.end(write, Outcome.REFUSED);
      } else if (reply.equals(0L) || reply.toString().startsWith("-")) {
        // Each write adds something new or deletes an old key, so none may count nothing.
        journal.noteUnexpected(key, reply);
      } else {
        journal.end(write, Outcome.ACKNOWLEDGED);
      }
    } catch (UncheckedIOException e) {
      journal.end(write, Outcome.UNKNOWN);
    }
  }

  /** A node is busy for a moment if it was frozen in the middle of a script. */
  static boolean isRefusal(Object reply) {
    return RoutingClient.isRefusal(reply) || reply.toString().startsWith("-BUSY ");
  }

  private Band nextBand(Random random) {
    List<Band> bands = random.nextBoolean() ? busiest : Band.ALL;
    return bands.get(random.nextInt(bands.size()));
  }

  private static String doomed(int number) {
    return Band.ALL.get(0).plus(number * 37).key("doomed" + number);
  }
}
