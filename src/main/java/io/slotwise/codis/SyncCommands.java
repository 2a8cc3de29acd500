package io.slotwise.codis;

import static io.slotwise.command.CommandFlag.ANY_KEY;
import static io.slotwise.command.CommandFlag.MOVES_KEYS;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_MULTI;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.TAKE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.CommandBuilder;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.config.HostAndPort;
import io.slotwise.config.ServerDirectives;
import io.slotwise.migration.KeyTransfers;
import io.slotwise.migration.Parcel;
import io.slotwise.migration.Target;
import io.slotwise.migration.TargetLink;
import io.slotwise.migration.TransferException;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.store.KeyTable;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;

/** {@code SLOTSMGRT... host port timeout key|slot}: a key or tag group in one SLOTSRESTORE. */
final class SyncCommands {
  private static final Command SLOTSRESTORE = Command.create("slotsrestore");
  private static final int SUBJECT_AT = 4;
  private static final int DEFAULT_TIMEOUT_MS = 100;

  /** Sending cannot be timed apart from the reply, so a large request gets further timeouts. */
  private static final long BYTES_PER_TIMEOUT = 4 << 20;

  private final KeyTransfers transfers;
  private final ValueCodecs codecs;

  SyncCommands(KeyTransfers transfers, ValueCodecs codecs) {
    this.transfers = transfers;
    this.codecs = codecs;
  }

  void register(CommandFamily family) {
    ofKey(family, "slotsmgrtone").runs(call -> moveKey(call, false), "Moves a key.");
    ofKey(family, "slotsmgrttagone")
        .reachesAnyKey(true)
        .runs(call -> moveKey(call, true), "Moves a key with its tag group.");
    ofKey(family, "slotsmgrttag")
        .reachesAnyKey(true)
        .runs(call -> moveKey(call, true), "An older name of SLOTSMGRTTAGONE.");
    ofSlot(family, "slotsmgrtslot")
        .runs(call -> moveAny(call, false, true), "Moves a random key of a slot.");
    ofSlot(family, "slotsmgrttagslot")
        .runs(
            call -> moveAny(call, true, true), "Moves a random key of a slot with its tag group.");
    ofSlot(family, "slotsmgrt")
        .runs(call -> moveAny(call, false, false), "As SLOTSMGRTSLOT, but gives only the count.");
  }

  private static CommandBuilder ofKey(CommandFamily family, String name) {
    return family.command(name, 5, WRITE, MOVES_KEYS, NO_MULTI, NOSCRIPT).keyAt(SUBJECT_AT, TAKE);
  }

  private static CommandBuilder ofSlot(CommandFamily family, String name) {
    return family.command(name, 5, WRITE, NO_MULTI, NOSCRIPT, ANY_KEY);
  }

  private void moveKey(Call call, boolean withGroup) {
    new Transfer(call)
        .start(call, new Selection(call, withGroup).add(call.arg(SUBJECT_AT)), Outcome.COUNT);
  }

  private void moveAny(Call call, boolean withGroup, boolean tellsRemainder) {
    Transfer transfer = new Transfer(call);
    int slot = Arguments.slot(call, SUBJECT_AT);
    Selection selection = new Selection(call, withGroup);
    KeyTable table = selection.open(slot);
    if (table != null) {
      table.visitRandom(ThreadLocalRandom.current(), key -> selection.add(key.name()));
    }
    transfer.start(
        call, selection, tellsRemainder ? Outcome.countAndRemainder(call, slot) : Outcome.COUNT);
  }

  /** One command's exchange with its target. */
  private final class Transfer {
    private final Engine engine;
    private final Target target;
    private final int database;
    private final long timeoutMs;
    private String stage = "auth";

    Transfer(Call call) {
      Arguments.requireRightToPassword(call);
      engine = call.engine();
      database = call.database();
      int timeout = Arguments.upTo(call, 3, Integer.MAX_VALUE, "timeout");
      timeoutMs = timeout == 0 ? DEFAULT_TIMEOUT_MS : timeout;
      int port = Arguments.within(call, 2, 1, HostAndPort.MAX_PORT, "port");
      String password = Slice.of(engine.config().get(ServerDirectives.REQUIREPASS)).latin1();
      target = new Target(call.arg(1).latin1(), port, "", password);
    }

    void start(Call call, Selection selection, Outcome outcome) {
      List<Parcel> parcels = selection.depart(transfers.inFlight());
      if (parcels.isEmpty()) {
        outcome.of(0).writeTo(call.reply());
      } else {
        transfers.answerAfter(call, parcels, background -> run(background, parcels, outcome));
      }
    }

    private Answer run(Background background, List<Parcel> parcels, Outcome outcome) {
      try {
        transfers.links().use(target, timeoutMs, link -> send(link, parcels));
      } catch (TransferException e) {
        return Failures.report(engine, target, e, errorFor(e));
      }
      return outcome.afterDeleting(transfers.inFlight(), background, parcels);
    }

    private void send(TargetLink link, List<Parcel> parcels) {
      stage = "select";
      link.select(database, timeoutMs);
      stage = "migration";
      Request restore = Request.cmd(SLOTSRESTORE);
      long bytes = 0;
      for (Parcel parcel : parcels) {
        byte[] payload = parcel.payload(codecs);
        restore.arg(parcel.name().toArray()).arg(parcel.ttlMs()).arg(payload);
        bytes += parcel.name().length() + payload.length;
      }
      link.call(restore, timeoutMs * (1 + bytes / BYTES_PER_TIMEOUT));
    }

    private String errorFor(TransferException failure) {
      return switch (failure.kind()) {
        case NOT_CONNECTED ->
            failure.isTimeout()
                ? "IOERR error or timeout connecting to the client"
                : "ERR Can't connect to target node: " + failure.reason();
        case NO_REPLY -> "IOERR error or timeout reading from target";
        case REFUSED, STOPPED -> "ERR error on slotsrestore, " + stage + " failed";
      };
    }
  }
}
