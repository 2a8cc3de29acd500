package io.slotwise.command;

import java.util.Locale;

/**
 * An error reply. The message starts with its code, such as {@code ERR}, and has one character per
 * byte. Throwing it takes back what the command had written; throw it before changing anything.
 */
public class CommandException extends RuntimeException {
  public CommandException(String message) {
    super(message, null, false, false);
  }

  public static CommandException error(String problem) {
    return new CommandException("ERR " + problem);
  }

  public static void refuseIf(boolean condition, String problem) {
    if (condition) {
      throw error(problem);
    }
  }

  public static CommandException syntax() {
    return error("syntax error");
  }

  public static CommandException wrongType() {
    return new CommandException(
        "WRONGTYPE Operation against a key holding the wrong kind of value");
  }

  public static CommandException notAnInteger() {
    return error("value is not an integer or out of range");
  }

  public static CommandException notAFloat() {
    return error("value is not a valid float");
  }

  public static CommandException noSuchKey() {
    return error("no such key");
  }

  public static CommandException wrongArity(String commandName) {
    return error("wrong number of arguments for '" + commandName + "' command");
  }

  /** For a subcommand with more arguments than it takes, which its arity cannot express. */
  public static CommandException misusedSubcommand(Call call) {
    return error(
        "unknown subcommand or wrong number of arguments for '%s'. Try %s HELP."
            .formatted(call.arg(1).latin1(), call.arg(0).keyword().toUpperCase(Locale.ROOT)));
  }

  /** The whole error line. */
  public String text() {
    return String.valueOf(getMessage());
  }
}
