package io.slotwise.persistence;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.disk.DurableFile;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ShutdownTest {
  @AutoClose private final TestNode node = TestNode.started();

  @ParameterizedTest
  @CsvSource({
    "3600 1, SHUTDOWN, true",
    "3600 1, SHUTDOWN nosave NOW, false",
    "'', SHUTDOWN, false",
    "'', SHUTDOWN SAVE, true"
  })
  void itSavesByTheRulesUnlessToldOtherwise(String rules, String command, boolean saved) {
    node.call("CONFIG", "SET", "save", rules);
    node.call("SET", "a", "1");
    shutDown(command);

    node.start();
    assertThat(node.call("GET", "a")).isEqualTo(saved ? "1" : null);
  }

  @Test
  void aFailingSaveKeepsTheNodeServingUnlessForced() throws IOException {
    Files.createDirectories(Disks.rdb(node).resolve("in the way"));

    assertThat(node.call("SHUTDOWN", "SAVE"))
        .isEqualTo("-ERR Errors trying to SHUTDOWN. Check logs.");
    assertThat(node.call("SET", "a", "1")).isEqualTo("+OK");
    shutDown("SHUTDOWN SAVE FORCE");
  }

  @Test
  void aFailingSaveAtASignalGivesExitStatusOne() throws IOException {
    node.call("CONFIG", "SET", "save", "3600 1");
    node.call("SET", "a", "1");
    Files.createDirectories(Disks.rdb(node).resolve("in the way"));

    node.stop();
    assertThat(node.node().exitStatus().join()).isEqualTo(1);
  }

  @Test
  void abortingDuringTheSaveLetsHeldWritesGoOn() throws IOException {
    node.call("SET", "large", "x".repeat(1 << 20));
    Path disk = Disks.pipe(DurableFile.draftOf(Disks.rdb(node)));
    try (RespClient stopper = node.connect().send("SHUTDOWN", "SAVE");
        InputStream stalled = Files.newInputStream(disk);
        RespClient writer = node.connect()) {
      assertThat(stalled.read()).isEqualTo('R');
      writer.send("SET", "a", "1");
      assertThat(node.call("GET", "a")).isNull();

      assertThat(node.call("SHUTDOWN", "ABORT")).isEqualTo("+OK");
      assertThat(stopper.read()).isEqualTo("-ERR Errors trying to SHUTDOWN. Check logs.");
      assertThat(writer.read()).isEqualTo("+OK");
    }
  }

  @Test
  void aSignalDoesNotSaveHalfOfARunawayScript() {
    Dataset.run(node.client(), "SET whole 1", "SAVE");
    node.call("CONFIG", "SET", "save", "3600 1", "busy-reply-threshold", "1");
    try (RespClient runaway = node.connect()) {
      runaway.send("EVAL", "redis.call('set', KEYS[1], 1) while true do end", 1, "half");
      eventually().until(() -> node.client().text("PING").startsWith("-BUSY"));
      node.stop();
    }
    assertThat(node.node().exitStatus().join()).isEqualTo(1);

    node.start();
    assertThat(node.call("KEYS", "*")).isEqualTo(List.of("whole"));
  }

  @Test
  void wrongOptionsStopNothing() {
    for (String wrong : List.of("SAVE NOSAVE", "ABORT NOW", "soon")) {
      assertThat(node.client().line("SHUTDOWN " + wrong)).isEqualTo("-ERR syntax error");
    }
    assertThat(node.call("SHUTDOWN", "ABORT")).isEqualTo("-ERR No shutdown in progress.");
  }

  private void shutDown(String command) {
    assertThat(node.client().sendRaw(command + "\r\n").isClosedByPeer()).isTrue();
    assertThat(node.node().exitStatus().join()).isZero();
    node.stop();
  }
}
