package io.slotwise.migration;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.ANY_KEY;
import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_MULTI;
import static io.slotwise.command.CommandFlag.SKIP_MONITOR;
import static io.slotwise.command.CommandFlag.WRITE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Client;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.gossip.NodeIds;
import io.slotwise.migration.MoveStatus.Operation;
import io.slotwise.slot.SlotSet;

/** {@code SLOTSIMPORT}, which the source of an atomic move sends to the target. */
final class ImportCommands {
  private final Site site;

  ImportCommands(Site site) {
    this.site = site;
  }

  void register() {
    CommandFamily family = site.engine().commands().family("cluster");
    family
        .command("slotsimport|format", 4, ADMIN, NO_MULTI, NOSCRIPT)
        .runs(
            ImportCommands::format,
            "<oldest> <newest>: gives the newest of these formats that this node reads, or 0.");
    family
        .command("slotsimport|reserve", 7, ADMIN, NO_MULTI, NOSCRIPT)
        .runs(
            this::reserve,
            "<name> <source id> <ranges> <keys> <bytes>: binds this connection to a new import.");
    family
        .command(
            "slotsimport|apply",
            4,
            ADMIN,
            WRITE,
            DENYOOM,
            NO_MULTI,
            NOSCRIPT,
            SKIP_MONITOR,
            ANY_KEY)
        .runs(
            ImportCommands::apply,
            "<keys completed> <bytes>: runs the next part of a stream of writes.");
    family
        .command("slotsimport|sync", 2, ADMIN, NO_MULTI, NOSCRIPT)
        .runs(
            call -> session(call).sync(call),
            "Waits until the keys so far are on disk and on the replicas.");
    family
        .command("slotsimport|seal", 2, ADMIN, NO_MULTI, NOSCRIPT)
        .runs(call -> session(call).seal(call), "As SYNC, and declares the keys complete.");
    site.engine().clients().resetListeners().add(ImportCommands::unbind);
  }

  private static void format(Call call) {
    long oldest = Math.max(call.longArg(2), PackedBatch.OLDEST_FORMAT);
    long newest = Math.min(call.longArg(3), PackedBatch.FORMAT);
    call.reply().integer(oldest <= newest ? newest : 0);
  }

  private void reserve(Call call) {
    String myId = site.bus().view().myself().id();
    String name = call.arg(2).latin1();
    long keys = call.longArg(5, 0, Long.MAX_VALUE);
    long bytes = call.longArg(6, 0, Long.MAX_VALUE / MoveBoard.MAX_ACTIVE);
    SlotSet slots = slots(call.arg(4));
    String sourceId = call.arg(3).latin1();
    if (!NodeIds.isValid(name) || !NodeIds.isValid(sourceId)) {
      throw CommandException.error("Invalid move name or node id");
    }
    if (call.client().state(Import.class) != null || site.board().find(name) != null) {
      throw CommandException.error("The connection or the name has been used for a move before");
    }
    if (site.board().active().size() >= MoveBoard.MAX_ACTIVE) {
      throw CommandException.error("Too many slot moves at once");
    }
    if (site.feedsRedisMember()) {
      throw CommandException.error(
          "A replica here is not Slotwise; try again once gossip has told");
    }
    Move move =
        site.board()
            .add(new Move.Plan(name, Operation.IMPORT, slots, sourceId, myId, /* atomic= */ true));
    move.expect(keys, bytes);
    call.client().state(Import.class, () -> new Import(site, move)).reserve(call);
  }

  private static void apply(Call call) {
    session(call).apply(call, (int) call.longArg(2, 0, Integer.MAX_VALUE), call.arg(3));
    call.reply().ok();
  }

  private static SlotSet slots(Slice ranges) {
    try {
      return SlotSet.parse(ranges.latin1());
    } catch (IllegalArgumentException e) {
      throw CommandException.error("Invalid or out of range slot");
    }
  }

  private static Import session(Call call) {
    Import session = call.client().state(Import.class);
    if (session == null) {
      throw CommandException.error("This connection has reserved no import");
    }
    return session;
  }

  private static void unbind(Client client) {
    Import session = client.removeState(Import.class);
    if (session != null) {
      session.disconnected();
    }
  }
}
