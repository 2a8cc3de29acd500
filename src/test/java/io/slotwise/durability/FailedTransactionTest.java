package io.slotwise.durability;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A command of the stream that fails shows that the replica's data is not the primary's. */
class FailedTransactionTest {
  private static final int TIMEOUT_MS = 60_000;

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

    try (ServerSocket primary = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
        TestNode replica = TestNode.started("replicaof 127.0.0.1 " + primary.getLocalPort())) {
      primary.setSoTimeout(TIMEOUT_MS);
      try (Socket link = primary.accept()) {
        awaitPsync(link);
        send(
            link, "+FULLRESYNC %s 0\r\n$%d\r\n".formatted("a".repeat(40), EMPTY_SNAPSHOT.length()));
        send(link, EMPTY_SNAPSHOT + stream);
        // The end of the stream comes after the transaction, so the replica returns either way.
        link.shutdownOutput();
        link.getInputStream().readAllBytes();
      }
      try (Socket link = primary.accept()) {
        assertThat(replica.call("GET", "text")).as("the stream was applied").isEqualTo("value");
        assertThat(awaitPsync(link)).containsExactly("PSYNC", "?", "-1");
      }
    }
  }

  /** Agrees to all that the replica says before it asks for the stream. */
  private static List<String> awaitPsync(Socket link) throws IOException {
    link.setSoTimeout(TIMEOUT_MS);
    BufferedReader in =
        new BufferedReader(new InputStreamReader(link.getInputStream(), ISO_8859_1));
    while (true) {
      List<String> words = new ArrayList<>();
      for (int left = Integer.parseInt(in.readLine().substring(1)); left > 0; left--) {
        assertThat(in.readLine()).startsWith("$");
        words.add(in.readLine());
      }
      if (words.get(0).equals("PSYNC")) {
        return words;
      }
      send(link, "+OK\r\n");
    }
  }

  private static void send(Socket link, String bytes) throws IOException {
    link.getOutputStream().write(bytes.getBytes(ISO_8859_1));
  }
}
