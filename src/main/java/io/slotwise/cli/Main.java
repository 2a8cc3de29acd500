package io.slotwise.cli;

import io.slotwise.command.server.OperatorCommands;
import io.slotwise.config.ConfigException;
import io.slotwise.config.ServerDirectives.LogLevel;
import io.slotwise.rdb.RdbException;
import java.io.UncheckedIOException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.ScopeType;

/** The program's entry point. It exits with 0, with 1 for a failure, or with 2 for wrong usage. */
@Command(
    name = "slotwise",
    description = "A Redis Cluster node that moves slots under load.",
    mixinStandardHelpOptions = true,
    versionProvider = Main.Version.class,
    scope = ScopeType.INHERIT,
    subcommands = {
      UpCommand.class,
      ServerCommand.class,
      ClusterCommand.class,
      TrainCommand.class,
    })
public final class Main {
  private Main() {}

  public static void main(String[] args) {
    Logging.toConsole(LogLevel.WARNING);

    int status = commandLine().execute(args);
    Logging.close();
    System.exit(status);
  }

  static CommandLine commandLine() {
    return new CommandLine(new Main())
        // Otherwise a password that starts with @ would be taken for a file of arguments.
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setExecutionExceptionHandler(Main::report);
  }

  static String nameAndVersion() {
    return "Slotwise " + OperatorCommands.version();
  }

  /** What the user can put right gets one line. Anything else is a bug, and keeps its trace. */
  private static int report(Exception failure, CommandLine command, ParseResult parsed)
      throws Exception {
    if (!(failure instanceof ConfigException
        || failure instanceof ClusterFailure
        || failure instanceof RdbException
        || failure instanceof UncheckedIOException)) {
      throw failure;
    }
    command.getErr().println(Text.safe("slotwise: " + failure.getMessage()));
    return failure instanceof ClusterFailure known ? known.exitCode() : ExitCode.SOFTWARE;
  }

  static final class Version implements IVersionProvider {
    @Override
    public String[] getVersion() {
      return new String[] {nameAndVersion()};
    }
  }
}
