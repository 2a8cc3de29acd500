package io.slotwise.cli;

import static java.util.Objects.requireNonNull;

import io.slotwise.command.Authenticator;
import io.slotwise.config.BalanceBy;
import io.slotwise.config.Config;
import io.slotwise.config.ConfigException;
import io.slotwise.config.HostAndPort;
import io.slotwise.config.ServerDirectives;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.Spec;

/** {@code slotwise cluster}: one subcommand for each admin command. */
@Command(
    name = "cluster",
    description = "Shows and changes a running cluster, through any of its nodes.",
    synopsisSubcommandLabel = "COMMAND",
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:Done",
      "1:Refused, failed or declined; for check, a problem was found",
      "2:Wrong usage",
      "3:No answer from the node, or none in time; what was started may still be going on"
    },
    footer = {
      "%nExamples:",
      "  slotwise cluster status --node 10.0.0.5:6379",
      "  slotwise cluster move 0-999 --to 127.0.0.1:7001",
      "  slotwise cluster rebalance --by memory --dry-run",
      "  slotwise cluster drain 127.0.0.1:7002 --yes"
    })
final class ClusterCommand {
  private static final String NODE_NAME = "A node's host:port, its id, or the start of its id.";

  @Spec private @Nullable CommandSpec spec;

  @Option(
      names = "--node",
      paramLabel = "HOST:PORT",
      scope = ScopeType.INHERIT,
      description = "The client address of the node to ask. Default: ${DEFAULT-VALUE}")
  private String address = "127.0.0.1:7000";

  @Mixin private final TlsOptions tls = new TlsOptions();

  @Option(names = "--json", scope = ScopeType.INHERIT, description = "Print the reply as JSON.")
  private boolean json;

  @Option(
      names = "--user",
      paramLabel = "NAME",
      scope = ScopeType.INHERIT,
      description = "Who to log in as. Default: ${DEFAULT-VALUE}")
  private String user = Authenticator.DEFAULT_USER;

  @Option(
      names = "--password-file",
      paramLabel = "FILE",
      scope = ScopeType.INHERIT,
      description = {
        "Holds the password. Without it, REDISCLI_AUTH, SLOTWISE_REQUIREPASS and"
            + " SLOTWISE_REQUIREPASS_FILE are tried."
      })
  private @Nullable String passwordFile;

  @Command(description = "Shows the cluster's state, its nodes, running moves and problems.")
  void status() {
    show("status", Tables::status);
  }

  @Command(description = "Lists the nodes, with their keys, memory and load.")
  void nodes() {
    show("nodes", Tables::nodes);
  }

  @Command(description = "Lists the slot ranges and their owners.")
  void slots() {
    show("slots", Tables::slots);
  }

  @Command(description = "Lists current and recent slot moves.")
  void migrations() {
    show("migrations", Tables::migrations);
  }

  @Command(description = "Asks every node, and exits with 1 if anything is wrong.")
  int check() {
    return show("check", Tables::check).getBoolean("ok") ? ExitCode.OK : ExitCode.SOFTWARE;
  }

  @Command(description = "Moves slots, with their keys, to a primary.")
  int move(
      @Parameters(paramLabel = "SLOTS", description = "Ranges, such as 0-999,4096.") String slots,
      @Option(names = "--to", required = true, paramLabel = "NODE", description = NODE_NAME)
          String target,
      @Mixin Change change) {
    return change.run(session(), "move", JsonObject.of("slots", slots, "to", target));
  }

  @Command(description = "Calls off all running moves, and a rebalance.")
  void cancel() {
    show("cancel", reply -> List.of("Moves called off: " + reply.getLong("cancelled")));
  }

  @Command(description = "Evens out the shards, moving as little as it can.")
  int rebalance(
      @Option(
              names = "--by",
              paramLabel = "MEASURE",
              description = "slots, memory or load. Default: what the node is set to.")
          @Nullable BalanceBy measure,
      @Mixin Change change) {
    JsonObject fields = measure == null ? JsonObject.of() : JsonObject.of("by", measure.name());
    return change.run(session(), "rebalance", fields);
  }

  @Command(description = "Hands all that a node holds to the others, so that it can be stopped.")
  int drain(
      @Parameters(paramLabel = "NODE", description = NODE_NAME) String node, @Mixin Change change) {
    return change.run(session(), "drain", JsonObject.of("node", node));
  }

  @Command(description = "Reverses a drain, so that the node can be given a role again.")
  void undrain(@Parameters(paramLabel = "NODE", description = NODE_NAME) String node) {
    session().show("undrain", JsonObject.of("node", node), reply -> List.of("The node stays."));
  }

  @Command(description = "Promotes a replica: the one named, or the best one of a named primary.")
  int failover(
      @Parameters(paramLabel = "NODE", description = NODE_NAME) String node,
      @Option(
              names = "--mode",
              paramLabel = "MODE",
              defaultValue = "planned",
              description = {
                "planned (the default) loses nothing. force does without the primary, and takeover"
                    + " without a majority too; both can lose writes."
              })
          String mode,
      @Mixin Change change) {
    return change.run(session(), "failover", JsonObject.of("node", node, "mode", mode));
  }

  @Command(description = "Keeps the autopilot from starting anything new.")
  void pause() {
    show("pause", reply -> List.of("The autopilot is paused."));
  }

  @Command(description = "Lets the autopilot go on.")
  void resume() {
    show("resume", reply -> List.of("The autopilot is on."));
  }

  private JsonObject show(String command, Function<JsonObject, List<String>> format) {
    return session().show(command, JsonObject.of(), format);
  }

  private Session session() {
    CommandLine console = requireNonNull(spec).commandLine();
    HostAndPort node;
    try {
      node = HostAndPort.parse(address);
    } catch (ConfigException e) {
      throw new ParameterException(console, "--node: " + e.getMessage(), e);
    }
    String password = password();
    boolean anonymous = password.isEmpty() && user.equals(Authenticator.DEFAULT_USER);
    List<String> login = anonymous ? List.of() : List.of(user, password);
    return new Session(new AdminConnection(node, login, tls.sockets()), console, json);
  }

  /** There is no option for the password itself, since others can see a process's arguments. */
  private String password() {
    Map<String, String> environment = System.getenv();
    String given =
        environment.getOrDefault(
            "REDISCLI_AUTH", environment.getOrDefault("SLOTWISE_REQUIREPASS", ""));
    String file =
        passwordFile == null && given.isEmpty()
            ? environment.get("SLOTWISE_REQUIREPASS_FILE")
            : passwordFile;
    return file == null
        ? given
        : Config.of(Map.of("requirepass-file", file)).get(ServerDirectives.REQUIREPASS);
  }
}
