package io.slotwise.migration;

import static io.slotwise.command.CommandFlag.MOVES_KEYS;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_MULTI;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.TAKE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.Engine;
import io.slotwise.command.KeyPositions;
import io.slotwise.command.KeySpec;
import io.slotwise.config.HostAndPort;
import io.slotwise.resp.Request;
import java.util.List;

/**
 * {@code MIGRATE host port key|"" db timeout [COPY] [REPLACE] [AUTH ...] [AUTH2 ...] [KEYS ...]}.
 */
final class MigrateCommand {
  private static final int KEY_AT = 3;
  private static final int OPTIONS_AT = 6;
  private static final long DEFAULT_TIMEOUT_MS = 1000;

  private static final class Arguments {
    boolean copy;
    boolean replace;
    String user = "";
    String password = "";
    List<Slice> keys;

    Arguments(Call call) {
      keys = List.of(call.arg(KEY_AT));
      for (int i = OPTIONS_AT; i < call.argc(); i++) {
        switch (call.arg(i).keyword()) {
          case "copy" -> copy = true;
          case "replace" -> replace = true;
          case "auth" -> password = call.requiredArg(++i).latin1();
          case "auth2" -> {
            user = call.requiredArg(++i).latin1();
            password = call.requiredArg(++i).latin1();
          }
          case "keys" -> {
            if (!call.arg(KEY_AT).isEmpty()) {
              throw CommandException.error(
                  "When using MIGRATE KEYS option, the key argument must be set to the empty string");
            }
            keys = call.request().argsFrom(i + 1);
            return;
          }
          default -> throw CommandException.syntax();
        }
      }
    }
  }

  private final KeyTransfers transfers;

  MigrateCommand(KeyTransfers transfers) {
    this.transfers = transfers;
  }

  /** The rest of a transaction or script could not wait for the keys, so neither may hold it. */
  void register(Engine engine) {
    engine
        .commands()
        .family("generic", Category.KEYSPACE, Category.DANGEROUS)
        .command("migrate", -OPTIONS_AT, WRITE, MOVES_KEYS, NO_MULTI, NOSCRIPT)
        .keys(new KeySpec.UsuallyAt(KEY_AT, MigrateCommand::findKeys))
        .runs(this::migrate, "Moves keys to another node.");
  }

  private static void findKeys(Request request, KeyPositions keys) {
    for (int i = OPTIONS_AT; i < request.size() && request.arg(KEY_AT).isEmpty(); i++) {
      Slice option = request.arg(i);
      if (option.is("keys")) {
        new KeySpec.Range(TAKE, i + 1, -1, 1).find(request, keys);
        return;
      }
      i += option.is("auth") ? 1 : option.is("auth2") ? 2 : 0;
    }
    keys.add(KEY_AT, TAKE);
  }

  private void migrate(Call call) {
    Arguments arguments = new Arguments(call);
    long timeoutMs = call.longArg(5);
    int database = (int) call.longArg(4, Integer.MIN_VALUE, Integer.MAX_VALUE);
    int port = (int) call.longArg(2, 1, HostAndPort.MAX_PORT, "Invalid port");
    Target target = new Target(call.arg(1).latin1(), port, arguments.user, arguments.password);
    KeyTransfers.Options options =
        new KeyTransfers.Options(
            arguments.copy, arguments.replace, timeoutMs > 0 ? timeoutMs : DEFAULT_TIMEOUT_MS);
    List<Parcel> parcels = transfers.inFlight().depart(call, call.database(), arguments.keys);
    if (parcels.isEmpty()) {
      call.reply().status("NOKEY");
      return;
    }
    transfers.answerAfter(
        call, parcels, background -> send(target, database, background, parcels, options));
  }

  private Answer send(
      Target target,
      int database,
      Background background,
      List<Parcel> parcels,
      KeyTransfers.Options options) {
    try {
      transfers
          .links()
          .use(
              target,
              options.timeoutMs(),
              link -> {
                link.select(database, options.timeoutMs());
                transfers.restore(link, background, parcels, options);
              });
      return Answer.OK;
    } catch (TransferException e) {
      return new Answer.Refusal(errorFor(e));
    }
  }

  private static String errorFor(TransferException failure) {
    return switch (failure.kind()) {
      case NOT_CONNECTED -> "IOERR error or timeout connecting to the client";
      case NO_REPLY -> "IOERR error or timeout reading to target instance";
      case REFUSED -> "ERR Target instance replied with error: " + failure.reason();
      case STOPPED -> "ERR " + failure.reason();
    };
  }
}
