package io.slotwise.durability;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A command of the stream that fails shows that the replica's data is not the primary's. */
class FailedTransactionTest {
  /** A checksum of zero stands for none. */
  private static final String EMPTY_SNAPSHOT = "REDIS0006\u00ff" + "\0".repeat(8);

  @ParameterizedTest(name = "command {0} fails")
  @ValueSource(ints = {0, 1, 2})
  void aReplicaAsksForAFullSyncWhenACommandInATransactionFails(int failing) throws IOException {
    StringBuilder stream = new StringBuilder(RespClient.encode("SET", "text", "value"));
    stream.append(RespClient.encode("MULTI"));
    for (int index = 0; index < 3; index++) {
      stream.append(RespClient.encode("RPUSH", index == failing ? "text" : "list", index));
    }
    stream.append(RespClient.encode("EXEC"));

    try (FakePrimary primary = new FakePrimary();
        TestNode replica = TestNode.started(primary.directive())) {
      primary.readHandshake();
      primary.send(
          "+FULLRESYNC %s 0\r\n$%d\r\n".formatted("a".repeat(40), EMPTY_SNAPSHOT.length()));
      primary.send(EMPTY_SNAPSHOT + stream);
      // The end comes after the transaction, so the replica returns whether or not it has noticed.
      primary.endStream();

      assertThat(primary.readHandshake()).last().isEqualTo(List.of("PSYNC", "?", "-1"));
      assertThat(replica.call("GET", "text")).as("the stream was applied").isEqualTo("value");
    }
  }
}
