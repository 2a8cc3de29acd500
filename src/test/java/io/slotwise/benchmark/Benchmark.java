package io.slotwise.benchmark;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Measures Slotwise and a peer in turn, and prints medians, spread and ratios.
 *
 * <p>Arguments: the launcher, the peer's binary, the number of rounds, and the groups to run.
 */
public final class Benchmark {
  private static final Map<String, Consumer<Map<Subject, Figures>>> GROUPS = groups();

  private Benchmark() {}

  public static void main(String[] args) {
    Subject slotwise = Subject.slotwise(args[0]);
    Subject peer = Subject.peer(args[1]);
    int rounds = Integer.parseInt(args[2]);
    List<String> groups =
        args[3].equals("all") ? List.copyOf(GROUPS.keySet()) : List.of(args[3].split(",", -1));
    if (!GROUPS.keySet().containsAll(groups)) {
      System.err.println("The groups are: all, " + String.join(", ", GROUPS.keySet()));
      System.exit(2);
    }
    Cores.moveSelfTo(Cores.LOAD);
    Map<Subject, Figures> figures = new LinkedHashMap<>();
    Stream.of(slotwise, peer).forEach(subject -> figures.put(subject, new Figures(subject.name())));
    for (String group : groups) {
      for (int round = 1; round <= rounds; round++) {
        System.err.printf("%s, round %d%n", group, round);
        long startNanos = System.nanoTime();
        double stolenSeconds = Cores.stolenSeconds();
        GROUPS.get(group).accept(figures);
        double share = (Cores.stolenSeconds() - stolenSeconds) / 2 / Cores.secondsSince(startNanos);
        System.err.printf("  The host took %.0f%% of two cores%n", 100 * share);
      }
    }
    System.out.print(Figures.table(figures.get(slotwise), figures.get(peer)));
  }

  private static Map<String, Consumer<Map<Subject, Figures>>> groups() {
    Map<String, Consumer<Map<Subject, Figures>>> groups = new LinkedHashMap<>();
    groups.put("strings", Throughput::strings);
    groups.put("types", Throughput::types);
    groups.put("durable", Throughput::durable);
    groups.put("loops", inTurn(Throughput::loops));
    groups.put("memory", inTurn(Footprint::measure));
    groups.put("move", inTurn(Moves::manyKeys));
    groups.put("move-hash", inTurn(Moves::oneLargeHash));
    groups.put("move-10m", inTurn(Moves::tenTimesTheKeys));
    groups.put("latency", inTurn(Latency::measure));
    groups.put("failover", inTurn(Failover::measure));
    return groups;
  }

  private static Consumer<Map<Subject, Figures>> inTurn(BiConsumer<Subject, Figures> work) {
    return subjects -> subjects.forEach(work);
  }
}
