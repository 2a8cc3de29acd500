package io.slotwise.benchmark;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.ServerProcess;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Operations per second of server CPU, with the server on one core and the load on the other. */
final class Throughput {
  static final int KEYS = 1_000_000;

  private static final int PIPELINED = 3_000_000;
  private static final int UNPIPELINED = 400_000;

  private Throughput() {}

  static void strings(Map<Subject, Figures> subjects) {
    Race.run(
        subjects,
        race -> {
          race.forEach(Throughput::warmUp);
          for (String test : List.of("SET", "GET")) {
            race.measure(test + ", pipeline 16", 16, 2 * PIPELINED, "-t " + test);
          }
          race.forEach(server -> load(server, 1, UNPIPELINED / 2, "-t SET,GET"));
          for (String test : List.of("SET", "GET")) {
            race.measure(test + ", no pipeline", 1, UNPIPELINED, "-t " + test);
          }
        });
  }

  static void types(Map<Subject, Figures> subjects) {
    Map<String, String> tests = new LinkedHashMap<>();
    Stream.of("INCR", "HSET", "LPUSH", "SADD", "ZADD")
        .forEach(name -> tests.put(name, "-t " + name));
    tests.put("XADD", "XADD stream * field " + Subject.VALUE);
    tests.put("MSET", "MSET" + (" {tag}__rand_int__ " + Subject.VALUE).repeat(10));
    Race.run(
        subjects,
        race -> {
          race.forEach(server -> load(server, 16, PIPELINED, "-t SET"));
          tests.forEach((name, test) -> measureFromEmpty(race, name, test));
        });
  }

  static void durable(Map<Subject, Figures> subjects) {
    Race.runWithReplicas(
        subjects,
        race -> {
          race.forEach(server -> load(server, 16, 4 * PIPELINED / 3, "-t SET"));
          race.measure("SET with a replica and `appendfsync everysec`", 16, PIPELINED, "-t SET");
        },
        "appendonly yes",
        "appendfsync everysec",
        "repl-diskless-sync-delay 0");
  }

  /** By the clock, with server and load free to use both cores. */
  static void loops(Subject subject, Figures figures) {
    for (int loops = 1; subject.isSlotwise() && loops <= 2; loops++) {
      try (ServerProcess server = subject.startAlone(Cores.BOTH, "event-loops " + loops)) {
        warmUp(server);
        figures.add(
            "SET, pipeline 16, `event-loops " + loops + "`, thousands per second",
            load(server, 16, PIPELINED, "-t SET") / 1000);
      }
    }
  }

  /** Stores every key, and gives a just-in-time compiler its time. */
  static void warmUp(ServerProcess server) {
    Subject.fill(server, 0, KEYS);
    load(server, 16, PIPELINED / 3, "-t SET,GET");
    load(server, 16, PIPELINED, "-t SET,GET");
  }

  /** Returns requests per second. */
  static double load(ServerProcess server, int pipeline, int requests, String test) {
    String arguments =
        "-c %s %s -h 127.0.0.1 -p %d -c 50 -P %d -r %d -d 64 -n %d -q %s"
            .formatted(
                Cores.LOAD, "redis-benchmark", server.port(), pipeline, KEYS, requests, test);
    long startNanos = System.nanoTime();
    Programs.Result result = Programs.run("taskset", arguments.split(" ", -1));
    assertThat(result.output()).contains("requests per second").doesNotContain("Error");
    return requests / Cores.secondsSince(startNanos);
  }

  private static void measureFromEmpty(Race race, String name, String test) {
    int requests = (name.equals("MSET") ? 1 : name.equals("ZADD") ? 2 : 4) * PIPELINED / 6;
    race.forEach(server -> server.call("FLUSHALL"));
    race.forEach(server -> load(server, 16, requests, test));
    race.measure(name + ", pipeline 16", 16, requests, test);
  }
}
