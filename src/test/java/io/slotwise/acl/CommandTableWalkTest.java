package io.slotwise.acl;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.command.Command;
import io.slotwise.command.CommandFlag;
import io.slotwise.config.Config;
import io.slotwise.config.Directive;
import io.slotwise.testing.Privileges;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * Sends every command of the table, so that a new one cannot be left open by accident. The admin
 * package's {@code AccessTest} does the same for HTTP and the event bus.
 */
class CommandTableWalkTest {
  private static final String LOGINS = "auth hello quit reset slotsrestore-async-auth";

  /** What a read-only user may run beyond the commands that are declared to only read. */
  private static final String HARMLESS =
      LOGINS
          + """
           asking client|caching client|getname client|getredir client|help client|id client|info \
          client|reply client|setname client|tracking client|trackinginfo cluster|info cluster|nodes \
          cluster|shards cluster|slots command command|count command|docs command|getkeys \
          command|getkeysandflags command|help command|info command|list echo info ping readonly \
          readwrite select slotwise|check slotwise|help slotwise|migrations slotwise|nodes \
          slotwise|slots slotwise|status wait""";

  @AutoClose private static TestNode node;
  private static List<Command> commands;

  @BeforeAll
  static void start() {
    node = TestCluster.newNode("requirepass p", "user viewer on >v " + Privileges.READ_ONLY);
    node.call("AUTH", "p");
    node.call("CLUSTER", "ADDSLOTSRANGE", 0, 16383);
    eventually().until(() -> TestCluster.isUp(node));
    node.call("SET", "1", "value");
    commands =
        node.node().engine().commands().all().stream()
            .filter(command -> command.subcommands().isEmpty() || command.accepts(1))
            .toList();
  }

  @Test
  void withoutCredentialsOnlyLoginsAreOpen() {
    assertThat(commands).hasSizeGreaterThan(380);
    assertThat(admitted("NOAUTH Authentication", "RESET"))
        .map(Command::name)
        .containsExactlyInAnyOrder(LOGINS.split(" "));
  }

  @Test
  void aReadOnlyUserChangesNothing() {
    List<Object> before = state();
    assertThat(admitted("NOPERM", "AUTH viewer v"))
        .hasSizeGreaterThan(100)
        .filteredOn(command -> !command.has(CommandFlag.READONLY))
        .map(Command::name)
        .containsExactlyInAnyOrder(HARMLESS.split(" "));
    assertThat(state()).isEqualTo(before);
  }

  /** Redis's own, such as {@code SCAN} and {@code FLUSHALL}, have been compared with Redis. */
  @Test
  void aUserOfOtherKeysReachesNoDataThroughTheSlotCommands() {
    node.client().line("ACL SETUSER tenant on >t ~own:* +@all");
    assertThat(commands)
        .filteredOn(command -> command.name().startsWith("slots"))
        .filteredOn(
            command -> node.client().line("ACL DRYRUN tenant " + sample(command)).equals("+OK"))
        .map(Command::name)
        .containsExactlyInAnyOrder(
            """
            slotshashkey slotsinfo slotsimport|help slotsimport|reserve slotsimport|seal \
            slotsimport|sync slotsimport|format slotsimport|expect \
            slotsmgrt-async-cancel slotsmgrt-async-fence slotsmgrt-async-status \
            slotsrestore-async-ack slotsrestore-async-auth slotsrestore-async-select"""
                .split(" "));
  }

  @Test
  void noDirectiveThatNamesAPathCanBeChanged() {
    List<String> paths =
        Config.directives().stream()
            .map(Directive::name)
            .filter(name -> name.matches(".*(file|filename|dir|dirname|path|socket)"))
            .toList();
    assertThat(paths).contains("dir", "dbfilename", "appenddirname", "aclfile", "tls-key-file");
    for (String name :
        Stream.concat(paths.stream(), Stream.of("include", "requirepass-file")).toList()) {
      assertThat(node.client().text("CONFIG", "SET", name, "elsewhere"))
          .as(name)
          .containsAnyOf("can't set", "Unknown option");
    }
  }

  private static List<Command> admitted(String refusal, String login) {
    return commands.stream()
        .filter(
            command -> {
              try (RespClient client = node.connect()) {
                client.line(login);
                Object reply = client.line(sample(command));
                return !(reply instanceof String text
                    && text.startsWith("-")
                    && text.contains(refusal));
              }
            })
        .toList();
  }

  /** A request of valid arity, whose every argument names a key that exists. */
  private static String sample(Command command) {
    String name = command.name().replace('|', ' ');
    int words = name.split(" ").length;
    int count = Math.abs(command.arity()) - words;
    return name
        + " 1"
            .repeat(
                command.arity() < 0 && command.subcommands().isEmpty()
                    ? Math.max(count, 3)
                    : count);
  }

  private static List<Object> state() {
    return Stream.of("DEBUG DIGEST", "CONFIG GET *", "ACL LIST", "CLUSTER SLOTS", "FUNCTION LIST")
        .map(node.client()::line)
        .toList();
  }
}
