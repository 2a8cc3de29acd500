package io.slotwise.persistence;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.config.ConfigException;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class SnapshotFileTest {
  @AutoClose private final TestNode node = TestNode.started();

  @Test
  void aSavedFileBringsBackEveryTypeAndNoLaterWrite() {
    Dataset.fill(node.client());
    Map<String, Object> saved = Dataset.of(node);

    assertThat(node.call("BGSAVE")).isEqualTo("+Background saving started");
    node.call("SET", "later", "1");
    awaitInfo(node, "rdb_bgsave_in_progress", "0");
    assertThat(node.client().info("rdb_changes_since_last_save")).isEqualTo("1");
    node.stop();
    node.start();

    assertThat(Dataset.of(node)).isEqualTo(saved);
    assertThat(node.client().info("rdb_changes_since_last_save")).isEqualTo("0");
  }

  @Test
  void aRuleSavesOnceItsTimeAndChangesAreReached() {
    long started = node.client().number("LASTSAVE");
    node.call("CONFIG", "SET", "save", "1 2");
    Dataset.run(node.client(), "SET a 1", "SET b 2");

    awaitInfo(node, "rdb_changes_since_last_save", "0");
    assertThat(Disks.rdb(node)).exists();
    eventually().until(() -> node.client().number("LASTSAVE") > started);
  }

  @Test
  void stoppingSavesOnlyIfThereAreRules() {
    node.call("SET", "a", "1");
    node.stop();
    assertThat(Disks.rdb(node)).doesNotExist();

    node.configure("save 3600 1");
    node.start();
    node.call("SET", "b", "2");
    node.stop();
    node.start();
    assertThat(node.call("MGET", "a", "b")).isEqualTo(Arrays.asList(null, "2"));
  }

  @Test
  void aFailingSaveRefusesWritesUntilOneSucceeds() throws IOException {
    node.call("CONFIG", "SET", "save", "3600 1");
    node.call("SET", "a", "1");
    Path obstacle = Files.createDirectories(Disks.rdb(node).resolve("in the way"));

    assertThat(node.client().text("SAVE")).startsWith("-ERR").contains("dump.rdb");
    assertThat(node.client().text("SET", "a", "2")).startsWith("-MISCONF");
    assertThat(node.client().text("PING")).startsWith("-MISCONF");
    assertThat(node.call("GET", "a")).isEqualTo("1");
    assertThat(node.client().info("rdb_last_bgsave_status")).isEqualTo("err");
    node.call("CONFIG", "SET", "stop-writes-on-bgsave-error", "no");
    assertThat(node.call("SET", "a", "3")).isEqualTo("+OK");
    node.call("CONFIG", "SET", "stop-writes-on-bgsave-error", "yes");

    Files.delete(obstacle);
    Files.delete(Disks.rdb(node));
    eventually().until(() -> node.call("SET", "a", "4").equals("+OK"));
    assertThat(Disks.rdb(node)).isRegularFile();
  }

  @Test
  void aDamagedFileStopsTheStartAndIsLeftAsItIs() throws IOException {
    node.call("SET", "key", "value");
    node.call("SAVE");
    Map<String, String> damaged =
        Map.of("dump.rdb", Disks.read(Disks.rdb(node)).replace("value", "walue"));
    node.configure("save 3600 1");

    assertThatThrownBy(() -> Disks.restartWith(node, damaged))
        .isInstanceOf(ConfigException.class)
        .hasMessage("cannot load " + Disks.rdb(node) + ", offset 31: the checksum is wrong");
    assertThat(Disks.contents(node.directory())).isEqualTo(damaged);
  }

  @Test
  void aSecondNodeCannotUseTheSameFiles() {
    node.call("SAVE");
    node.call("CONFIG", "SET", "appendonly", "yes");
    Disks.awaitRewrite(node);
    String sameDirectory = "dir " + node.directory();
    try (TestNode other = TestNode.started(sameDirectory, "dbfilename other.rdb")) {
      assertThat(other.call("SAVE")).isEqualTo("+OK");
      other.stop();
      other.configure("appendonly yes");
      assertThatThrownBy(other::start).hasMessageContaining("manifest is in use by another node");
      other.configure("appendonly no", "dbfilename dump.rdb");
      assertThatThrownBy(other::start).hasMessageContaining("dump.rdb is in use by another node");
    }
  }

  @Test
  void thePortAnswersLoadingUntilTheFileIsRead() throws IOException {
    node.call("SET", "a", "1");
    node.call("SAVE");
    node.stop();
    String saved = Disks.read(Disks.rdb(node));
    Files.delete(Disks.rdb(node));
    Disks.pipe(Disks.rdb(node));

    CompletableFuture<Void> starting = CompletableFuture.runAsync(node::start);
    try {
      eventually().ignoreExceptions().until(() -> node.client().info("loading").equals("1"));
      assertThat(node.client().text("GET", "a")).startsWith("-LOADING");
      assertThat(node.client().text("PING")).startsWith("-LOADING");
    } finally {
      Disks.write(Disks.rdb(node), saved);
      starting.join();
    }
    assertThat(node.call("GET", "a")).isEqualTo("1");
    assertThat(node.client().info("loading")).isEqualTo("0");
  }

  @Test
  void debugReloadGoesThroughTheFile() {
    Dataset.fill(node.client());
    Map<String, Object> saved = Dataset.of(node);
    assertThat(node.call("DEBUG", "RELOAD")).isEqualTo("+OK");
    assertThat(Dataset.of(node)).isEqualTo(saved);

    node.call("FLUSHALL");
    assertThat(node.call("DEBUG", "RELOAD", "NOSAVE")).isEqualTo("+OK");
    assertThat(Dataset.of(node)).isEqualTo(saved);
  }
}
