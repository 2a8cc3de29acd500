package io.slotwise.config;

import java.util.List;
import java.util.Optional;

/** The settings of a primary toward its replicas, and of a replica toward its primary. */
public final class ReplicationDirectives {

  /** Where a primary takes connections. */
  public record Address(String host, int port) {
    @Override
    public String toString() {
      return host + ":" + port;
    }
  }

  public static final Directive<Optional<Address>> REPLICAOF =
      Directive.merging(
              "replicaof",
              Optional.<Address>empty(),
              "The host and port of the primary that a node outside a cluster copies.",
              (current, words) -> parseAddress(words),
              address ->
                  address.stream().map(a -> List.of(a.host(), String.valueOf(a.port()))).toList())
          .alias("slaveof");

  public static final Directive<Boolean> READ_ONLY =
      Directive.yesNo("replica-read-only", true, "Whether a replica refuses writes.")
          .alias("slave-read-only")
          .changeable();

  public static final Directive<Boolean> SERVE_STALE_DATA =
      Directive.yesNo(
              "replica-serve-stale-data", true, "Whether a replica answers while its link is down.")
          .alias("slave-serve-stale-data")
          .changeable();

  public static final Directive<Boolean> KEEP_DATA =
      Directive.yesNo(
              "replica-keep-data",
              true,
              "Whether a replica outside a cluster refuses to copy a primary that has restarted with less than half of the keys.")
          .changeable();

  public static final Directive<Integer> PRIORITY =
      Directive.integer(
              "replica-priority",
              100,
              0,
              Integer.MAX_VALUE,
              "Shown in `INFO` for Sentinel, which promotes the lowest, and never 0.")
          .alias("slave-priority")
          .changeable();

  public static final Directive<Boolean> ANNOUNCED =
      Directive.yesNo(
              "replica-announced",
              true,
              "Shown in `INFO` for Sentinel, which otherwise hides the replica from clients.")
          .changeable();

  public static final Directive<String> ANNOUNCE_IP =
      Directive.text(
              "replica-announce-ip",
              "",
              "The address that the primary lists for this replica, or empty for the one that it sees.")
          .alias("slave-announce-ip")
          .changeable();

  public static final Directive<Integer> ANNOUNCE_PORT =
      Directive.port(
              "replica-announce-port",
              "The port that the primary lists for this replica, or 0 for the real one.")
          .alias("slave-announce-port")
          .changeable();

  public static final Directive<Long> BACKLOG_SIZE =
      Directive.memory(
              "repl-backlog-size",
              1 << 20,
              1,
              Long.MAX_VALUE,
              "The bytes of recent writes kept for a replica that reconnects.")
          .changeable();

  public static final Directive<Integer> BACKLOG_TTL =
      Directive.integer(
              "repl-backlog-ttl",
              3600,
              0,
              Integer.MAX_VALUE,
              "Seconds without a replica after which a primary frees its backlog, or 0 for never.")
          .changeable();

  public static final Directive<Integer> TIMEOUT =
      Directive.integer(
              "repl-timeout",
              60,
              1,
              Integer.MAX_VALUE,
              "Seconds of silence after which either side drops a replication link.")
          .changeable();

  public static final Directive<Integer> PING_PERIOD =
      Directive.integer(
              "repl-ping-replica-period",
              10,
              1,
              Integer.MAX_VALUE,
              "Seconds between a primary's pings to its replicas.")
          .alias("repl-ping-slave-period")
          .changeable();

  public static final Directive<Integer> MIN_REPLICAS_TO_WRITE =
      Directive.integer(
              "min-replicas-to-write",
              0,
              0,
              Integer.MAX_VALUE,
              "A primary with fewer replicas in touch than this refuses writes.")
          .alias("min-slaves-to-write")
          .changeable();

  public static final Directive<Integer> MIN_REPLICAS_MAX_LAG =
      Directive.integer(
              "min-replicas-max-lag",
              10,
              0,
              Integer.MAX_VALUE,
              "Seconds since its last acknowledgement for which a replica counts as in touch.")
          .alias("min-slaves-max-lag")
          .changeable();

  public static final Directive<Integer> MIN_REPLICAS_TO_ACK =
      Directive.integer(
              "min-replicas-to-ack",
              0,
              0,
              Integer.MAX_VALUE,
              "The reply to a write waits until this many replicas have it.")
          .changeable();

  public static final Directive<Integer> SHUTDOWN_TIMEOUT =
      Directive.integer(
              "shutdown-timeout",
              10,
              0,
              Integer.MAX_VALUE,
              "The most seconds that a stopping primary waits for its replicas to catch up.")
          .changeable();

  private ReplicationDirectives() {}

  private static Optional<Address> parseAddress(List<String> words) {
    String line = String.join(" ", words);
    if (line.isEmpty() || line.equalsIgnoreCase("no one")) {
      return Optional.empty();
    }
    if (words.size() != 2) {
      throw new ConfigException("expected a host and a port, or \"no one\"");
    }
    return Optional.of(
        new Address(words.get(0), (int) Values.integer(words.get(1), 0, HostAndPort.MAX_PORT)));
  }
}
