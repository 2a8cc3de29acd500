package io.slotwise.codis;

import static io.slotwise.command.CommandFlag.ANY_KEY;
import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.MOVES_KEYS;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_MULTI;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.READ;
import static io.slotwise.command.KeyAccess.TAKE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.config.HostAndPort;
import io.slotwise.migration.KeyTransfers;
import io.slotwise.migration.Parcel;
import io.slotwise.migration.Target;
import io.slotwise.migration.TransferException;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Reply;
import io.slotwise.store.KeyTable;
import java.util.ArrayList;
import java.util.List;

/** The source's side of asynchronous moves. A batch moves whole, or every key of it stays. */
final class AsyncCommands {
  private static final int SUBJECT_AT = 6;
  private static final int DEFAULT_TIMEOUT_MS = 30_000;
  private static final int DEFAULT_BULKS = 200;
  private static final int DEFAULT_DUMP_BULKS = 1000;
  private static final int MAX_BULKS = 512 * 1024;
  private static final int DEFAULT_BYTES = 512 * 1024;
  private static final int MAX_BYTES = 64 << 20;
  private static final int DEFAULT_KEYS = 100;

  /** Keys set out under their slot's lock, which must not be held for long. */
  private static final int MAX_KEYS = 4096;

  private record Order(Target target, Batch.Limits limits, RestoreMessages messages) {}

  private final KeyTransfers transfers;
  private final ValueCodecs codecs;
  private final Lanes lanes;

  AsyncCommands(KeyTransfers transfers, ValueCodecs codecs, Lanes lanes) {
    this.transfers = transfers;
    this.codecs = codecs;
    this.lanes = lanes;
  }

  void register(CommandFamily family) {
    for (boolean withGroups : new boolean[] {false, true}) {
      String prefix = withGroups ? "slotsmgrttag" : "slotsmgrt";
      String ending = withGroups ? ", with their tag groups." : ".";
      family
          .command(prefix + "one-async", -7, WRITE, MOVES_KEYS, NO_MULTI, NOSCRIPT)
          .keys(TAKE, SUBJECT_AT, -1, 1)
          .reachesAnyKey(withGroups)
          .runs(call -> moveKeys(call, withGroups), "Moves keys in chunks" + ending);
      family
          .command(prefix + "slot-async", 8, WRITE, NO_MULTI, NOSCRIPT, ANY_KEY)
          .runs(call -> moveSome(call, withGroups), "Moves some keys of a slot in chunks" + ending);
      family
          .command(prefix + "one-async-dump", -4, READONLY, DENYOOM)
          .keys(READ, 3, -1, 1)
          .reachesAnyKey(withGroups)
          .runs(call -> dump(call, withGroups), "Gives the commands that would move keys" + ending);
    }
    family
        .command("slotsmgrt-async-fence", 1, READONLY, NOSCRIPT)
        .runs(this::fence, "Waits for the database's running batch.");
    family
        .command("slotsmgrt-async-cancel", 1, FAST)
        .runs(
            call -> call.reply().flag(lanes.of(call.database()).cancel()),
            "Closes the database's connection to its target.");
    family
        .command("slotsmgrt-async-status", 1, FAST)
        .runs(
            call -> AsyncStatus.write(lanes.of(call.database()), call),
            "Describes the database's connection and running batch.");
  }

  private void moveKeys(Call call, boolean withGroups) {
    Order order = readOrder(call);
    start(call, order, new Selection(call, withGroups).addArgumentsFrom(SUBJECT_AT), Outcome.COUNT);
  }

  /** A large value counts as its chunks, so that few writers wait while it is sent. */
  private void moveSome(Call call, boolean withGroups) {
    Order order = readOrder(call);
    int slot = Arguments.within(call, SUBJECT_AT, 0, Arguments.lastSlot(call), "slot");
    int wanted = Math.min(MAX_KEYS, Arguments.orDefault(call, 7, DEFAULT_KEYS, "numkeys"));
    Selection selection = new Selection(call, withGroups);
    KeyTable table = selection.open(slot);
    if (table != null) {
      long[] furtherChunks = {0};
      table.scan(
          0,
          wanted,
          key -> {
            if (selection.size() + furtherChunks[0] < wanted) {
              selection.add(key.name());
              furtherChunks[0] += order.messages().estimate(key.collection()) - 1;
            }
          });
    }
    start(call, order, selection, Outcome.countAndRemainder(call, slot));
  }

  private Order readOrder(Call call) {
    Arguments.requireRightToPassword(call);
    int port = Arguments.within(call, 2, 1, HostAndPort.MAX_PORT, "port");
    int timeoutMs = Arguments.orDefault(call, 3, DEFAULT_TIMEOUT_MS, "timeout");
    int maxBulks = Math.min(MAX_BULKS, Arguments.orDefault(call, 4, DEFAULT_BULKS, "maxbulks"));
    int maxBytes = Math.min(MAX_BYTES, Arguments.orDefault(call, 5, DEFAULT_BYTES, "maxbytes"));
    return new Order(
        new Target(call.arg(1).latin1(), port, "", ""),
        new Batch.Limits(timeoutMs, maxBulks, maxBytes),
        new RestoreMessages(codecs, timeoutMs, maxBulks));
  }

  private void start(Call call, Order order, Selection selection, Outcome outcome) {
    Engine engine = call.engine();
    Lane lane = lanes.of(call.database());
    Batch batch =
        lane.begin(
            order.target(),
            link ->
                new Batch(
                    link,
                    selection.depart(transfers.inFlight()),
                    order.limits(),
                    order.messages(),
                    engine.keyspace().tagGroups()));
    if (batch.parcels().isEmpty()) {
      outcome.of(0).writeTo(call.reply());
      return;
    }
    transfers.answerAfter(
        call,
        batch.parcels(),
        background -> {
          Answer answer = run(engine, batch, background, outcome);
          lane.end();
          batch.answer.complete(answer);
          return answer;
        });
  }

  private Answer run(Engine engine, Batch batch, Background background, Outcome outcome) {
    AckedLink link = batch.link();
    try {
      batch.send();
      return outcome.afterDeleting(transfers.inFlight(), background, batch.parcels());
    } catch (TransferException e) {
      String error = errorFor(link, e);
      link.cancel();
      return Failures.report(engine, link.target(), e, error);
    } catch (RuntimeException | OutOfMemoryError e) {
      link.cancel();
      return Answer.failure(e);
    }
  }

  private static String errorFor(AckedLink link, TransferException failure) {
    if (link.isCancelled()) {
      return "ERR interrupted: canceled";
    }
    if (failure.kind() == TransferException.Kind.NOT_CONNECTED) {
      return "ERR create client to "
          + link.target().host()
          + ":"
          + link.target().port()
          + " failed";
    }
    return "ERR interrupted: " + (failure.isTimeout() ? "migration timeout" : "connection closed");
  }

  private void fence(Call call) {
    Batch batch = lanes.of(call.database()).batch();
    if (batch == null) {
      call.reply().ok();
    } else {
      call.answerLater(batch.answer.copy());
    }
  }

  private void dump(Call call, boolean withGroups) {
    int timeoutMs = Arguments.orDefault(call, 1, DEFAULT_TIMEOUT_MS, "timeout");
    int maxBulks = Arguments.orDefault(call, 2, DEFAULT_DUMP_BULKS, "maxbulks");
    RestoreMessages messages = new RestoreMessages(codecs, timeoutMs, maxBulks);
    List<List<Slice>> commands = new ArrayList<>();
    for (Parcel parcel : new Selection(call, withGroups).addArgumentsFrom(3).copies()) {
      messages.write(parcel, message -> commands.add(message.arguments()));
    }
    Reply reply = call.reply().array(commands.size());
    for (List<Slice> arguments : commands) {
      reply.array(1L + arguments.size()).bulk(RestoreMessages.COMMAND);
      arguments.forEach(reply::bulk);
    }
  }
}
