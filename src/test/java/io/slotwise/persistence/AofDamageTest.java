package io.slotwise.persistence;

import static io.slotwise.testing.RespClient.encode;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.command.Engine;
import io.slotwise.config.ConfigException;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class AofDamageTest {
  private static final String MANIFEST = "appendonlydir/appendonly.aof.manifest";
  private static final String FIRST = "appendonlydir/appendonly.aof.1.incr.aof";
  private static final String SECOND = "appendonlydir/appendonly.aof.2.incr.aof";
  private static final String LISTS_FIRST = "file appendonly.aof.1.incr.aof seq 1 type i\n";
  private static final String LISTS_SECOND = "file appendonly.aof.2.incr.aof seq 2 type i\n";
  private static final String INCR = encode("INCR", "n");

  @AutoClose private final TestNode node = TestNode.started("appendonly yes");

  @Test
  void aWriteThatIsTornAtAnyByteIsCutOffWhole() throws IOException {
    Engine engine = node.node().engine();
    String transaction = encode("MULTI") + INCR + "#TS:1\r\n" + INCR + encode("EXEC");
    Path file = node.directory().resolve("torn.aof");
    for (String write : List.of(encode("SET", "n", "*1\r\n$1\r\nx\r\n"), transaction)) {
      for (int kept = 0; kept < write.length(); kept++) {
        Disks.write(file, INCR + write.substring(0, kept) + "\0".repeat(kept % 2 * 5000));
        AofLoader.load(engine, new DataFiles(engine), List.of(file), new AofHistory(engine));
        assertThat(node.call("GET", "n")).isEqualTo("1");
        assertThat(Disks.read(file)).isEqualTo(INCR);
      }
    }
  }

  @Test
  void writesAfterACutFollowTheLastWholeOne() throws IOException {
    Disks.restartWith(node, Map.of(MANIFEST, LISTS_FIRST, FIRST, INCR + encode("MULTI") + INCR));
    node.call("INCR", "n");
    node.stop();
    node.start();

    assertThat(node.call("GET", "n")).isEqualTo("2");
  }

  @Test
  void otherDamageNamesFileAndOffsetAndChangesNothing() throws IOException {
    Map<String, String> problems =
        Map.of(
            "garbage\r\n",
            "offset 21: expected a command",
            "\0\0\0",
            "offset 21: expected a command",
            "*1\r\n$3\r\nINCR\r\n",
            "offset 21: Protocol error: expected CRLF",
            "*2\r\n$4\r\nINCR\r\n$9000\r\nn\r\n",
            "offset 21: a length runs past later commands",
            encode("JSON.SET", "a"),
            "offset 21: the command failed: \"ERR unknown command",
            encode("MULTI") + encode("SELECT", "99") + encode("EXEC"),
            "offset 36: the command failed");
    for (Map.Entry<String, String> damage : problems.entrySet()) {
      assertRefused(
          Map.of(MANIFEST, LISTS_FIRST, FIRST, INCR + damage.getKey() + INCR),
          FIRST + ", " + damage.getValue());
    }
  }

  @Test
  void aTornEndIsRefusedInAnEarlierFileAndWhenAsked() throws IOException {
    assertRefused(
        Map.of(MANIFEST, LISTS_FIRST + LISTS_SECOND, FIRST, INCR + "*2", SECOND, INCR),
        "offset 21: a command is unfinished, and this is not the last file");
    node.configure("aof-load-truncated no");
    assertRefused(Map.of(MANIFEST, LISTS_FIRST, FIRST, INCR + "*2"), "aof-load-truncated is off");
  }

  @Test
  void aManifestThatDoesNotMatchItsFilesIsRefused() throws IOException {
    assertRefused(Map.of(FIRST, INCR), "manifest is missing");
    assertRefused(Map.of(MANIFEST, "", FIRST, INCR), "it lists no file");
    assertRefused(Map.of(MANIFEST, LISTS_FIRST + LISTS_SECOND, FIRST, INCR + "*2"), "No such file");
    assertRefused(Map.of(MANIFEST, LISTS_SECOND + LISTS_FIRST), "line 2: the increments are out");
    assertRefused(Map.of(MANIFEST, "file ../x seq 1 type i\n"), "line 1: the file needs a name");
  }

  @Test
  void aManifestAsAnEditorSavesItLoads() throws IOException {
    String edited =
        "\357\273\277# by hand\r\n\r\nFILE \"my part\"\tSeq 1 type I\r\nfile x seq 0 type h";
    Disks.restartWith(node, Map.of(MANIFEST, edited, "appendonlydir/my part", INCR));
    assertThat(node.call("GET", "n")).isEqualTo("1");

    Disks.rewrite(node);
    assertThat(Disks.lastIncrement(node)).hasFileName("appendonly.aof.2.incr.aof");
    assertThat(Disks.aofDirectory(node).resolve("my part")).doesNotExist();
  }

  private void assertRefused(Map<String, String> files, String problem) throws IOException {
    assertThatThrownBy(() -> Disks.restartWith(node, files))
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(problem);
    assertThat(Disks.contents(node.directory())).isEqualTo(files);
  }
}
