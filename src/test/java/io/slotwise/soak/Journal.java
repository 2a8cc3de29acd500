package io.slotwise.soak;

import io.slotwise.testing.TestCluster;
import io.slotwise.testing.WriteHistory;
import io.slotwise.testing.WriteHistory.Outcome;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/** A {@link WriteHistory} that knows when each write was made, and so which losses are allowed. */
final class Journal {
  /** One write to one key. */
  record Write(String key, int number, long began) {
    private String name() {
      return key + "#" + number;
    }
  }

  /**
   * What an audit found.
   *
   * @param lost acknowledged writes that are missing with no excuse
   */
  record Findings(List<String> lost, List<String> anomalies, int excused) {}

  private record Acknowledged(Write write, long at) {}

  private final WriteHistory history = new WriteHistory();
  private final Map<String, Entries> keys = new HashMap<>();
  private final Map<String, String> twins = new HashMap<>();
  private final Map<String, Acknowledged> sinceAudit = new HashMap<>();
  private final List<String> unexpected = new ArrayList<>();
  private final Set<String> partedHalves = new HashSet<>();
  private long acknowledged;

  synchronized Write begin(String key, Entries entries) {
    keys.put(key, entries);
    return new Write(key, history.begin(key), System.nanoTime());
  }

  synchronized void end(Write write, Outcome outcome) {
    history.end(write.key(), write.number(), outcome);
    if (outcome == Outcome.ACKNOWLEDGED) {
      sinceAudit.put(write.name(), new Acknowledged(write, System.nanoTime()));
      acknowledged++;
    }
  }

  /** Two strings that only one script writes, so they must keep the same writes. */
  synchronized void pair(String key, String twin) {
    twins.put(key, twin);
  }

  synchronized void noteUnexpected(String key, Object reply) {
    unexpected.add(key + " got " + reply);
  }

  synchronized long acknowledged() {
    return acknowledged;
  }

  /**
   * Holds all writes so far against the data. Only those since the last audit can be excused, and
   * one that was lost with an excuse must stay away from then on.
   */
  synchronized Findings audit(
      Function<List<Command>, Map<Command, Object>> reader, List<Excuse> excuses) {
    Map<Command, Object> replies =
        reader.apply(
            keys.entrySet().stream().map(key -> key.getValue().read(key.getKey())).toList());
    Function<String, String> kept = key -> keys.get(key).kept(replies.get(keys.get(key).read(key)));
    WriteHistory.Verdict verdict = history.judge(kept);
    List<String> lost = new ArrayList<>();
    for (String name : verdict.lost()) {
      Acknowledged recent = sinceAudit.get(name);
      if (recent != null && isExcused(recent, excuses)) {
        history.end(recent.write().key(), recent.write().number(), Outcome.REFUSED);
      } else {
        lost.add(recent == null ? name + " (from before the last audit)" : name);
      }
    }
    sinceAudit.clear();
    List<String> anomalies = new ArrayList<>(unexpected);
    anomalies.addAll(verdict.anomalies());
    twins.forEach(
        (key, twin) -> {
          if (!lacksOnlyPartedHalves(key, twin, kept, excuses)
              || !lacksOnlyPartedHalves(twin, key, kept, excuses)) {
            anomalies.add("half a script is kept in " + key + " or " + twin);
          }
        });
    return new Findings(lost, anomalies, verdict.lost().size() - lost.size());
  }

  /** Once a move has parted a script's slots, each shard's files decide about their own half. */
  private boolean lacksOnlyPartedHalves(
      String key, String twin, Function<String, String> kept, List<Excuse> excuses) {
    Set<String> missing = new HashSet<>(numbersIn(kept.apply(twin)));
    missing.removeAll(numbersIn(kept.apply(key)));
    List<String> halves = missing.stream().map(number -> key + "#" + number).toList();
    if (excuses.stream()
        .anyMatch(
            excuse ->
                excuse.slot() == TestCluster.slotOf(key)
                    && !excuse.neighbours().contains(TestCluster.slotOf(twin)))) {
      partedHalves.addAll(halves);
    }
    return partedHalves.containsAll(halves);
  }

  private static boolean isExcused(Acknowledged recent, List<Excuse> excuses) {
    int slot = TestCluster.slotOf(recent.write().key());
    return excuses.stream()
        .anyMatch(excuse -> excuse.covers(slot, recent.write().began(), recent.at()));
  }

  private static Set<String> numbersIn(String value) {
    return value == null ? Set.of() : new HashSet<>(List.of(value.split(",", 0)));
  }
}
