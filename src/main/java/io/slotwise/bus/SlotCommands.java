package io.slotwise.bus;

import static io.slotwise.command.CommandFlag.EXCLUSIVE;
import static io.slotwise.command.CommandFlag.ROAMING;
import static io.slotwise.command.CommandFlag.STALE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.slot.SlotRange;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.KeyTable;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** The subcommands of {@code CLUSTER} that assign slots or look into them. */
final class SlotCommands {
  private final ClusterBus bus;
  private final Subcommands subcommands;

  SlotCommands(ClusterBus bus, Subcommands subcommands) {
    this.bus = bus;
    this.subcommands = subcommands;
  }

  void register() {
    subcommands.change(
        "addslots", -3, "<slot> ...: gives free slots to this node.", call -> add(singles(call)));
    subcommands.change(
        "addslotsrange",
        -4,
        "<first> <last> ...: gives ranges of free slots to this node.",
        call -> add(ranges(call)));
    subcommands.change(
        "delslots",
        -3,
        "<slot> ...: makes this node forget who owns slots.",
        call -> delete(singles(call)));
    subcommands.change(
        "delslotsrange",
        -4,
        "<first> <last> ...: makes this node forget who owns ranges of slots.",
        call -> delete(ranges(call)));
    subcommands.change(
        "flushslots",
        2,
        "Gives up all slots of this empty node.",
        call -> bus.run(protocol -> protocol.slots().flush()),
        EXCLUSIVE);
    subcommands.changeInTime(
        "setslot",
        -4,
        "<slot> IMPORTING <id>|MIGRATING <id>|NODE <id>|STABLE: takes a step of a classic move.",
        this::setSlot,
        ROAMING);
    subcommands.add("keyslot", 3, "<key>: gives the slot of a key.", SlotCommands::keySlot, STALE);
    subcommands.add(
        "countkeysinslot",
        3,
        "<slot>: counts this node's keys in a slot.",
        SlotCommands::countKeys,
        STALE);
    subcommands.add(
        "getkeysinslot",
        4,
        "<slot> <count>: lists this node's keys in a slot.",
        SlotCommands::listKeys,
        STALE,
        ROAMING);
  }

  private void add(List<SlotRange> ranges) {
    bus.run(protocol -> protocol.slots().add(ranges));
  }

  private void delete(List<SlotRange> ranges) {
    bus.run(protocol -> protocol.slots().delete(ranges));
  }

  private CompletableFuture<?> setSlot(Call call) {
    bus.run(protocol -> protocol.slots().requirePrimary());
    int slot = slot(call, 2);
    // No key can be born between the count and the new map.
    call.lock(slot);
    boolean holdsKeys = call.engine().keyspace().keyCount(0, slot) > 0;
    Slice action = call.arg(3);
    String id = call.argc() == 5 ? call.arg(4).latin1() : null;
    if (action.is("stable") && call.argc() == 4) {
      bus.run(protocol -> protocol.slots().setStable(slot));
    } else if (action.is("migrating") && id != null) {
      return bus.runConfirmed((protocol, done) -> protocol.slots().setMigrating(slot, id, done));
    } else if (action.is("importing") && id != null) {
      bus.run(protocol -> protocol.slots().setImporting(slot, id));
    } else if (action.is("node") && id != null) {
      return bus.runConfirmed(
          (protocol, done) -> protocol.slots().setOwner(slot, id, holdsKeys, done));
    } else {
      throw CommandException.error(
          "Invalid CLUSTER SETSLOT action or number of arguments. Try CLUSTER HELP");
    }
    return bus.settled();
  }

  private static void keySlot(Call call) {
    call.reply().integer(call.engine().keyspace().slotOf(call.arg(2)));
  }

  private static void countKeys(Call call) {
    long slot = call.longArg(2);
    if (!isSlot(slot)) {
      throw CommandException.error("Invalid slot");
    }
    call.reply().integer(call.engine().keyspace().keyCount(0, (int) slot));
  }

  private static void listKeys(Call call) {
    long slot = call.longArg(2);
    long wanted = call.longArg(3);
    if (!isSlot(slot) || wanted < 0) {
      throw CommandException.error("Invalid slot or number of keys");
    }
    call.lock((int) slot);
    KeyTable table = call.engine().keyspace().visibleTable(0, (int) slot);
    List<Slice> keys = new ArrayList<>();
    long cursor = 0;
    while (table != null && keys.size() < wanted) {
      cursor =
          table.scan(cursor, Math.min(wanted, table.size()), key -> keys.add(key.name().copy()));
      if (cursor == 0) {
        break;
      }
    }
    call.reply().bulks(keys.subList(0, (int) Math.min(wanted, keys.size())));
  }

  private static List<SlotRange> singles(Call call) {
    return IntStream.range(2, call.argc())
        .map(index -> slot(call, index))
        .mapToObj(slot -> new SlotRange(slot, slot))
        .toList();
  }

  private static List<SlotRange> ranges(Call call) {
    if (call.argc() % 2 == 1) {
      throw CommandException.wrongArity(call.command().name());
    }
    List<SlotRange> ranges = new ArrayList<>();
    for (int index = 2; index < call.argc(); index += 2) {
      int first = slot(call, index);
      int last = slot(call, index + 1);
      if (first > last) {
        throw CommandException.error(
            "start slot number " + first + " is greater than end slot number " + last);
      }
      ranges.add(new SlotRange(first, last));
    }
    return ranges;
  }

  private static int slot(Call call, int index) {
    return (int) call.longArg(index, 0, SlotSet.SLOT_COUNT - 1, "Invalid or out of range slot");
  }

  private static boolean isSlot(long number) {
    return number >= 0 && number < SlotSet.SLOT_COUNT;
  }
}
