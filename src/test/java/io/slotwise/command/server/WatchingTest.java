package io.slotwise.command.server;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code INFO}, {@code SLOWLOG}, {@code LATENCY} and {@code MONITOR}. */
class WatchingTest {
  @AutoClose private static TestNode node;
  private static RespClient client;

  @BeforeAll
  static void start() {
    node = TestNode.started();
    client = node.client();
  }

  @BeforeEach
  void reset() {
    client.line("CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 128");
    client.line("CONFIG RESETSTAT");
  }

  @Test
  void infoCountsCallsFailuresAndRates() {
    Stream.of("SET k v", "INCR k", "INCR", "GET k", "GET k").forEach(client::line);
    assertThat(client.info("cmdstat_incr"))
        .startsWith("calls=1,")
        .endsWith("rejected_calls=1,failed_calls=1");
    assertThat(client.info("errorstat_ERR")).isEqualTo("count=2");
    assertThat(client.info("latency_percentiles_usec_get"))
        .matches("p50=[\\d.]+,p99=[\\d.]+,p99.9=[\\d.]+");
    assertThat(client.line("LATENCY HISTOGRAM get").toString())
        .matches("\\[get, \\[calls, 2, histogram_usec, \\[.*, 2]]]");
    assertThat(client.info("run_id")).matches("[0-9a-f]{40}");
    assertThat(Double.parseDouble(client.info("used_cpu_user"))).isPositive();
    eventually().until(() -> Long.parseLong(client.info("instantaneous_ops_per_sec")) > 0);
  }

  @Test
  void anErrorThatComesLaterIsCountedToo() {
    try (RespClient waiter = node.connect()) {
      long id = waiter.number("CLIENT", "ID");
      waiter.send("BLPOP", "nothing", 0);
      eventually().until(() -> client.number("CLIENT", "UNBLOCK", id, "ERROR") == 1);
      assertThat((String) waiter.read()).startsWith("-UNBLOCKED");
      assertThat(client.info("errorstat_UNBLOCKED")).isEqualTo("count=1");
      assertThat(client.info("cmdstat_blpop")).endsWith("failed_calls=1");
    }
  }

  @Test
  void aMonitorSeesAScriptOnceAndBeforeItsCommands() {
    try (RespClient monitor = node.connect()) {
      monitor.call("MONITOR");
      client.call("EVAL", "redis.call('ping') redis.call('time')", 0);
      client.line("ECHO end");
      assertThat((String) monitor.read()).contains("\"EVAL\"");
      assertThat((String) monitor.read()).endsWith("[0 lua] \"ping\"");
      assertThat((String) monitor.read()).endsWith("[0 lua] \"time\"");
      assertThat((String) monitor.read()).endsWith("\"end\"");
    }
  }

  @Test
  void theSlowLogIsBoundedInEveryDirection() {
    client.line("CONFIG SET slowlog-max-len 2");
    client.call("ECHO", "x".repeat(130));
    client.line("DEL" + " k".repeat(40));
    assertThat(client.list("SLOWLOG", "GET", -1))
        .map(entry -> ((List<?>) entry).get(3).toString())
        .containsExactly(
            "[DEL" + ", k".repeat(30) + ", ... (10 more arguments)]",
            "[ECHO, " + "x".repeat(128) + "... (2 more bytes)]");
    client.line("CONFIG SET slowlog-log-slower-than -1");
    client.line("SLOWLOG RESET");
    assertThat(client.line("SLOWLOG LEN")).isEqualTo(0L);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "AUTH sesame",
        "auth ada sesame x",
        "HELLO 2 SETNAME auth AUTH ada sesame",
        "HELLO x auth ada sesame",
        "CONFIG SET timeout 0 PrimaryAuth sesame",
        "CONFIG SET requirepas sesame",
        "CONFIG SET timeout masterauth sesame",
        "MIGRATE 127.0.0.1 1 absent 0 10 AUTH sesame",
        "MIGRATE 127.0.0.1 1 absent 0 10 COPY AUTH2 ada sesame"
      })
  void secretsAreNeverShown(String line) {
    try (RespClient monitor = node.connect()) {
      monitor.call("MONITOR");
      client.line(line);
      assertThat(client.line("SLOWLOG GET 1").toString())
          .contains("(redacted)")
          .doesNotContain("sesame");
      client.line("PING");
      assertThat((String) monitor.read()).doesNotContain("sesame");
    }
  }

  @Test
  void aMonitorSeesCommandsInOrderUntilItResets() {
    try (RespClient monitor = node.connect()) {
      assertThat(monitor.call("MONITOR")).isEqualTo("+OK");
      Stream.of("MULTI", "SET k a\r\n\"b", "EXEC").forEach(client::line);
      assertThat((String) monitor.read())
          .matches("\\+\\d+\\.\\d{6} \\[0 127.0.0.1:\\d+] \"MULTI\"");
      assertThat((String) monitor.read()).endsWith("\"SET\" \"k\" \"a\\r\\n\\\"b\"");
      assertThat((String) monitor.read()).endsWith("\"EXEC\"");
      assertThat(monitor.call("RESET")).isEqualTo("+RESET");
      client.line("PING");
      assertThat(monitor.call("ECHO", "alone")).isEqualTo("alone");
    }
  }

  @Test
  void aMonitorThatNeverReadsIsDropped() {
    try (RespClient monitor = node.connect()) {
      long id = monitor.number("CLIENT", "ID");
      monitor.call("MONITOR");
      String value = "\0".repeat(100_000);
      eventually()
          .until(
              () -> {
                IntStream.range(0, 10).forEach(i -> client.call("SET", "k", value));
                return client.text("CLIENT", "LIST", "ID", id).isEmpty();
              });
    }
  }

  @Test
  void latencyKeepsSpikesAboveTheThreshold() {
    client.line("CONFIG SET latency-monitor-threshold 1");
    client.call("MSET", "a", "ab".repeat(1000), "b", "ba".repeat(1000));
    eventually()
        .until(
            () ->
                client.line("LCS a b LEN") != null
                    && !client.list("LATENCY", "HISTORY", "command").isEmpty());
    client.line("CONFIG SET latency-monitor-threshold 0");
    assertThat(client.line("LATENCY LATEST").toString()).contains("[command, ");
    assertThat(client.text("LATENCY", "GRAPH", "command")).contains("#");
    assertThat(client.text("LATENCY", "DOCTOR")).contains("command - ");
    assertThat(client.line("LATENCY RESET command nothing")).isEqualTo(1L);
    assertThat(client.list("LATENCY", "HISTORY", "command")).isEmpty();
  }
}
