package io.slotwise.command.server;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.Twins;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigCommandsTest {
  @AutoClose private static Twins twins;

  @BeforeAll
  static void start() {
    twins = new Twins();
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void repliesAndRefusalsAreThoseOfRedis(int protocol) {
    twins.reset(protocol);
    twins.agreeOnLines(
        """
        CONFIG
        CONFIG nothing
        CONFIG GET
        CONFIG GET nothing
        CONFIG GET maxclients
        CONFIG GET MaxClients
        CONFIG GET MAXCL*S
        CONFIG GET databases data?ases
        CONFIG GET hash-max-ziplist-entries
        CONFIG SET timeout
        CONFIG SET timeout 1 maxclients
        CONFIG SET nothing 1
        CONFIG SET DATABASES 1
        CONFIG SET dir /
        CONFIG SET timeout 1 TIMEOUT 2
        CONFIG SET TIMEOUT x
        CONFIG SET timeout -1
        CONFIG SET timeout x nothing 1
        CONFIG SET proto-max-bulk-len 1tb
        CONFIG SET proto-max-bulk-len 1k
        CONFIG SET cluster-allow-reads-when-down 1
        CONFIG SET timeout 5000 hash-max-ziplist-value x
        CONFIG GET timeout
        CONFIG SET hash-max-ziplist-value 1KB loglevel WARNING
        CONFIG GET hash-max-listpack-value
        CONFIG GET loglevel
        CONFIG REWRITE
        CONFIG RESETSTAT
        """);
    twins.agree("CONFIG", "SET", "masteruser", "a \"b\"\r\n");
    twins.agree("CONFIG", "GET", "masteruser");
  }

  @Test
  void aNewPasswordGuardsTheNextClient() {
    twins.slotwise().call("CONFIG", "SET", "requirepass", "sesame");
    try (RespClient client = twins.slotwise().connect()) {
      assertThat(client.text("CONFIG", "GET", "*")).startsWith("-NOAUTH");
      client.call("AUTH", "sesame");
      assertThat(client.text("CONFIG", "SET", "requirepass", "")).endsWith("OK");
    }
  }

  @Test
  void aValueThatIsNotTextIsRefusedRatherThanChanged() {
    RespClient client = twins.slotwise().client();
    assertThat(client.text("CONFIG", "SET", "masterauth", new byte[] {-1})).contains("UTF-8");
  }

  @Test
  void resetStatZeroesTheCounters() {
    RespClient client = twins.slotwise().client();
    client.call("GET", "missing");
    assertThat(client.info("keyspace_misses")).isNotEqualTo("0");
    client.call("CONFIG", "RESETSTAT");
    assertThat(client.info("keyspace_misses")).isEqualTo("0");
  }
}
