package io.slotwise.cli;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.Programs.Result;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ServerCommandTest {
  @TempDir Path directory;

  @Test
  void aNodeRunsFromItsFileAndEndsInOrderOnSigterm() throws IOException {
    Path file =
        Files.writeString(
            directory.resolve("node.conf"),
            "# mine\nlogfile node.log\npidfile node.pid\njemalloc-bg-thread yes\ndisable-thp no\n");
    try (ServerProcess server =
        ServerProcess.started(
            ServerProcess.slotwiseCommand("server", file.toString()), "masteruser @" + file)) {
      Path log = server.directory().resolve("node.log");
      Path pidFile = server.directory().resolve("node.pid");
      eventually().until(() -> Files.readString(log).contains("Ready to accept connections"));
      assertThat(log).content().contains("no effect here: jemalloc-bg-thread, disable-thp");
      assertThat(pidFile).hasContent("" + server.process().pid());

      server.call("CONFIG", "SET", "timeout", "500");
      assertThat(server.client().text("CONFIG", "REWRITE")).endsWith("OK");
      assertThat(file).content().startsWith("# mine\n").contains("timeout 500", "masteruser @");

      server.stop();
      assertThat(server.process().exitValue()).isZero();
      assertThat(pidFile).doesNotExist();
      assertThat(log).content().endsWith("Stopped\n");
      assertThat(server.log()).isEmpty();
    }
  }

  @Test
  void theLogLevelFollowsConfigSet() {
    try (ServerProcess server = ServerProcess.slotwise()) {
      eventually().until(() -> server.log().contains("Ready to accept connections"));
      server.call("CONFIG", "SET", "loglevel", "warning");
      server.stop();
      assertThat(server.log()).doesNotContain("Stopped");
    }
  }

  @Test
  void aTakenPortGivesOneLine() {
    try (TestNode first = TestNode.started()) {
      assertThat(refusal("--port", "" + first.port()))
          .contains(first.address(), "Address already in use");
    }
  }

  @Test
  void badSettingsGiveOneLine() {
    assertThat(refusal("--prot", "1")).endsWith("the nearest name is port");
    assertThat(refusal("--dir", directory + "/miss\ning"))
        .endsWith("cannot write in " + directory + "/miss?ing: No such file or directory");
    assertThat(refusal("--logfile", directory.toString())).contains("cannot open the log file");
  }

  @Test
  void helpIsNotTakenForADirective() {
    Result help = Programs.run(ServerProcess.slotwiseCommand("server", "--help"));
    assertThat(help.exitStatus()).isZero();
    assertThat(help.output()).contains("[file.conf] [--directive value ...]");
  }

  private String refusal(String... flags) {
    List<String> command = ServerProcess.slotwiseCommand("server", "--dir", directory.toString());
    command.addAll(List.of(flags));
    Result result = Programs.run(command);
    assertThat(result.exitStatus()).isOne();
    assertThat(result.output()).startsWith("slotwise: ").hasLineCount(1);
    return result.output().strip();
  }
}
