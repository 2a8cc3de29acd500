package io.slotwise.bus;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.newNode;
import static io.slotwise.testing.TestCluster.newProcess;
import static io.slotwise.testing.TestCluster.view;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.gossip.NodesParser;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class NodesFileTest {
  @AutoClose private final TestNode node = newNode();
  private final Path file = node.directory().resolve("nodes.conf");

  @Test
  void aChangeIsOnDiskWhenItIsAcknowledged() throws IOException {
    for (int slot = 0; slot < 20; slot++) {
      node.call("CLUSTER", "ADDSLOTS", slot);

      assertThat(NodesParser.parse(Files.readString(file)).myself().slots().size())
          .isEqualTo(slot + 1);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE"})
  void aFileThatAnEditorSavedStillGivesTheNodeItsIdentity(String charset) throws IOException {
    node.call("CLUSTER", "ADDSLOTSRANGE", 0, 16_383);
    String id = id(node);
    node.stop();
    Files.writeString(
        file, "\uFEFF" + Files.readString(file).replace("\n", "\r\n"), Charset.forName(charset));

    node.start();

    assertThat(id(node)).isEqualTo(id);
    assertThat(node.call("SET", "key", "value")).isEqualTo("+OK");
  }

  @Test
  void aDamagedFileStopsTheStartAndIsLeftAlone() throws IOException {
    node.stop();
    String good = Files.readString(file);
    String damaged = good.replace("currentEpoch 0", "currentEpoch ?");
    Files.writeString(file, damaged);

    assertThatThrownBy(node::start).hasMessage(file + ", line 2: expected a number");

    assertThat(file).hasContent(damaged);
    Files.writeString(file, good);
    node.start();
  }

  @Test
  void twoNodesCannotShareIt() {
    String sharing = "cluster-config-file " + file;

    // In this order, since a refusal within the JVM must not loosen the lock for other processes.
    assertThatThrownBy(() -> newNode(sharing)).hasMessageContaining("in use by another node");
    assertThatThrownBy(() -> newProcess(sharing).close())
        .hasMessageContaining("in use by another node");
  }

  @Test
  void aFailedSaveIsReportedAndRetried() throws IOException {
    Path obstacle = Files.createDirectory(node.directory().resolve("nodes.conf.tmp"));
    assertThat(node.client().text("CLUSTER", "ADDSLOTS", 42))
        .startsWith("-ERR error saving the cluster node config: cannot write");

    Files.delete(obstacle);

    eventually().until(() -> Files.readString(file).contains("connected 42"));
    assertThat(node.call("CLUSTER", "SAVECONFIG")).isEqualTo("+OK");
  }

  @Test
  void aCommandThatChangesNothingSucceedsOnceSavingWorksAgain() throws IOException {
    node.call("CLUSTER", "BUMPEPOCH");
    Path obstacle = Files.createDirectory(node.directory().resolve("nodes.conf.tmp"));
    assertThat(node.client().text("CLUSTER", "SAVECONFIG")).startsWith("-ERR error saving");

    Files.delete(obstacle);

    eventually().until(() -> node.client().text("CLUSTER", "BUMPEPOCH").startsWith("+STILL"));
  }

  @Test
  void aHardResetGivesANewIdentityThatLasts() {
    String before = id(node);
    node.call("CLUSTER", "SET-CONFIG-EPOCH", 7);

    assertThat(node.call("CLUSTER", "RESET", "HARD")).isEqualTo("+OK");

    String after = id(node);
    node.stop();
    node.start();
    assertThat(id(node)).isEqualTo(after).isNotEqualTo(before);
    assertThat(view(node).currentEpoch()).isZero();
  }
}
