package io.slotwise.soak;

import static io.slotwise.soak.Waits.hold;
import static io.slotwise.soak.Waits.patiently;

import java.time.Duration;
import java.time.LocalTime;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Random;

/**
 * Does harm and undoes it, one fault at a time. That is the condition on which {@code
 * min-replicas-to-ack} promises to lose nothing: a crashed member is in sync before the next crash.
 */
final class Faults {
  enum Kind {
    KILL_PRIMARY,
    KILL_REPLICA,
    KILL_SHARD,
    PAUSE_PRIMARY,
    PAUSE_REPLICA,
    ISOLATE_PRIMARY,
    ISOLATE_SHARD,
    DEAFEN_PRIMARY,
    SPLIT_AT_RANDOM,
    FAIL_OVER
  }

  private final Shards shards;
  private final Namespaces network;
  private final Random random;
  private final Deck<Kind> deck;
  private final Map<Kind, Integer> counts = new EnumMap<>(Kind.class);

  Faults(Shards shards, Namespaces network, long seed) {
    this.shards = shards;
    this.network = network;
    random = new Random(seed);
    List<Kind> kinds = new ArrayList<>(List.of(Kind.values()));
    kinds.add(Kind.KILL_PRIMARY);
    deck = new Deck<>(kinds, random);
  }

  Map<Kind, Integer> counts() {
    return counts;
  }

  /** Returns once the cluster has recovered. */
  void injectNext() {
    Kind kind = deck.draw();
    int shard = kind == Kind.KILL_SHARD ? Shards.ALWAYS_SYNCED : random.nextInt(Shards.COUNT);
    Member primary = patiently().until(() -> shards.primaryOf(shard), Member::isAlive);
    Member replica = shards.partnerOf(primary);
    // Some end before anybody notices, some during the failover, and some after it.
    Duration length = Duration.ofMillis(random.nextInt(3 * Shards.NODE_TIMEOUT_MS));
    System.out.printf(
        "%s %s for %d ms; the primary is %s%n",
        LocalTime.now(ZoneId.systemDefault()), kind, length.toMillis(), primary);
    switch (kind) {
      case KILL_PRIMARY -> kill(List.of(primary), length);
      case KILL_REPLICA -> kill(List.of(replica), length);
      case KILL_SHARD -> kill(List.of(primary, replica), length);
      case PAUSE_PRIMARY -> pause(primary, length);
      case PAUSE_REPLICA -> pause(replica, length);
      case ISOLATE_PRIMARY -> partition(List.of(primary), true, length);
      case ISOLATE_SHARD -> partition(List.of(primary, replica), true, length);
      case DEAFEN_PRIMARY -> partition(List.of(primary), false, length);
      case SPLIT_AT_RANDOM -> partition(randomHalf(), true, length);
      case FAIL_OVER -> replica.call("CLUSTER", "FAILOVER");
    }
    counts.merge(kind, 1, Integer::sum);
    shards.awaitHealth();
    // Lets moves get under way again, so that the next fault finds some in each of their phases.
    hold(Duration.ofMillis(random.nextInt(2000, 6000)));
    shards.awaitHealth();
  }

  private List<Member> randomHalf() {
    List<Member> members = new ArrayList<>(shards.all());
    Collections.shuffle(members, random);
    return members.subList(0, members.size() / 2);
  }

  private static void kill(List<Member> victims, Duration length) {
    Member.kill(victims);
    hold(length.dividedBy(3));
    victims.forEach(Member::start);
  }

  private static void pause(Member victim, Duration length) {
    victim.signal("STOP");
    hold(length);
    victim.signal("CONT");
  }

  private void partition(List<Member> side, boolean bothWays, Duration length) {
    List<Integer> inside = side.stream().map(Member::host).toList();
    List<Integer> outside =
        shards.all().stream().map(Member::host).filter(host -> !inside.contains(host)).toList();
    inside.forEach(host -> network.deafen(host, outside));
    if (bothWays) {
      outside.forEach(host -> network.deafen(host, inside));
    }
    hold(length);
    network.heal();
  }
}
