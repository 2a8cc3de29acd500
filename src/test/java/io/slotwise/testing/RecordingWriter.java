package io.slotwise.testing;

import io.slotwise.testing.WriteHistory.Outcome;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * One client. It appends numbers to keys of its own, creates keys, and deletes each of those later.
 * It remembers what it was told about every write. For one thread, but any may ask for its counts.
 */
public final class RecordingWriter implements Runnable {
  private final RoutingClient client;
  private final WriteHistory history;
  private final String name;
  private final List<String> tags;
  private final int liveKeys;
  private final Random random;
  private final Deque<String> live = new ArrayDeque<>();
  private final Set<String> absent = new HashSet<>();
  private final List<Object> unexpected = new ArrayList<>();
  private final Map<Outcome, Long> outcomes = new ConcurrentHashMap<>();
  private long created;

  /** Its keys have one of the hash tags, and it deletes the oldest once it has {@code liveKeys}. */
  public RecordingWriter(
      RoutingClient client,
      WriteHistory history,
      String name,
      List<String> tags,
      int liveKeys,
      long seed) {
    this.client = client;
    this.history = history;
    this.name = name;
    this.tags = tags;
    this.liveKeys = liveKeys;
    random = new Random(seed);
  }

  @Override
  public void run() {
    String tag = tags.get(random.nextInt(tags.size()));
    if (random.nextInt(3) > 0) {
      String key = tag + "log:" + name;
      int number = history.begin(key);
      history.end(key, number, write("APPEND", key, WriteHistory.entry(number)));
    } else if (live.size() < liveKeys) {
      create(tag + "mark:" + name + ":" + created++);
    } else {
      delete(live.remove());
    }
  }

  public long count(Outcome outcome) {
    return outcomes.getOrDefault(outcome, 0L);
  }

  /** Keys whose creation was acknowledged, and that nobody can have deleted. */
  public List<String> lostFrom(Set<Object> present) {
    return live.stream().filter(key -> !present.contains(key)).toList();
  }

  /** Keys that were deleted or refused and yet are there, and replies that no fault explains. */
  public List<Object> anomaliesIn(Set<Object> present) {
    return Stream.concat(
            unexpected.stream(), absent.stream().filter(present::contains).map("back: "::concat))
        .toList();
  }

  private void create(String key) {
    switch (write("SET", key, "v".repeat(random.nextInt(1, 2000)))) {
      case ACKNOWLEDGED -> live.add(key);
      case REFUSED -> absent.add(key);
      case UNKNOWN -> {}
    }
  }

  private void delete(String key) {
    switch (write("DEL", key)) {
      case ACKNOWLEDGED -> absent.add(key);
      case REFUSED -> live.add(key);
      case UNKNOWN -> {}
    }
  }

  private Outcome write(Object... command) {
    Outcome outcome;
    try {
      outcome = outcomeOf(client.call(command));
    } catch (UncheckedIOException e) {
      outcome = Outcome.UNKNOWN;
    }
    outcomes.merge(outcome, 1L, Long::sum);
    return outcome;
  }

  /** A delete that found nothing wrote nothing, so its key must still turn up in the end. */
  private Outcome outcomeOf(Object reply) {
    if (RoutingClient.isRefusal(reply) || reply.equals(0L)) {
      return Outcome.REFUSED;
    }
    if (reply instanceof Long || reply.equals("+OK")) {
      return Outcome.ACKNOWLEDGED;
    }
    unexpected.add(reply);
    return Outcome.UNKNOWN;
  }
}
