package io.slotwise.autopilot;

import io.slotwise.config.BalanceBy;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * What a cluster has been told and must remember: its id, pause and drain marks, a pending
 * rebalance, and the names of its nodes. Immutable.
 *
 * <p>Every node keeps a copy, and copies merge in any order to the same result: of two entries the
 * higher version wins, and of equal versions the one that asks for nothing. An operator's order
 * takes the clock as its version. What merely follows from an order is one version after it, and so
 * never overrides a later one.
 *
 * @param clusterId empty until the node belongs to a managed cluster
 */
record Orders(String clusterId, Map<String, Entry> entries) {
  static final Orders NONE = new Orders("", Map.of());

  private static final int MAX_ENTRIES = 10_000;
  private static final int MAX_DEPARTED = 256;
  private static final int MAX_TEXT_LENGTH = 300;
  private static final String PAUSED = "paused";
  private static final String MEASURE = "measure";
  private static final String REBALANCE = "rebalance";
  private static final String MARK = "mark:";
  private static final String NAME = "name:";

  record Entry(long version, String value) {
    private static final Entry ABSENT = new Entry(0, "");

    private Entry later(Entry other) {
      boolean wins =
          version == other.version ? value.compareTo(other.value) <= 0 : version > other.version;
      return wins ? this : other;
    }
  }

  boolean isPaused() {
    return !value(PAUSED).isEmpty();
  }

  boolean wantsRebalance() {
    return !value(REBALANCE).isEmpty();
  }

  /** What the last rebalance that an operator asked for went by. */
  Optional<BalanceBy> measure() {
    return constant(BalanceBy.values(), value(MEASURE));
  }

  Mark markOf(String nodeId) {
    return constant(Mark.values(), value(MARK + nodeId)).orElse(Mark.NONE);
  }

  Set<String> nodesMarked(Mark mark) {
    return entries.keySet().stream()
        .filter(key -> key.startsWith(MARK))
        .map(key -> key.substring(MARK.length()))
        .filter(id -> markOf(id) == mark)
        .collect(Collectors.toSet());
  }

  /** Empty if the node has never said. */
  String nameOf(String nodeId) {
    return value(NAME + nodeId);
  }

  boolean isCompatibleWith(Orders other) {
    return clusterId.isEmpty() || other.clusterId.isEmpty() || clusterId.equals(other.clusterId);
  }

  Orders inCluster(String id) {
    return clusterId.isEmpty() ? new Orders(id, entries) : this;
  }

  Orders paused(boolean paused, long nowMs) {
    return with(PAUSED, paused ? "yes" : "", nowMs);
  }

  Orders rebalancing(BalanceBy measure, long nowMs) {
    return with(MEASURE, measure.name(), nowMs).with(REBALANCE, "yes", nowMs);
  }

  Orders rebalanced() {
    return wantsRebalance() ? with(REBALANCE, "", 0) : this;
  }

  Orders marked(String nodeId, Mark mark, long nowMs) {
    boolean follows = mark.isEnd() && markOf(nodeId) != Mark.NONE;
    return with(MARK + nodeId, mark == Mark.NONE ? "" : mark.name(), follows ? 0 : nowMs);
  }

  Orders named(String nodeId, String name, long nowMs) {
    return nameOf(nodeId).equals(name) ? this : with(NAME + nodeId, name, nowMs);
  }

  /** Takes nothing from another cluster's orders. */
  Orders merged(Orders other) {
    if (!isCompatibleWith(other)) {
      return this;
    }
    Map<String, Entry> all = new TreeMap<>(entries);
    other.entries.forEach((key, entry) -> all.merge(key, entry, Entry::later));
    return new Orders(inCluster(other.clusterId).clusterId, all).withoutLongDeparted();
  }

  JsonObject toJson() {
    JsonObject all = new JsonObject();
    entries.forEach((key, entry) -> all.put(key, JsonArray.of(entry.version, entry.value)));
    return JsonObject.of("cluster", clusterId, "entries", all);
  }

  /** Throws a {@link RuntimeException} for anything that {@link #toJson} would not write. */
  static Orders fromJson(JsonObject json) {
    JsonObject all = json.getJsonObject("entries");
    if (all.size() > MAX_ENTRIES) {
      throw new IllegalArgumentException("more than " + MAX_ENTRIES + " entries");
    }
    Map<String, Entry> entries = new TreeMap<>();
    for (String key : all.fieldNames()) {
      JsonArray entry = all.getJsonArray(key);
      entries.put(plain(key), new Entry(entry.getLong(0), plain(entry.getString(1))));
    }
    return new Orders(plain(json.getString("cluster")), entries);
  }

  private Orders withoutLongDeparted() {
    Map<String, Entry> kept = new TreeMap<>(entries);
    entries.keySet().stream()
        .filter(key -> key.startsWith(MARK))
        .map(key -> key.substring(MARK.length()))
        .filter(id -> markOf(id).isEnd())
        .sorted(Comparator.comparingLong(id -> -entry(MARK + id).version))
        .skip(MAX_DEPARTED)
        .forEach(id -> kept.keySet().removeAll(Set.of(MARK + id, NAME + id)));
    return new Orders(clusterId, kept);
  }

  private Orders with(String key, String value, long atLeastVersion) {
    Map<String, Entry> changed = new TreeMap<>(entries);
    changed.put(key, new Entry(Math.max(entry(key).version + 1, atLeastVersion), value));
    return new Orders(clusterId, changed);
  }

  private Entry entry(String key) {
    return entries.getOrDefault(key, Entry.ABSENT);
  }

  private String value(String key) {
    return entry(key).value;
  }

  private static String plain(String text) {
    if (text.length() > MAX_TEXT_LENGTH || text.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException("a text is too long, or has control characters");
    }
    return text;
  }

  private static <E extends Enum<E>> Optional<E> constant(E[] choices, String name) {
    return Stream.of(choices).filter(choice -> choice.name().equals(name)).findFirst();
  }
}
