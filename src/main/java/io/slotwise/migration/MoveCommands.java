package io.slotwise.migration;

import io.slotwise.bus.Subcommands;
import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFlag;
import io.slotwise.gossip.Refusal;
import io.slotwise.gossip.RefusedException;
import io.slotwise.resp.Reply;
import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.stream.Collectors;

/** The subcommands of {@code CLUSTER} that start, show and cancel moves, in Valkey's syntax. */
final class MoveCommands {
  private final Migration migration;

  MoveCommands(Migration migration) {
    this.migration = migration;
  }

  void register(Subcommands subcommands) {
    subcommands.add(
        "migrateslots",
        -4,
        "SLOTSRANGE <first> <last> ... NODE <id> ...: moves slots of this node to others.",
        this::start,
        CommandFlag.ADMIN,
        CommandFlag.NOSCRIPT);
    subcommands.add(
        "getslotmigrations",
        2,
        "Lists this node's current and recent slot moves.",
        this::list,
        CommandFlag.ADMIN,
        CommandFlag.STALE);
    subcommands.add(
        "cancelslotmigrations",
        -2,
        "[FORCE]: calls off the moves from this node. FORCE keeps slots whose target is gone for good.",
        this::cancel,
        CommandFlag.ADMIN,
        CommandFlag.NOSCRIPT);
  }

  private void start(Call call) {
    List<MoveRequest> requests = new ArrayList<>();
    for (int at = 2; at < call.argc(); at += 2) {
      if (!call.arg(at++).is("slotsrange")) {
        throw CommandException.syntax();
      }
      BitSet slots = new BitSet();
      for (; !call.requiredArg(at).is("node"); at += 2) {
        addRange(slots, slot(call, at), slot(call, at + 1));
      }
      requests.add(new MoveRequest(SlotSet.of(slots), call.requiredArg(at + 1).latin1()));
    }
    migration.move(requests);
    call.reply().ok();
  }

  private static int slot(Call call, int index) {
    return (int) call.longArg(index, 0, SlotSet.SLOT_COUNT - 1, "Invalid or out of range slot");
  }

  private static void addRange(BitSet slots, int first, int last) {
    if (first > last) {
      throw CommandException.error(
          "Start slot number " + first + " is greater than end slot number " + last + ".");
    }
    if (!slots.get(first, last + 1).isEmpty()) {
      throw CommandException.error("Slot ranges in migrations overlap.");
    }
    slots.set(first, last + 1);
  }

  private void cancel(Call call) {
    boolean force = call.argc() == 3 && call.arg(2).is("force");
    if (call.argc() > 2 && !force) {
      throw CommandException.syntax();
    }
    if (migration.cancelAll() == 0) {
      throw new RefusedException(Refusal.NO_MIGRATIONS, "No migrations ongoing");
    }
    if (force) {
      call.answerLater(migration.keepSlotsInDoubt().thenApply(saved -> Answer.OK));
    } else {
      call.reply().ok();
    }
  }

  private void list(Call call) {
    List<Move> moves = migration.moves();
    Reply reply = call.reply().array(moves.size());
    for (int i = moves.size() - 1; i >= 0; i--) {
      write(reply, moves.get(i).status());
    }
  }

  private static void write(Reply reply, MoveStatus status) {
    String ranges =
        status.slots().ranges().stream()
            .map(range -> range.first() + "-" + range.last())
            .collect(Collectors.joining(" "));
    reply.map(16);
    reply.bulk("name").bulk(status.name());
    reply.bulk("operation").bulk(status.operation().name());
    reply.bulk("slot_ranges").bulk(ranges);
    reply.bulk("target_node").bulk(status.targetId());
    reply.bulk("source_node").bulk(status.sourceId());
    reply.bulk("create_time").integer(status.createdMs() / 1000);
    reply.bulk("last_update_time").integer(status.updatedMs() / 1000);
    reply.bulk("last_ack_time").integer(status.acknowledgedMs() / 1000);
    reply.bulk("state").bulk(status.state().label());
    reply.bulk("message").bulk(status.message());
    reply.bulk("protocol").bulk(status.atomic() ? "atomic" : "classic");
    reply.bulk("keys_done").integer(status.keysDone());
    reply.bulk("keys_total").integer(status.keysTotal());
    reply.bulk("bytes_done").integer(status.bytesDone());
    reply.bulk("bytes_total").integer(status.bytesTotal());
    reply.bulk("pause_ms").integer(status.pauseMs());
  }
}
