package io.slotwise.config;

import java.util.List;
import java.util.regex.Pattern;

/** The settings of a managed node: one that finds its peers and its role by itself. */
public final class AutopilotDirectives {
  private static final int MAX_JOIN_ADDRESSES = 256;
  private static final Pattern LABEL = Pattern.compile("[A-Za-z0-9._:-]{0,255}");

  public static final Directive<List<HostAndPort>> JOIN =
      Directive.customWords(
          "join",
          List.of(),
          "Client addresses of the cluster's nodes, as `host:port[,...]`. Makes the node managed.",
          AutopilotDirectives::addresses,
          addresses -> addresses.stream().map(HostAndPort::toString).toList());

  public static final Directive<Integer> SHARDS_MIN =
      Directive.integer(
              "cluster-shards-min",
              3,
              1,
              1024,
              "How many nodes form a managed cluster, and the fewest shards that it keeps.")
          .changeable();

  public static final Directive<Integer> REPLICAS =
      Directive.integer(
              "cluster-replicas", 1, 0, 63, "How many replicas a managed cluster gives each shard.")
          .changeable();

  public static final Directive<BalanceBy> BALANCE_BY =
      Directive.choice(
              "cluster-balance-by",
              BalanceBy.SLOTS,
              "What a managed cluster keeps equal among its shards: `slots`, `memory` or `load`.")
          .changeable();

  public static final Directive<String> NODE_NAME =
      label(
          "cluster-node-name",
          "A name that outlasts the node's files, or empty for its announced host and port.");

  public static final Directive<String> FORMER =
      label(
          "cluster-former",
          "The name of the one node that may form a cluster, or empty for the first `join` address.");

  public static final Directive<String> HOST =
      label("cluster-host", "The machine that the node runs on, or empty for its IP address.");

  public static final Directive<String> ZONE =
      label("cluster-zone", "The zone or rack that the node runs in.");

  public static final Directive<Integer> MEMBERSHIP_PORT =
      Directive.port("membership-port", "The TCP port of Hazelcast, or 0 for `port` + 20000.");

  public static final Directive<Integer> EVENT_BUS_PORT =
      Directive.port(
          "event-bus-port", "The TCP port of the clustered event bus, or 0 for `port` + 21000.");

  private AutopilotDirectives() {}

  public static boolean isManaged(Config config) {
    return !config.get(JOIN).isEmpty();
  }

  /**
   * The password that a node gives its peers. Managed nodes are all alike, so {@code requirepass}
   * stands in for a missing {@code masterauth}.
   */
  public static String peerPassword(Config config) {
    String given = config.get(ServerDirectives.MASTERAUTH);
    return given.isEmpty() && isManaged(config) ? config.get(ServerDirectives.REQUIREPASS) : given;
  }

  private static List<HostAndPort> addresses(List<String> words) {
    List<HostAndPort> addresses =
        words.stream()
            .flatMap(Pattern.compile(",")::splitAsStream)
            .filter(word -> !word.isBlank())
            .map(word -> HostAndPort.parse(word.strip()))
            .distinct()
            .toList();
    if (addresses.size() > MAX_JOIN_ADDRESSES) {
      throw new ConfigException("at most " + MAX_JOIN_ADDRESSES + " addresses; use a DNS name");
    }
    return addresses;
  }

  private static Directive<String> label(String name, String description) {
    return Directive.restricted(
        name, description, LABEL, "must be at most 255 letters, digits, and any of . _ : -");
  }
}
