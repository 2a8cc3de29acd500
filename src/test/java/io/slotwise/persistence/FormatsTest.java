package io.slotwise.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * Each format that a node writes. The fixtures are its own files from the first release, which must
 * always load: never write them anew, and so never change what {@link Dataset} adds to them.
 */
class FormatsTest {
  private static final Path FIXTURES = Path.of("src/test/resources/fixtures/formats");

  @AutoClose private final TestNode expected = TestNode.started();
  @AutoClose private final TestNode node = TestNode.started();

  @Test
  void eachRdbVersionLoadsAndIsWrittenOnlyOnceTheDataNeedsIt() throws IOException {
    Dataset.addPlainTypes(expected.client());
    assertVersion(6);
    try (RespClient replica = expected.connect()) {
      assertThat(replica.text("PSYNC", "?", "-1")).startsWith("+FULLRESYNC");
    }
    assertVersion(7);
    Dataset.addStream(expected.client());
    assertVersion(9);
    Dataset.addStreamHistory(expected.client());
    assertVersion(10);
  }

  @Test
  void theAppendOnlyDirectoryLoads() throws IOException {
    Dataset.addPlainTypes(expected.client());
    Dataset.addStream(expected.client());
    Dataset.addStreamHistory(expected.client());
    node.configure("appendonly yes");

    Disks.restartWith(node, Disks.contents(FIXTURES.resolve("aof-7")));
    assertThat(Dataset.of(node)).isEqualTo(Dataset.of(expected));
  }

  private void assertVersion(int version) throws IOException {
    String header = "REDIS%04d".formatted(version);
    expected.call("SAVE");
    assertThat(Disks.read(Disks.rdb(expected))).startsWith(header);

    String fixture = Disks.read(FIXTURES.resolve("version-" + version + ".rdb"));
    assertThat(fixture).startsWith(header);
    Disks.restartWith(node, Map.of("dump.rdb", fixture));
    assertThat(Dataset.of(node)).isEqualTo(Dataset.of(expected));
  }
}
