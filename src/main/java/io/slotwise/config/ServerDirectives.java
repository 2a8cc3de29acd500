package io.slotwise.config;

import java.nio.file.Path;
import java.util.List;

/** The settings of the process, its client port and its keyspace. */
public final class ServerDirectives {
  private static final int MAX_EVENT_LOOPS = 256;
  private static final long MEGABYTE = 1 << 20;

  /** How much is logged, from most to least. */
  public enum LogLevel {
    DEBUG,
    VERBOSE,
    NOTICE,
    WARNING,
    NOTHING
  }

  public static final Directive<Integer> PORT =
      Directive.integer(
          "port",
          6379,
          0,
          HostAndPort.MAX_PORT,
          "The TCP port for clients, or 0 for `tls-port` alone.");

  public static final Directive<List<String>> BIND =
      Directive.customWords(
          "bind",
          List.of("127.0.0.1"),
          "The addresses to listen on: `*` is all of them, and a leading `-` marks one as optional.",
          ServerDirectives::addresses,
          addresses -> addresses);

  public static final Directive<Path> DIR =
      Directive.custom(
          "dir",
          Path.of("").toAbsolutePath(),
          "The directory for the node's files, against which relative file names are resolved.",
          word -> Values.path(word).toAbsolutePath().normalize(),
          Path::toString);

  public static final Directive<Integer> DATABASES =
      Directive.integer(
          "databases", 16, 1, 1024, "The number of databases of a node that is not in a cluster.");

  public static final Directive<Boolean> CLUSTER_ENABLED =
      Directive.yesNo("cluster-enabled", false, "Whether the node is part of a Redis Cluster.");

  public static final Directive<Boolean> CLUSTER_ALLOW_READS_WHEN_DOWN =
      Directive.yesNo(
              "cluster-allow-reads-when-down",
              false,
              "Whether the node serves reads of its own slots while the cluster is down.")
          .changeable();

  public static final Directive<Integer> EVENT_LOOPS =
      Directive.integer(
          "event-loops",
          Math.min(Runtime.getRuntime().availableProcessors(), MAX_EVENT_LOOPS),
          1,
          MAX_EVENT_LOOPS,
          "The number of threads that serve clients, by default one per core.");

  public static final Directive<String> REQUIREPASS =
      Directive.text("requirepass", "", "The password that clients must give, or empty for none.")
          .changeable()
          .secret();

  public static final Directive<String> MASTERAUTH =
      Directive.text("masterauth", "", "The password that this node gives to other nodes.")
          .alias("primaryauth")
          .changeable()
          .secret();

  public static final Directive<String> MASTERUSER =
      Directive.text(
              "masteruser", "", "The user name that goes with `masterauth`, if not the default.")
          .alias("primaryuser")
          .changeable();

  public static final Directive<Integer> MAXCLIENTS =
      Directive.integer(
              "maxclients", 10_000, 1, Integer.MAX_VALUE, "The most clients connected at once.")
          .changeable();

  public static final Directive<Integer> TIMEOUT =
      Directive.integer(
              "timeout",
              0,
              0,
              Integer.MAX_VALUE,
              "Seconds after which an idle client is disconnected, or 0 for never.")
          .changeable();

  public static final Directive<Integer> TCP_KEEPALIVE =
      Directive.integer(
              "tcp-keepalive",
              300,
              0,
              Integer.MAX_VALUE,
              "Seconds of silence before a new client's socket is probed, or 0 for never.")
          .changeable();

  public static final Directive<Integer> TCP_BACKLOG =
      Directive.integer(
          "tcp-backlog",
          511,
          0,
          Integer.MAX_VALUE,
          "The most connections that may wait to be accepted.");

  public static final Directive<Long> PROTO_MAX_BULK_LEN =
      Directive.memory(
              "proto-max-bulk-len",
              512 * MEGABYTE,
              MEGABYTE,
              Long.MAX_VALUE,
              "The largest argument or string value.")
          .changeable();

  public static final Directive<Long> CLIENT_QUERY_BUFFER_LIMIT =
      Directive.memory(
              "client-query-buffer-limit",
              1024 * MEGABYTE,
              MEGABYTE,
              Long.MAX_VALUE,
              "The most unprocessed input that a client may have before it is disconnected.")
          .changeable();

  public static final Directive<OutputLimits> CLIENT_OUTPUT_BUFFER_LIMIT =
      Directive.merging(
              "client-output-buffer-limit",
              OutputLimits.DEFAULT,
              "For `normal`, `replica` and `pubsub` clients: the unsent bytes at which one is dropped, a lower limit, and the seconds that it may stay above that.",
              OutputLimits::with,
              OutputLimits::lines)
          .changeable();

  public static final Directive<Integer> HASH_MAX_LISTPACK_ENTRIES =
      Directive.integer(
              "hash-max-listpack-entries",
              512,
              0,
              Integer.MAX_VALUE,
              "The most fields of a hash that is stored compactly and in insertion order.")
          .alias("hash-max-ziplist-entries")
          .changeable();

  public static final Directive<Integer> HASH_MAX_LISTPACK_VALUE =
      Directive.smallMemory(
              "hash-max-listpack-value",
              64,
              0,
              Integer.MAX_VALUE,
              "The longest field or value of a hash that is stored compactly.")
          .alias("hash-max-ziplist-value")
          .changeable();

  public static final Directive<LogLevel> LOGLEVEL =
      Directive.choice(
              "loglevel",
              LogLevel.NOTICE,
              "How much is logged: `debug`, `verbose`, `notice`, `warning` or `nothing`.")
          .changeable();

  public static final Directive<String> LOGFILE =
      Directive.text("logfile", "", "The file to log to, or empty for standard output.");

  public static final Directive<String> PIDFILE =
      Directive.text("pidfile", "", "A file that holds the process id while the node runs.");

  private ServerDirectives() {}

  private static List<String> addresses(List<String> words) {
    if (words.isEmpty()) {
      throw new ConfigException("at least one address is needed");
    }
    return List.copyOf(words);
  }
}
