package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * A kill costs an append-only file no more than a moment's writes, however long its disk stalls.
 */
class StalledFileTest {
  @ParameterizedTest
  @ValueSource(strings = {"everysec", "no"})
  void repliesWaitWhileARewriteCannotChangeTheManifest(String policy) throws IOException {
    try (TestNode node = TestNode.started("appendonly yes", "appendfsync " + policy);
        RespClient writer = node.connect()) {
      Path parts = node.directory().resolve("appendonlydir");
      Path draft = parts.resolve("appendonly.aof.manifest.tmp");
      Programs.run("mkfifo", draft.toString()).assertSuccess();
      node.call("BGREWRITEAOF");
      try {
        eventually().until(() -> Files.exists(parts.resolve("appendonly.aof.2.incr.aof")));

        writer.send("SET", "key", "value");
        eventually().until(() -> node.client().text("CLIENT", "LIST").contains(" omem=5 "));
      } finally {
        FileChannel.open(draft, StandardOpenOption.READ, StandardOpenOption.WRITE).close();
      }

      assertThat(writer.read()).isEqualTo("+OK");
    }
  }
}
