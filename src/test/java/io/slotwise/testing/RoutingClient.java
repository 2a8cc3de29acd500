package io.slotwise.testing;

import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.IntFunction;

/**
 * A cluster client that follows redirects and hides nothing else. It never sends a command again
 * that may have run. For one thread.
 */
public final class RoutingClient implements AutoCloseable {
  /** The reply when the command could not be sent at all. */
  private static final String UNREACHABLE = "-UNREACHABLE";

  private static final int MAX_REDIRECTS = 5;

  private final List<Integer> seedPorts;
  private final Duration timeout;
  private final IntFunction<RespClient> dialer;
  private final Map<Integer, RespClient> connections = new HashMap<>();
  private final Map<Integer, Integer> portOfSlot = new HashMap<>();
  private int seedsTried;

  /**
   * The seeds, and every node that a redirect has named, are asked in turn about a slot whose owner
   * is not known.
   */
  public RoutingClient(List<Integer> seedPorts, Duration timeout) {
    this(seedPorts, timeout, RespClient::new);
  }

  /** For nodes elsewhere than on loopback, each with a port of its own. */
  public RoutingClient(List<Integer> seedPorts, Duration timeout, IntFunction<RespClient> dialer) {
    this.dialer = dialer;
    this.seedPorts = new ArrayList<>(seedPorts);
    this.timeout = timeout;
  }

  public static RoutingClient of(TestCluster cluster) {
    return new RoutingClient(portsOf(cluster), Duration.ofSeconds(60));
  }

  static List<Integer> portsOf(TestCluster cluster) {
    return cluster.servers().stream().map(TestServer::port).toList();
  }

  /**
   * Runs a command whose first argument is its key.
   *
   * @throws UncheckedIOException if it was sent, but no reply came
   */
  public Object call(Object... args) {
    int slot = TestCluster.slotOf(args[1].toString());
    int port = Objects.requireNonNullElseGet(portOfSlot.remove(slot), this::nextSeed);
    Object reply = callAt(port, false, args);
    for (int hops = 0; hops < MAX_REDIRECTS && is(reply, "-MOVED", "-ASK"); hops++) {
      String redirect = (String) reply;
      port = Integer.parseInt(redirect.substring(redirect.lastIndexOf(':') + 1));
      if (!seedPorts.contains(port)) {
        seedPorts.add(port);
      }
      reply = callAt(port, is(reply, "-ASK"), args);
    }
    if (!is(reply, "-")) {
      portOfSlot.put(slot, port);
    }
    return reply;
  }

  /** Whether a reply says that the command did not run, and may be tried again. */
  public static boolean isRefusal(Object reply) {
    return is(
        reply,
        UNREACHABLE,
        "-MOVED",
        "-ASK",
        "-TRYAGAIN",
        "-CLUSTERDOWN",
        "-LOADING",
        "-READONLY",
        "-NOREPLICAS");
  }

  @Override
  public void close() {
    connections.values().forEach(RespClient::close);
  }

  private Object callAt(int port, boolean asking, Object... args) {
    RespClient connection;
    try {
      connection = connections.computeIfAbsent(port, p -> dialer.apply(p).withTimeout(timeout));
    } catch (UncheckedIOException e) {
      return UNREACHABLE;
    }
    try {
      if (asking) {
        connection.call("ASKING");
      }
      return connection.call(args);
    } catch (UncheckedIOException e) {
      connections.remove(port).close();
      throw e;
    }
  }

  private int nextSeed() {
    return seedPorts.get(seedsTried++ % seedPorts.size());
  }

  private static boolean is(Object reply, String... prefixes) {
    return reply instanceof String text && Arrays.stream(prefixes).anyMatch(text::startsWith);
  }
}
