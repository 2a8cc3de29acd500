package io.slotwise.soak;

import io.slotwise.testing.Moves;
import io.slotwise.testing.RespClient;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/** Moves a random stripe from one shard to another, whatever state the cluster is in. */
final class Mover implements Runnable {
  private static final Duration PATIENCE = Duration.ofSeconds(20);

  private final Shards shards;
  private final int shard;
  private final Random random;
  private final Map<String, Integer> ends = new TreeMap<>();

  Mover(Shards shards, int shard, long seed) {
    this.shards = shards;
    this.shard = shard;
    random = new Random(seed);
  }

  /** How many moves ended in each way. */
  Map<String, Integer> ends() {
    return ends;
  }

  @Override
  public void run() {
    try {
      Member source = shards.primaryOf(shard);
      Member target = shards.primaryOf((shard + random.nextInt(1, Shards.COUNT)) % Shards.COUNT);
      List<Stripe> stripes = stripesOf(source);
      // A primary without slots has no vote, and is not failed over.
      if (stripes.size() > 2) {
        move(source, target, stripes.get(random.nextInt(stripes.size())));
      }
    } catch (UncheckedIOException e) {
      // A member is away, and the next round tries again.
    }
  }

  private void move(Member source, Member target, Stripe stripe) {
    Object id = target.call("CLUSTER", "MYID");
    try (RespClient client = source.connect().withTimeout(PATIENCE)) {
      Object reply =
          client.call(
              "CLUSTER", "MIGRATESLOTS", "SLOTSRANGE", stripe.first(), stripe.last(), "NODE", id);
      if (reply.equals("+OK")) {
        ends.merge(awaitEnd(client), 1, Integer::sum);
      }
    }
  }

  private static String awaitEnd(RespClient source) {
    try {
      while (true) {
        LockSupport.parkNanos(Duration.ofMillis(250).toNanos());
        Map<String, Object> move =
            Moves.all(source).stream()
                .filter(each -> each.get("operation").equals("EXPORT"))
                .findFirst()
                .orElseThrow();
        if (Moves.hasEnded(move)) {
          return move.get("protocol") + " " + move.get("state");
        }
      }
    } catch (UncheckedIOException e) {
      return "source killed";
    }
  }

  private static List<Stripe> stripesOf(Member primary) {
    try (RespClient client = primary.connect().withTimeout(PATIENCE)) {
      return IntStream.range(0, Stripe.COUNT)
          .mapToObj(Stripe::new)
          .filter(stripe -> client.call("TYPE", stripe.key("")).equals("+none"))
          .toList();
    }
  }
}
