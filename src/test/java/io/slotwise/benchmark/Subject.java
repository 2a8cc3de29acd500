package io.slotwise.benchmark;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.config.AdminDirectives;
import io.slotwise.testing.Programs;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestServer;
import java.io.InputStream;
import java.net.URI;
import java.net.URL;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A server program under measurement, always run in cluster mode. */
record Subject(String name, List<String> program, boolean isSlotwise) {
  static final String VALUE = "v".repeat(64);

  private static final int PIPELINE = 1000;

  static Subject slotwise(String launcher) {
    return new Subject("Slotwise", List.of(launcher, "server"), true);
  }

  static Subject peer(String binary) {
    String version = Programs.run(binary, "--version").output();
    return new Subject(
        version.replaceAll("(?s)^(\\w+).*? v=(\\S+).*", "$1 $2"), List.of(binary), false);
  }

  ServerProcess start(String cores, String... directives) {
    List<String> pinned = new ArrayList<>(List.of("taskset", "-c", cores));
    pinned.addAll(program);
    Stream<String> common = Stream.of("cluster-enabled yes", "cluster-allow-replica-migration no");
    return ServerProcess.started(
        pinned, Stream.concat(common, Stream.of(directives)).toArray(String[]::new));
  }

  /** A cluster of one node that has every slot. */
  ServerProcess startAlone(String cores, String... directives) {
    ServerProcess server = start(cores, directives);
    server.call("CLUSTER", "ADDSLOTSRANGE", 0, 16383);
    awaitCluster(List.of(server));
    if (isSlotwise) {
      scrape(server);
    }
    return server;
  }

  /** Meters are kept from the first scrape on. */
  private static void scrape(ServerProcess server) {
    int port = server.port() + AdminDirectives.HTTP_PORT_OFFSET;
    eventually()
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              URL page = URI.create("http://127.0.0.1:" + port + "/metrics").toURL();
              try (InputStream metrics = page.openStream()) {
                assertThat(metrics).isNotEmpty();
              }
            });
  }

  static void join(List<ServerProcess> nodes) {
    nodes.stream()
        .skip(1)
        .forEach(node -> node.call("CLUSTER", "MEET", "127.0.0.1", nodes.get(0).port()));
    awaitCluster(nodes);
  }

  static void replicate(ServerProcess replica, ServerProcess primary) {
    replica.call("CLUSTER", "REPLICATE", id(primary));
    eventually().until(() -> "up".equals(replica.client().info("master_link_status")));
  }

  static String id(ServerProcess node) {
    return node.client().text("CLUSTER", "MYID");
  }

  /** The 16-byte name that {@code redis-benchmark} gives the key with this number. */
  static String key(long number) {
    return "key:" + Long.toString(1_000_000_000_000L + number).substring(1);
  }

  static void fill(TestServer server, int from, int to) {
    pipeline(server, from, to, i -> RespClient.encode("SET", key(i), VALUE));
  }

  static void pipeline(TestServer server, int from, int to, IntFunction<String> request) {
    for (int first = from; first < to; first += PIPELINE) {
      int end = Math.min(to, first + PIPELINE);
      server
          .client()
          .sendRaw(IntStream.range(first, end).mapToObj(request).collect(Collectors.joining()));
      for (int i = first; i < end; i++) {
        assertThat(String.valueOf(server.client().read())).doesNotStartWith("-");
      }
    }
  }

  private static void awaitCluster(List<ServerProcess> nodes) {
    for (ServerProcess node : nodes) {
      eventually().until(() -> node.client().text("CLUSTER", "INFO").contains("cluster_state:ok"));
      for (ServerProcess other : nodes) {
        eventually().until(() -> node.client().text("CLUSTER", "NODES").contains(id(other)));
      }
    }
  }
}
