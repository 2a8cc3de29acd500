package io.slotwise.config;

import java.util.regex.Pattern;

/** The settings of a cluster node and its bus. */
public final class ClusterDirectives {
  private static final Pattern HOSTNAME = Pattern.compile("[A-Za-z0-9.-]{0,255}");
  private static final Pattern IP = Pattern.compile("[0-9A-Za-z.:%_-]{0,45}");

  /** How replies to clients name a node. */
  public enum PreferredEndpoint {
    IP,
    HOSTNAME,
    UNKNOWN_ENDPOINT
  }

  public static final Directive<String> CONFIG_FILE =
      Directive.text(
          "cluster-config-file",
          "nodes.conf",
          "The file in which the node keeps the cluster's layout.");

  public static final Directive<Integer> PORT =
      Directive.port("cluster-port", "The TCP port of the cluster bus, or 0 for `port` + 10000.");

  public static final Directive<Integer> NODE_TIMEOUT =
      Directive.integer(
              "cluster-node-timeout",
              15_000,
              1,
              Integer.MAX_VALUE,
              "Milliseconds of silence after which a node is suspected of having failed.")
          .changeable();

  public static final Directive<Boolean> REQUIRE_FULL_COVERAGE =
      Directive.yesNo(
              "cluster-require-full-coverage",
              true,
              "Whether the whole cluster is down while any slot has no live primary.")
          .changeable();

  public static final Directive<Boolean> REPLICA_NO_FAILOVER =
      Directive.yesNo(
              "cluster-replica-no-failover",
              false,
              "Whether this replica leaves a failed primary alone unless told to take over.")
          .alias("cluster-slave-no-failover")
          .changeable();

  public static final Directive<Integer> REPLICA_VALIDITY_FACTOR =
      Directive.integer(
              "cluster-replica-validity-factor",
              10,
              0,
              Integer.MAX_VALUE,
              "For how many node timeouts a replica may have been cut off and still be elected, or 0 for any.")
          .alias("cluster-slave-validity-factor")
          .changeable();

  public static final Directive<Integer> MIGRATION_BARRIER =
      Directive.integer(
              "cluster-migration-barrier",
              1,
              0,
              Integer.MAX_VALUE,
              "How many working replicas a primary keeps when one leaves for a primary that has none.")
          .changeable();

  public static final Directive<Boolean> ALLOW_REPLICA_MIGRATION =
      Directive.yesNo(
              "cluster-allow-replica-migration",
              true,
              "Whether the node may change shards by itself: to a primary without replicas, or to the one that took its last slot.")
          .changeable();

  public static final Directive<String> ANNOUNCE_IP =
      Directive.restricted(
              "cluster-announce-ip",
              "The IP address that others reach this node at, or empty for the one that they see.",
              IP,
              "must be an IP address")
          .changeable();

  public static final Directive<String> ANNOUNCE_HOSTNAME =
      Directive.restricted(
              "cluster-announce-hostname",
              "A host name for clients, and for other nodes when this one's IP address has changed.",
              HOSTNAME,
              "Hostnames may only contain alphanumeric characters, hyphens or dots, 255 at most")
          .changeable();

  public static final Directive<Integer> ANNOUNCE_PORT =
      Directive.port(
              "cluster-announce-port", "The client port to tell others, or 0 for the real one.")
          .changeable();

  public static final Directive<Integer> ANNOUNCE_TLS_PORT =
      Directive.port(
              "cluster-announce-tls-port",
              "The TLS port to tell others; `cluster-announce-port` is then the plain one.")
          .changeable();

  public static final Directive<Integer> ANNOUNCE_BUS_PORT =
      Directive.port(
              "cluster-announce-bus-port", "The bus port to tell others, or 0 for the real one.")
          .changeable();

  public static final Directive<PreferredEndpoint> PREFERRED_ENDPOINT_TYPE =
      Directive.choice(
              "cluster-preferred-endpoint-type",
              PreferredEndpoint.IP,
              "How redirects and `CLUSTER SLOTS` name a node: `ip`, `hostname` or `unknown-endpoint`.")
          .changeable();

  public static final Directive<Long> LINK_SENDBUF_LIMIT =
      Directive.memory(
              "cluster-link-sendbuf-limit",
              0,
              0,
              Long.MAX_VALUE,
              "The most unsent bytes on a bus link before it is closed, or 0 for 256 MB.")
          .changeable();

  private ClusterDirectives() {}
}
