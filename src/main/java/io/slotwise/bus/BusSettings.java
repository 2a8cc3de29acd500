package io.slotwise.bus;

import io.slotwise.config.ClusterDirectives;
import io.slotwise.config.Config;
import io.slotwise.config.ConfigException;
import io.slotwise.config.Directive;
import io.slotwise.config.HostAndPort;
import io.slotwise.config.ServerDirectives;
import io.slotwise.config.TlsDirectives;
import io.slotwise.gossip.ClusterSettings;
import io.slotwise.gossip.EndpointType;
import io.slotwise.gossip.NodeAddress;
import java.nio.file.Path;
import java.util.List;

/** Reads what the bus and the protocol need from the directives. */
final class BusSettings {
  /** How far above its client port a node's bus listens, unless told otherwise. */
  static final int PORT_OFFSET = 10_000;

  /** The directives that {@link #protocol} and {@link #endpointType} depend on. */
  static final List<Directive<?>> WATCHED =
      List.of(
          ClusterDirectives.NODE_TIMEOUT,
          ClusterDirectives.REQUIRE_FULL_COVERAGE,
          ClusterDirectives.REPLICA_NO_FAILOVER,
          ClusterDirectives.REPLICA_VALIDITY_FACTOR,
          ClusterDirectives.MIGRATION_BARRIER,
          ClusterDirectives.ALLOW_REPLICA_MIGRATION,
          ClusterDirectives.ANNOUNCE_IP,
          ClusterDirectives.ANNOUNCE_HOSTNAME,
          ClusterDirectives.ANNOUNCE_PORT,
          ClusterDirectives.ANNOUNCE_TLS_PORT,
          ClusterDirectives.ANNOUNCE_BUS_PORT,
          ClusterDirectives.PREFERRED_ENDPOINT_TYPE);

  private static final long DEFAULT_SEND_LIMIT_BYTES = 256L << 20;

  /** Redis adds its default replication ping period to the age that a replica's data may have. */
  private static final long DATA_AGE_GRACE_MS = 10_000;

  private BusSettings() {}

  static int busPort(Config config) {
    int port =
        orElse(config.get(ClusterDirectives.PORT), TlsDirectives.basePort(config) + PORT_OFFSET);
    if (port > HostAndPort.MAX_PORT) {
      throw new ConfigException(
          "the cluster bus needs port + 10000, so port must be 55535 or less unless cluster-port is set");
    }
    return port;
  }

  static Path nodesFile(Config config) {
    return config.get(ServerDirectives.DIR).resolve(config.get(ClusterDirectives.CONFIG_FILE));
  }

  static long sendLimitBytes(Config config) {
    long limit = config.get(ClusterDirectives.LINK_SENDBUF_LIMIT);
    return limit == 0 ? DEFAULT_SEND_LIMIT_BYTES : limit;
  }

  static EndpointType endpointType(Config config) {
    return switch (config.get(ClusterDirectives.PREFERRED_ENDPOINT_TYPE)) {
      case IP -> EndpointType.IP;
      case HOSTNAME -> EndpointType.HOSTNAME;
      case UNKNOWN_ENDPOINT -> EndpointType.UNKNOWN_ENDPOINT;
    };
  }

  static ClusterSettings protocol(Config config, boolean keepsRole) {
    long timeoutMs = config.get(ClusterDirectives.NODE_TIMEOUT);
    long validity = config.get(ClusterDirectives.REPLICA_VALIDITY_FACTOR);
    return new ClusterSettings(
        announced(config),
        timeoutMs,
        config.get(ClusterDirectives.REQUIRE_FULL_COVERAGE),
        config.get(ClusterDirectives.REPLICA_NO_FAILOVER),
        // The extra timeout is the one that passes before the primary's failure is noticed.
        validity == 0 ? Long.MAX_VALUE : (validity + 1) * timeoutMs + DATA_AGE_GRACE_MS,
        config.get(ClusterDirectives.MIGRATION_BARRIER),
        !keepsRole && config.get(ClusterDirectives.ALLOW_REPLICA_MIGRATION));
  }

  /** As in Redis 7.0, {@code cluster-announce-port} is the main port unless a TLS one is given. */
  private static NodeAddress announced(Config config) {
    int port = config.get(ClusterDirectives.ANNOUNCE_PORT);
    int plainPort = 0;
    if (config.get(TlsDirectives.CLUSTER)) {
      int tlsPort = config.get(ClusterDirectives.ANNOUNCE_TLS_PORT);
      plainPort = tlsPort != 0 ? port : config.get(ServerDirectives.PORT);
      port = orElse(tlsPort, port);
    }
    return new NodeAddress(
        config.get(ClusterDirectives.ANNOUNCE_IP),
        orElse(port, TlsDirectives.basePort(config)),
        orElse(config.get(ClusterDirectives.ANNOUNCE_BUS_PORT), busPort(config)),
        config.get(ClusterDirectives.ANNOUNCE_HOSTNAME),
        plainPort);
  }

  private static int orElse(int port, int fallback) {
    return port == 0 ? fallback : port;
  }
}
