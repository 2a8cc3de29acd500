package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.ManagedCluster.status;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.NodesText;
import io.slotwise.slot.SlotSet;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Managed nodes that all join the first, in this JVM or as processes. It only starts and asks. */
public final class ManagedCluster implements AutoCloseable {
  private static final Duration RESHAPING = Duration.ofMinutes(3);

  private final TestCluster cluster = new TestCluster();
  private final Function<String[], TestServer> maker;
  private final String[] directives;

  private ManagedCluster(Function<String[], TestServer> maker, String... directives) {
    this.maker = maker;
    this.directives = directives;
  }

  public static ManagedCluster inThisJvm(String... directives) {
    return new ManagedCluster(TestNode::unstarted, directives);
  }

  public static ManagedCluster ofProcesses(String... directives) {
    return new ManagedCluster(ServerProcess::unstarted, directives);
  }

  /** {@code CLUSTER AUTOPILOT STATUS}, by field. */
  public static Map<Object, Object> status(TestServer server) {
    return new HashMap<>(RespClient.fields(server.call("CLUSTER", "AUTOPILOT", "STATUS")));
  }

  /** Orders a drain, and returns the reply. */
  public static Object drain(TestServer asked, List<? extends TestServer> leaving) {
    return asked.call(
        Stream.concat(
                Stream.of("CLUSTER", "AUTOPILOT", "DRAIN"), leaving.stream().map(TestCluster::id))
            .toArray());
  }

  /** Waits until each of these nodes says that its own drain is complete. */
  public static void awaitDrained(List<? extends TestServer> leaving) {
    for (TestServer server : leaving) {
      eventually()
          .atMost(RESHAPING)
          .pollInterval(Duration.ofMillis(100))
          .untilAsserted(
              () -> {
                Map<Object, Object> status = status(server);
                assertThat(status.get("drained").toString())
                    .as("%s", status)
                    .contains(TestCluster.id(server));
              });
    }
  }

  /** Removes a stopped server's files, as the loss of its disk does. */
  public static void wipe(TestServer server) {
    try (Stream<Path> files = Files.walk(server.directory())) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        Files.delete(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public TestCluster cluster() {
    return cluster;
  }

  public TestServer server(int index) {
    return cluster.server(index);
  }

  /** Starts more nodes, all at once. Each has all nodes so far as its {@code join} addresses. */
  public List<TestServer> add(int count) {
    List<TestServer> added = Stream.generate(() -> maker.apply(directives)).limit(count).toList();
    String join =
        Stream.concat(cluster.servers().stream(), added.stream())
            .map(TestServer::address)
            .collect(Collectors.joining(","));
    for (TestServer server : added) {
      server.configure(
          "cluster-enabled yes",
          "join " + join,
          "cluster-node-name node-" + cluster.servers().size());
      cluster.include(server);
    }
    CompletableFuture.allOf(
            added.stream()
                .map(
                    server ->
                        CompletableFuture.runAsync(server::start, task -> new Thread(task).start()))
                .toArray(CompletableFuture[]::new))
        .join();
    return added;
  }

  /** Waits until every running node sees this many equal shards and synced replicas, at rest. */
  public void awaitShape(int shards, int replicas) {
    eventually()
        .atMost(RESHAPING)
        .pollInterval(Duration.ofMillis(100))
        .untilAsserted(
            () -> cluster.running().forEach(server -> assertShape(server, shards, replicas)));
  }

  @Override
  public void close() {
    cluster.close();
  }

  private static void assertShape(TestServer server, int shards, int replicas) {
    ClusterView view = TestCluster.view(server);
    Map<Object, Object> status = status(server);
    String seen = status + "\n" + NodesText.nodes(view, false);
    assertThat(view.nodes().stream().filter(NodeInfo::isVoter).map(node -> node.slots().size()))
        .as(seen)
        .hasSize(shards)
        .allMatch(size -> Math.abs(size * shards - SlotSet.SLOT_COUNT) < SlotSet.SLOT_COUNT / 20);
    assertThat(view.nodes().stream().filter(NodeInfo::replica)).as(seen).hasSize(replicas);
    assertThat(status).as(seen).containsEntry("state", "idle");
    assertThat(TestCluster.isUp(server)).as(seen).isTrue();
    if (view.myself().replica()) {
      assertThat(server.client().info("master_link_status")).as(seen).isEqualTo("up");
    }
  }
}
