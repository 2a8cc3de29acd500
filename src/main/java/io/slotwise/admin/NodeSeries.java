package io.slotwise.admin;

import static java.util.stream.Collectors.toMap;

import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.slotwise.command.Command;
import io.slotwise.command.Counter;
import io.slotwise.command.Engine;
import io.slotwise.command.Histogram;
import io.slotwise.command.Info;
import io.slotwise.command.Stats;
import io.slotwise.config.MemoryDirectives;
import io.slotwise.store.Keyspace;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToDoubleFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** The series of any node, read from the figures that {@code INFO} keeps anyway. */
final class NodeSeries {
  private static final double NANOS_PER_SECOND = 1e9;

  /** From 1 µs to 1 s, at powers of four, where the {@link Histogram}'s own buckets end too. */
  private static final List<Long> BUCKET_NANOS =
      IntStream.rangeClosed(5, 15).mapToObj(power -> 1L << (2 * power)).toList();

  private static final Pattern REPLICA = Pattern.compile("ip=(.*),port=(\\d+),.*offset=(\\d+),.*");

  private final Engine engine;
  private final Stats stats;

  NodeSeries(Engine engine) {
    this.engine = engine;
    stats = engine.stats();
  }

  void addTo(Series series) {
    addCommands(series);
    addTraffic(series);
    addData(series);
    addReplication(series);
  }

  private void addCommands(Series series) {
    Map<Command, Stats.OfCommand> used = new HashMap<>();
    engine.commands().all().forEach(command -> used.put(command, stats.of(command)));
    used.values().removeIf(figures -> figures.calls() + figures.rejected() == 0);
    series.counter("commands", "Commands run", "command", by(used, Stats.OfCommand::calls));
    series.counter(
        "commands_failed",
        "Commands that were refused or ended in an error",
        "command",
        by(used, figures -> (double) (figures.failed() + figures.rejected())));
    HistogramSnapshot.Builder durations =
        HistogramSnapshot.builder()
            .name(Series.PREFIX + "command_duration_seconds")
            .help("Time spent running commands");
    used.forEach((command, figures) -> addDurations(durations, command, figures));
    series.add(durations.build());
    Map<String, Long> errors = stats.errors();
    series.counter("errors", "Error replies", "code", errors);
    series.counter(
        "redirects",
        "Clients sent to another node",
        "kind",
        Map.of("moved", errors.getOrDefault("MOVED", 0L), "ask", errors.getOrDefault("ASK", 0L)));
  }

  private static Map<String, Double> by(
      Map<Command, Stats.OfCommand> used, ToDoubleFunction<Stats.OfCommand> figure) {
    return used.entrySet().stream()
        .collect(
            toMap(each -> each.getKey().name(), each -> figure.applyAsDouble(each.getValue())));
  }

  private void addDurations(
      HistogramSnapshot.Builder durations, Command command, Stats.OfCommand figures) {
    Histogram histogram = stats.histogramOf(command);
    if (histogram.count() == 0) {
      return;
    }
    ClassicHistogramBuckets.Builder buckets = ClassicHistogramBuckets.builder();
    long counted = 0;
    for (long nanos : BUCKET_NANOS) {
      long upToHere = histogram.countUpTo(nanos);
      buckets.bucket((double) nanos / NANOS_PER_SECOND, upToHere - counted);
      counted = upToHere;
    }
    buckets.bucket(Double.POSITIVE_INFINITY, histogram.count() - counted);
    durations.dataPoint(
        HistogramDataPointSnapshot.builder()
            .labels(Labels.of("command", command.name()))
            .classicHistogramBuckets(buckets.build())
            .sum((double) figures.nanos() / NANOS_PER_SECOND)
            .build());
  }

  private void addTraffic(Series series) {
    series.gauge("clients", "Connected clients", engine.clients().count());
    series.counter(
        "connections",
        "Connections to the client port",
        "outcome",
        Map.of(
            "accepted", stats.get(Counter.TOTAL_CONNECTIONS_RECEIVED),
            "rejected", stats.get(Counter.REJECTED_CONNECTIONS)));
    series.counter(
        "network_bytes",
        "Bytes on the client port",
        "direction",
        Map.of(
            "in", stats.get(Counter.TOTAL_NET_INPUT_BYTES),
            "out", stats.get(Counter.TOTAL_NET_OUTPUT_BYTES)));
  }

  private void addData(Series series) {
    Keyspace keyspace = engine.keyspace();
    series.gauge("keys", "Keys held", keyspace.keyCount());
    series.gauge("memory_used_bytes", "Memory that the data takes", keyspace.usedBytes());
    series.gauge(
        "memory_max_bytes", "maxmemory, or 0", engine.config().get(MemoryDirectives.MAXMEMORY));
    series.counter("keys_expired", "Keys that expired", stats.get(Counter.EXPIRED_KEYS));
    series.counter("keys_evicted", "Keys that were evicted", stats.get(Counter.EVICTED_KEYS));
    series.counter(
        "lookups",
        "Keys looked up for reading",
        "outcome",
        Map.of(
            "hit", stats.get(Counter.KEYSPACE_HITS), "miss", stats.get(Counter.KEYSPACE_MISSES)));
  }

  private void addReplication(Series series) {
    Map<String, Object> info = engine.info().fields(Info.Section.REPLICATION);
    long offset = Long.parseLong(info.getOrDefault("master_repl_offset", 0).toString());
    Map<String, Long> lagBytes = new HashMap<>();
    for (Object field : info.values()) {
      Matcher replica = REPLICA.matcher(field.toString());
      if (replica.matches()) {
        lagBytes.put(
            replica.group(1) + ":" + replica.group(2),
            Math.max(0, offset - Long.parseLong(replica.group(3))));
      }
    }
    series.flag("replica", "1 on a replica", engine.isReplica());
    series.flag(
        "replication_link_up",
        "1 on a replica that is in sync",
        "up".equals(info.get("master_link_status")));
    series.gauge(
        "replication_lag_bytes", "What each replica has not acknowledged", "replica", lagBytes);
    series.counter("full_syncs", "Full copies sent to replicas", stats.get(Counter.SYNC_FULL));
  }
}
