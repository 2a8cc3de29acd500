package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bus.ClusterBus;
import io.slotwise.bytes.Slice;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.NodesParser;
import io.slotwise.slot.SlotFunction;
import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A cluster for tests, formed and watched through commands alone, so that its members may be nodes
 * in this JVM, processes or real Redis servers. Closing it closes them all.
 */
public final class TestCluster implements AutoCloseable {
  private final List<TestServer> servers = new ArrayList<>();

  /** Starts and forms a cluster of nodes in this JVM. */
  public static TestCluster started(int shards, int replicas, String... directives) {
    return formed(
        shards,
        IntStream.range(0, shards * (1 + replicas))
            .mapToObj(index -> newNode(directives))
            .toList());
  }

  /** The first {@code shards} servers share the slots, and the others replicate them in turn. */
  public static TestCluster formed(int shards, List<? extends TestServer> servers) {
    TestCluster cluster = new TestCluster();
    cluster.servers.addAll(servers);
    try {
      cluster.form(shards);
    } catch (RuntimeException | AssertionError e) {
      cluster.close();
      throw e;
    }
    return cluster;
  }

  /** A cluster node in this JVM that belongs to no cluster yet. */
  public static TestNode newNode(String... directives) {
    return TestNode.started(clustered(directives));
  }

  public static ServerProcess newProcess(String... directives) {
    return ServerProcess.slotwise(clustered(directives));
  }

  /** A real redis-server in cluster mode that syncs its replicas without delay. */
  public static ServerProcess newRedis(String... directives) {
    return ServerProcess.redis(clustered(with("repl-diskless-sync-delay 0", directives)));
  }

  public static String id(TestServer server) {
    return server.client().text("CLUSTER", "MYID");
  }

  /** What {@code CLUSTER NODES} says. See {@link #isUp} for the cluster's state. */
  public static ClusterView view(TestServer server) {
    return NodesParser.parse(server.client().text("CLUSTER", "NODES"));
  }

  public static boolean isUp(TestServer server) {
    return server.client().text("CLUSTER", "INFO").contains("cluster_state:ok");
  }

  public static int slotOf(String key) {
    return SlotFunction.CLUSTER.slotOf(Slice.of(key));
  }

  /** A hash tag, with its braces, for keys in the given slot. */
  public static String tagOf(int slot) {
    return IntStream.iterate(0, n -> n + 1)
        .mapToObj(n -> "{" + n + "}")
        .filter(tag -> slotOf(tag) == slot)
        .findFirst()
        .orElseThrow();
  }

  public List<TestServer> servers() {
    return List.copyOf(servers);
  }

  /** The first ones are the primaries that the cluster was formed with. */
  public TestServer server(int index) {
    return servers.get(index);
  }

  /** As {@link #server}, for one in this JVM. */
  public TestNode node(int index) {
    return (TestNode) servers.get(index);
  }

  public ClusterBus bus(int index) {
    return node(index).node().feature(ClusterBus.class);
  }

  /** The running server that says that it owns a slot. */
  public TestServer ownerOf(int slot) {
    return running().stream()
        .filter(server -> view(server).myself().slots().contains(slot))
        .findFirst()
        .orElseThrow();
  }

  public TestServer ownerOf(String key) {
    return ownerOf(slotOf(key));
  }

  /** Takes in a server that finds the others by itself. */
  public <T extends TestServer> T include(T server) {
    servers.add(server);
    return server;
  }

  /** Joins a server as a primary without slots. */
  public <T extends TestServer> T add(T server) {
    TestServer member = running().get(0);
    servers.add(server);
    assertThat(server.call("CLUSTER", "MEET", "127.0.0.1", member.port())).isEqualTo("+OK");
    awaitAgreement();
    return server;
  }

  /** Returns when all nodes know of the new role, which may be before the data has been copied. */
  public void replicate(TestServer replica, TestServer primary) {
    assertThat(replica.call("CLUSTER", "REPLICATE", id(primary))).isEqualTo("+OK");
    awaitAgreement();
  }

  /** A test that keeps it short only while it needs to is not upset by a busy machine. */
  public void setNodeTimeout(int timeoutMs) {
    for (TestServer server : running()) {
      assertThat(server.call("CONFIG", "SET", "cluster-node-timeout", timeoutMs)).isEqualTo("+OK");
    }
  }

  /** Waits until every running server is up, and sees each of them as that one sees itself. */
  public void awaitAgreement() {
    eventually().untilAsserted(this::assertAgreement);
  }

  @Override
  public void close() {
    servers.forEach(TestServer::close);
  }

  private void form(int shards) {
    for (int shard = 0; shard < shards; shard++) {
      server(shard).call("CLUSTER", "SET-CONFIG-EPOCH", shard + 1);
      assertThat(
              server(shard)
                  .call(
                      "CLUSTER",
                      "ADDSLOTSRANGE",
                      firstSlot(shard, shards),
                      firstSlot(shard + 1, shards) - 1))
          .isEqualTo("+OK");
    }
    for (int index = 0; index < servers.size(); index++) {
      for (TestServer earlier : servers.subList(0, index)) {
        meet(earlier, server(index));
      }
    }
    awaitAgreement();
    for (int index = shards; index < servers.size(); index++) {
      assertThat(server(index).call("CLUSTER", "REPLICATE", id(server(index % shards))))
          .isEqualTo("+OK");
    }
    awaitAgreement();
  }

  /** A handshake expires after the node timeout, which a busy machine can exceed. */
  private static void meet(TestServer host, TestServer guest) {
    String guestId = id(guest);
    eventually()
        .until(
            () -> {
              String known = host.client().text("CLUSTER", "NODES");
              if (!known.contains(guestId) && !known.contains("handshake")) {
                host.call("CLUSTER", "MEET", "127.0.0.1", guest.port());
              }
              return known.contains(guestId);
            });
  }

  private static int firstSlot(int shard, int shards) {
    return Math.round((float) shard * SlotSet.SLOT_COUNT / shards);
  }

  private void assertAgreement() {
    List<TestServer> running = running();
    List<ClusterView> views = running.stream().map(TestCluster::view).toList();
    List<String> truth = views.stream().map(view -> summary(view.myself())).toList();
    for (ClusterView view : views) {
      assertThat(view.nodes())
          .noneMatch(NodeInfo::handshake)
          .map(TestCluster::summary)
          .containsAll(truth);
    }
    assertThat(running).allMatch(TestCluster::isUp, "up");
  }

  private static String summary(NodeInfo node) {
    String role =
        node.replica() ? "of " + node.primaryId() : node.configEpoch() + " " + node.slots();
    return node.id() + " " + node.health() + " " + node.connected() + " " + role;
  }

  public List<TestServer> running() {
    return servers.stream().filter(TestCluster::isRunning).toList();
  }

  private static boolean isRunning(TestServer server) {
    return server instanceof TestNode node
        ? !node.node().exitStatus().isDone()
        : ((ServerProcess) server).process().isAlive();
  }

  private static String[] clustered(String... directives) {
    return with("cluster-enabled yes", directives);
  }

  private static String[] with(String first, String... others) {
    return Stream.concat(Stream.of(first), Stream.of(others)).toArray(String[]::new);
  }
}
