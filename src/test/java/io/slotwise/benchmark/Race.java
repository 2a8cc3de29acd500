package io.slotwise.benchmark;

import io.slotwise.testing.ServerProcess;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * One server of each subject, which take a load by short turns. A machine whose speed drifts from
 * one second to the next then slows them all alike.
 */
final class Race implements AutoCloseable {
  private static final int TURNS = 10;

  private final Map<ServerProcess, Figures> servers = new LinkedHashMap<>();
  private final List<ServerProcess> replicas = new ArrayList<>();

  private Race() {}

  static void run(Map<Subject, Figures> subjects, Consumer<Race> work) {
    try (Race race = new Race()) {
      subjects.forEach(
          (subject, figures) -> race.servers.put(subject.startAlone(Cores.SERVER), figures));
      work.accept(race);
    }
  }

  /** Each server has a replica, which shares the load's core and whose CPU does not count. */
  static void runWithReplicas(
      Map<Subject, Figures> subjects, Consumer<Race> work, String... directives) {
    try (Race race = new Race()) {
      subjects.forEach((subject, figures) -> race.addShard(subject, figures, directives));
      work.accept(race);
    }
  }

  void forEach(Consumer<ServerProcess> action) {
    servers.keySet().forEach(action);
  }

  /** Adds a row of requests per second of CPU, which counts between a server's turns too. */
  void measure(String row, int pipeline, int requests, String test) {
    Map<ServerProcess, Double> before = new LinkedHashMap<>();
    forEach(server -> before.put(server, Cores.cpuSeconds(server)));
    for (int turn = 0; turn < TURNS; turn++) {
      forEach(server -> Throughput.load(server, pipeline, requests / TURNS, test));
    }
    servers.forEach(
        (server, figures) ->
            figures.add(
                row + ", thousands per CPU second",
                requests / (Cores.cpuSeconds(server) - before.get(server)) / 1000));
  }

  private void addShard(Subject subject, Figures figures, String... directives) {
    ServerProcess primary = subject.startAlone(Cores.SERVER, directives);
    servers.put(primary, figures);
    ServerProcess replica = subject.start(Cores.LOAD, directives);
    replicas.add(replica);
    Subject.join(List.of(primary, replica));
    Subject.replicate(replica, primary);
  }

  @Override
  public void close() {
    replicas.forEach(ServerProcess::close);
    forEach(ServerProcess::close);
  }
}
