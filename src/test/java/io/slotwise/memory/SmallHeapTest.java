package io.slotwise.memory;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SmallHeapTest {
  @AutoClose private static ServerProcess server;

  @BeforeAll
  static void start() {
    server = SmallHeap.started(64);
  }

  @Test
  void keysGetsAnErrorIfTheNamesAreTooMuchForOneReply() {
    IntStream.range(0, 120).forEach(i -> server.call("SET", i + "n".repeat(100_000), "v"));
    assertThat(server.client().text("KEYS", "*")).startsWith("-OOM the reply is larger");
    assertThat(server.call("FLUSHALL")).isEqualTo("+OK");
    SmallHeap.assertUnharmed(server);
  }

  @ParameterizedTest
  @CsvSource({"SET,100", "SET,40000", "SET,530000", "RPUSH,10", "RPUSH,530000", "SADD,350000"})
  void aFloodOfWritesEndsInAnErrorReply(String command, int valueBytes) {
    RespClient client = server.client();
    String value = "v".repeat(valueBytes);
    int batchSize = Math.max(1, 100_000 / (valueBytes + 30));
    Optional<String> refusal = Optional.empty();
    for (int first = 0; refusal.isEmpty(); first += batchSize) {
      int offset = first;
      refusal =
          client.pipeline(batchSize, n -> List.of(command, "k" + (offset + n), value)).stream()
              .map(String::valueOf)
              .filter(reply -> reply.startsWith("-"))
              .findFirst();
    }
    assertThat(refusal.get()).startsWith("-OOM").contains("share of the Java heap");
    assertThat(client.line("DEL k0")).isEqualTo(1L);
    assertThat(client.line("FLUSHALL")).isEqualTo("+OK");
    assertThat(client.line("SET again v")).isEqualTo("+OK");
    SmallHeap.assertUnharmed(server);
  }
}
