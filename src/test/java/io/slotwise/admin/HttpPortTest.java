package io.slotwise.admin;

import static io.slotwise.admin.Fixtures.sample;
import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.testing.Http;
import io.slotwise.testing.Ports;
import io.slotwise.testing.Programs;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.net.ConnectException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** The port, the probes and the metrics of nodes outside a cluster. */
class HttpPortTest {
  @Test
  void thePortCanBeMovedOrTurnedOffAndATakenOneGivesOneLine() {
    int port = Ports.next();
    try (TestNode moved = TestNode.started("http-port " + port);
        TestNode off = TestNode.started("http-port 0")) {
      assertThat(Http.at(port).get("/readyz").status()).isEqualTo(200);
      assertThat(moved.client().info("http_port")).isEqualTo("" + port);
      assertThat(Http.at(port).get("/api/status").body()).contains("cluster support disabled");
      assertThatThrownBy(() -> Http.of(off).get("/healthz"))
          .hasCauseInstanceOf(ConnectException.class);
      assertThatThrownBy(() -> TestNode.started("http-port " + port))
          .hasMessageContainingAll("Cannot listen on 127.0.0.1:" + port, "http-port");
    }
  }

  @Test
  void healthFailsWhileAClientLoopIsStuck() {
    try (TestNode node = TestNode.started("cluster-node-timeout 100")) {
      Http http = Http.of(node);
      CompletableFuture<?> release = new CompletableFuture<>();
      node.node().engine().loops().clients().get(1).runOnContext(stuck -> release.join());
      try {
        eventually().until(() -> http.get("/healthz").status() == 503);
        assertThat(http.get("/readyz").body()).contains("stuck");
      } finally {
        release.complete(null);
      }
      eventually().until(() -> http.get("/healthz").status() == 200);
    }
  }

  @Test
  void aNodeThatLoadsIsHealthyButNotReady() throws IOException {
    try (TestNode node = TestNode.started()) {
      node.call("SAVE");
      node.stop();
      Path file = node.directory().resolve("dump.rdb");
      byte[] saved = Files.readAllBytes(file);
      Files.delete(file);
      Programs.run("mkfifo", file.toString()).assertSuccess();
      Http http = Http.of(node);
      CompletableFuture<Void> starting = CompletableFuture.runAsync(node::start);
      try {
        eventually().ignoreExceptions().until(() -> http.get("/healthz").status() == 200);
        assertThat(http.get("/readyz").body()).isEqualTo("loading\n");
      } finally {
        Files.write(file, saved);
        starting.join();
      }
      assertThat(http.get("/readyz").status()).isEqualTo(200);
    }
  }

  @Test
  void aReplicaIsReadyOnlyInSync() {
    try (TestNode primary = TestNode.started();
        TestNode replica = TestNode.started("replicaof 127.0.0.1 " + primary.port())) {
      Http http = Http.of(replica);
      eventually().until(() -> http.get("/readyz").status() == 200);
      primary.call("SET", "key", "value");
      String lag = "slotwise_replication_lag_bytes{replica=\"" + replica.address() + "\"}";
      eventually().until(() -> sample(Http.of(primary).get("/metrics").body(), lag) == 0);
      primary.stop();
      eventually().until(() -> http.get("/readyz").body().startsWith("not in sync"));
      assertThat(http.get("/healthz").status()).isEqualTo(200);
    }
  }

  @Test
  void eachNodeOfOneJvmHasItsOwnMetrics() {
    try (TestNode busy = TestNode.started();
        TestNode idle = TestNode.started()) {
      busy.call("SET", "a", "1");
      busy.call("SET", "b", "2");
      busy.call("LPUSH", "a", "x");
      Http.of(busy).get("/metrics");
      Http.of(busy).get("/healthz");
      String scrape = Http.of(busy).get("/metrics").body();
      assertThat(sample(scrape, "slotwise_commands_total{command=\"set\"}")).isEqualTo(2);
      assertThat(sample(scrape, "slotwise_command_duration_seconds_count{command=\"set\"}"))
          .isEqualTo(2);
      assertThat(sample(scrape, "slotwise_errors_total{code=\"WRONGTYPE\"}")).isEqualTo(1);
      assertThat(sample(scrape, "slotwise_keys")).isEqualTo(2);
      assertThat(scrape)
          .contains("jvm_memory_used_bytes", "vertx_http_server_requests_total", "vertx_pool_")
          .doesNotContain("vertx_net_");
      busy.stop();
      scrape = Http.of(idle).get("/metrics").body();
      assertThat(sample(scrape, "slotwise_keys")).isZero();
      assertThat(scrape).contains("jvm_memory_used_bytes").doesNotContain("command=\"set\"");
    }
  }
}
