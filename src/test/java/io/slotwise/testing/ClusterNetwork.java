package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/**
 * Puts proxies between the members of a cluster, by having each announce its proxies' ports, so
 * that a test can partition it. A client that uses a member's own port stays on that member's side.
 */
public final class ClusterNetwork implements AutoCloseable {
  private static final int BUS_PORT_OFFSET = 10_000;

  /** Where a frame on the bus names its sender. */
  private static final int SENDER_OFFSET = 40;

  private record Proxies(TcpProxy client, TcpProxy bus) {}

  private final Map<TestServer, Proxies> proxies = new HashMap<>();

  public ClusterNetwork(TestCluster cluster) {
    for (TestServer server : cluster.servers()) {
      Proxies pair =
          new Proxies(new TcpProxy(server.port()), new TcpProxy(server.port() + BUS_PORT_OFFSET));
      proxies.put(server, pair);
      assertThat(
              server.call(
                  "CONFIG",
                  "SET",
                  "cluster-announce-port",
                  pair.client().port(),
                  "cluster-announce-bus-port",
                  pair.bus().port()))
          .isEqualTo("+OK");
    }
    for (TestServer server : cluster.servers()) {
      proxies.values().forEach(pair -> awaitKnown(server, pair));
    }
    cluster.awaitAgreement();
  }

  /** The port at which the others reach a member's client port. */
  public int announcedPort(TestServer server) {
    return proxies.get(server).client().port();
  }

  /** Silently stops all that is sent to a member, and all that it sends on the bus. */
  public void isolate(TestServer server) {
    String id = TestCluster.id(server);
    proxies
        .values()
        .forEach(pair -> pair.bus().freeze(opening -> opening.startsWith(id, SENDER_OFFSET)));
    proxies.get(server).bus().freeze();
    proxies.get(server).client().freeze();
  }

  /**
   * As {@link #isolate}, from the moment that a condition holds. It is asked before anything is
   * passed on, so nothing that was sent after it came true arrives.
   */
  public void isolateWhen(TestServer server, BooleanSupplier condition) {
    String id = TestCluster.id(server);
    for (Proxies pair : proxies.values()) {
      pair.bus()
          .freeze(opening -> opening.startsWith(id, SENDER_OFFSET) && condition.getAsBoolean());
    }
    proxies.get(server).bus().freeze(opening -> condition.getAsBoolean());
    proxies.get(server).client().freeze(opening -> condition.getAsBoolean());
  }

  /** Closes every connection with whatever it held, until the network heals. */
  public void cut() {
    all().forEach(TcpProxy::cut);
  }

  public void heal() {
    all().forEach(TcpProxy::heal);
  }

  @Override
  public void close() {
    all().forEach(TcpProxy::close);
  }

  private Stream<TcpProxy> all() {
    return proxies.values().stream().flatMap(pair -> Stream.of(pair.client(), pair.bus()));
  }

  private static void awaitKnown(TestServer server, Proxies pair) {
    String address = ":" + pair.client().port() + "@" + pair.bus().port();
    eventually().until(() -> server.client().text("CLUSTER", "NODES").contains(address));
  }
}
