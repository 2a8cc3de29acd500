package io.slotwise.cli;

import static io.slotwise.testing.Moves.limitRate;
import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Conditions;
import io.slotwise.testing.Ports;
import io.slotwise.testing.Programs;
import io.slotwise.testing.Programs.Result;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import picocli.CommandLine;

class OperatorToolTest {
  @AutoClose private static TestCluster cluster;
  private static TestServer first;
  private static TestServer second;

  @BeforeAll
  static void start() {
    cluster = TestCluster.started(2, 0, "http-port 0");
    first = cluster.server(0);
    second = cluster.server(1);
  }

  @Test
  void reportsAreTablesOrJson() {
    assertThat(run("status").output())
        .contains("The cluster is ok: 2 nodes, 16,384 of 16,384 slots assigned.")
        .containsPattern("NODE +ID +ROLE")
        .containsPattern(second.address() + " +[0-9a-f]{8} +primary +ok");
    assertThat(run("slots").output()).containsPattern("16383 +" + second.address());
    assertThat(new JsonObject(run("nodes --json").output()).getJsonArray("nodes")).hasSize(2);
    assertThat(run("rebalance --by LOAD --dry-run").exitStatus()).isZero();
  }

  @Test
  void everyAdminCommandIsHereAndEveryOptionIsDocumented() throws IOException {
    String page = Files.readString(Path.of("docs/admin.md"));
    Map<String, CommandLine> commands =
        Main.commandLine().getSubcommands().get("cluster").getSubcommands();
    assertThat(commands.keySet())
        .containsExactlyInAnyOrderElementsOf(
            ((TestNode) first)
                .node().engine().commands().named("slotwise").subcommands().stream()
                    .map(command -> command.name().substring("slotwise|".length()))
                    .filter(name -> !name.equals("help"))
                    .toList());
    assertThat(commands.values())
        .flatMap(command -> command.getCommandSpec().options())
        .filteredOn(option -> !option.usageHelp() && !option.versionHelp())
        .allMatch(option -> page.contains("`" + option.longestName() + "`"));
  }

  @Test
  void checkFailsOnAProblem() {
    first.call("CLUSTER", "SETSLOT", 4000, "MIGRATING", TestCluster.id(second));
    Result open = run("check");
    first.call("CLUSTER", "SETSLOT", 4000, "STABLE");
    assertThat(open.exitStatus()).isEqualTo(1);
    assertThat(open.output()).contains("Problem: ", "4000");
    Conditions.eventually().until(() -> run("check").equals(new Result(0, "No problems found.\n")));
  }

  @Test
  void aChangeIsShownAndStartsOnlyAfterAYes() {
    first.call("SET", TestCluster.tagOf(10), "value");
    String move = "move 10-19 --to " + second.address();
    Result unanswered = runProcess(move, "");
    assertThat(unanswered.exitStatus()).isEqualTo(1);
    assertThat(unanswered.output())
        .contains("1. Move 10 slots", "Go ahead?", "nothing was changed");
    assertThat(cluster.ownerOf(10)).isEqualTo(first);

    Result accepted = runProcess(move, "Y\r\n");
    assertThat(accepted.exitStatus()).isZero();
    assertThat(accepted.output()).contains("Done in", "Keys moved: 1 (");
    assertThat(cluster.ownerOf(10)).isEqualTo(second);
    assertThat(run(move)).isEqualTo(new Result(0, "There is nothing to do.\n"));
  }

  @Test
  void aMoveThatIsCalledOffEndsTheWaitWithAFailure() {
    for (int key = 0; key < 20; key++) {
      first.call("SET", TestCluster.tagOf(100) + key, "x".repeat(100_000));
    }
    limitRate(first, 1000);
    CompletableFuture<Result> moving =
        CompletableFuture.supplyAsync(() -> run("move 100 --yes --to " + second.address()));
    Conditions.eventually().until(() -> run("status").output().contains("copying"));
    assertThat(run("cancel").output()).isEqualTo("Moves called off: 1\n");
    limitRate(first, 0);
    assertThat(moving.join().exitStatus()).isEqualTo(1);
    assertThat(moving.join().output()).contains("the move did not finish");
  }

  @Test
  void progressCountsSlotsThatHaveNotStartedLikeTheOthers() {
    JsonObject move =
        JsonObject.of("state", "copying", "slotCount", 10, "keysDone", 500, "keysTotal", 1000)
            .put("bytesDone", 1 << 20);
    assertThat(Progress.of(List.of(move), 20).line(2000))
        .isEqualTo("[#####---------------]  25%  500/2,000 keys  1.0 MB  512.0 KB/s  0:06 left");
  }

  @Test
  void eachKindOfFailureHasItsStatusAndOneLine() {
    assertThat(run("drain nobody"))
        .isEqualTo(new Result(1, "slotwise: no node is called 'nobody'\n"));
    assertThat(run("move 5").exitStatus()).isEqualTo(2);
    assertThat(runAt("7000", "status").exitStatus()).isEqualTo(2);
    Result silence = runAt("127.0.0.1:" + Ports.next(), "status");
    assertThat(silence.exitStatus()).isEqualTo(3);
    assertThat(silence.output()).startsWith("slotwise: no answer from").hasLineCount(1);
    try (ServerProcess redis = ServerProcess.redis()) {
      assertThat(runAt(redis.address(), "status").output())
          .contains("not the client port of a Slotwise node");
    }
  }

  @Test
  void thePasswordComesFromAFileHoweverItWasSaved(@TempDir Path directory) throws IOException {
    Path file = Files.writeString(directory.resolve("password"), "sécret\r\n", UTF_16);
    try (TestNode guarded = TestCluster.newNode("requirepass sécret")) {
      assertThat(runAt(guarded.address(), "nodes").output()).contains("needs a password");
      assertThat(runAt(guarded.address(), "nodes --password-file " + file).output())
          .contains("primary");
    }
  }

  @Test
  void aUserWithoutAPasswordHasItsOwnRightsAndNotTheDefaultOnes() {
    try (TestNode node = TestCluster.newNode("user viewer on nopass +slotwise|nodes")) {
      assertThat(runAt(node.address(), "nodes --user viewer").output()).contains("primary");
      assertThat(runAt(node.address(), "slots --user viewer").output()).contains("NOPERM");
      assertThat(runAt(node.address(), "nodes --user nobody").output()).contains("WRONGPASS");
    }
  }

  private static Result run(String words) {
    return runAt(first.address(), words);
  }

  private static Result runAt(String address, String words) {
    StringWriter output = new StringWriter();
    PrintWriter writer = new PrintWriter(output, true);
    int status =
        Main.commandLine().setOut(writer).setErr(writer).execute(arguments(address, words));
    return new Result(status, output.toString());
  }

  private static Result runProcess(String words, String input) {
    List<String> command = ServerProcess.slotwiseCommand(arguments(first.address(), words));
    return Programs.run(new ProcessBuilder(command), input);
  }

  private static String[] arguments(String address, String words) {
    return ("cluster " + words + " --node " + address).split(" ", -1);
  }
}
