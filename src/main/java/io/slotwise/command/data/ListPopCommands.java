package io.slotwise.command.data;

import static io.slotwise.command.CommandFlag.BLOCKING;
import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.INSERT;
import static io.slotwise.command.KeyAccess.TAKE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.command.blocking.Blocking;
import io.slotwise.command.blocking.Wait;
import io.slotwise.resp.Reply;
import io.slotwise.store.End;
import io.slotwise.store.ListValue;
import io.slotwise.store.ValueType;
import java.util.List;
import java.util.Objects;

/** Takes elements from the ends of lists, at once or after waiting for them. */
final class ListPopCommands {
  private final Blocking blocking;
  private final Pops pops;

  ListPopCommands(Blocking blocking) {
    this.blocking = blocking;
    pops = new Pops(blocking, ValueType.LIST);
  }

  void register(CommandFamily family) {
    family
        .command("lpop", -2, WRITE, FAST)
        .key(TAKE)
        .runs(call -> pop(call, End.HEAD), "Takes elements from the head.");
    family
        .command("rpop", -2, WRITE, FAST)
        .key(TAKE)
        .runs(call -> pop(call, End.TAIL), "Takes elements from the tail.");
    family
        .command("lmpop", -4, WRITE)
        .countedKeys(TAKE, 1)
        .runs(call -> pops.first(call, several(call, 1)), "Takes from the first list that exists.");
    family
        .command("lmove", 5, WRITE, DENYOOM)
        .key(TAKE)
        .key(INSERT)
        .runs(
            call -> moveIfPresent(call, end(call.arg(3)), end(call.arg(4))),
            "Moves an element to another list.");
    family
        .command("rpoplpush", 3, WRITE, DENYOOM)
        .key(TAKE)
        .key(INSERT)
        .runs(call -> moveIfPresent(call, End.TAIL, End.HEAD), "Moves the tail to another's head.");
    registerBlocking(family);
  }

  private void registerBlocking(CommandFamily family) {
    family
        .command("blpop", -3, WRITE, NOSCRIPT, BLOCKING)
        .keys(TAKE, 1, -2, 1)
        .runs(call -> popOrWait(call, End.HEAD), "Takes a list's head, or waits for one.");
    family
        .command("brpop", -3, WRITE, NOSCRIPT, BLOCKING)
        .keys(TAKE, 1, -2, 1)
        .runs(call -> popOrWait(call, End.TAIL), "Takes a list's tail, or waits for one.");
    family
        .command("blmpop", -5, WRITE, BLOCKING)
        .countedKeys(TAKE, 2)
        .runs(call -> pops.firstOrWait(call, 1, several(call, 2)), "As LMPOP, or waits.");
    family
        .command("blmove", 6, WRITE, DENYOOM, NOSCRIPT, BLOCKING)
        .key(TAKE)
        .key(INSERT)
        .runs(
            call -> moveOrWait(call, end(call.arg(3)), end(call.arg(4)), "LMOVE"),
            "As LMOVE, or waits.");
    family
        .command("brpoplpush", 4, WRITE, DENYOOM, NOSCRIPT, BLOCKING)
        .key(TAKE)
        .key(INSERT)
        .runs(call -> moveOrWait(call, End.TAIL, End.HEAD, "RPOPLPUSH"), "As RPOPLPUSH, or waits.");
  }

  private static void pop(Call call, End side) {
    if (call.argc() > 3) {
      throw CommandException.wrongArity(call.command().name());
    }
    boolean counted = call.argc() == 3;
    long count = counted ? Pops.count(call, 2) : 1;
    Key key = call.key(1);
    if (key.exists() && counted) {
      takeSeveral(call, key, side, count);
    } else if (key.exists()) {
      takeOne(call, key, side);
    } else if (counted) {
      call.reply().nilArray();
    } else {
      call.reply().nil();
    }
  }

  private void popOrWait(Call call, End side) {
    pops.firstOrWait(
        call,
        call.argc() - 1,
        (served, key) -> {
          served.reply().array(2).bulk(key.name());
          takeOne(served, key, side);
          served.replicateAs(popCommand(side), key.name());
        });
  }

  private static Pops.Pop several(Call call, int keyCountIndex) {
    Pops.Multiple wanted = Pops.Multiple.parse(call, keyCountIndex, "left", "right");
    return (served, key) -> {
      served.reply().array(2).bulk(key.name());
      int taken = takeSeveral(served, key, wanted.end(), wanted.count());
      served.replicateAs(popCommand(wanted.end()), key.name(), Slice.of(taken));
    };
  }

  private static void takeOne(Call call, Key key, End side) {
    ListValue list = list(key);
    call.reply().bulk(list.get(list.indexAt(side), new Slice()));
    list.drop(side, 1);
    key.changed(EventClass.LIST, popEvent(side));
  }

  private static int takeSeveral(Call call, Key key, End side, long most) {
    ListValue list = list(key);
    int count = (int) Math.min(most, list.size());
    Reply reply = call.reply().array(count);
    ListCommands.writeElements(reply, list, list.indexAt(side), side.opposite(), count);
    if (count > 0) {
      list.drop(side, count);
      key.changed(EventClass.LIST, popEvent(side));
    }
    return count;
  }

  private static void moveIfPresent(Call call, End from, End to) {
    Key source = call.key(1);
    if (source.exists()) {
      move(call, source, from, to);
    } else {
      call.reply().nil();
    }
  }

  private void moveOrWait(Call call, End from, End to, String plainCommand) {
    long timeoutMs = Wait.secondsArg(call, call.argc() - 1);
    Pops.Pop move =
        (served, key) -> {
          move(served, key, from, to);
          List<Slice> args = served.request().argsFrom(1);
          served.replicateAs(plainCommand, args.subList(0, args.size() - 1).toArray(Slice[]::new));
        };
    Key source = call.key(1);
    if (source.exists()) {
      move.from(call, source);
    } else if (Blocking.mayBlock(call)) {
      Wait wait = Wait.on(List.of(source.name()), ValueType.LIST, timeoutMs, Pops.always(move));
      blocking.block(call, wait.lockingAllKeys());
    } else {
      call.reply().nil();
    }
  }

  private static void move(Call call, Key source, End from, End to) {
    ListValue giving = list(source);
    Key target = call.key(2);
    ListValue taking = target.writeOrCreate(ListValue.class, ListValue::new);
    Slice element = giving.get(giving.indexAt(from), new Slice()).copy();
    call.reply().bulk(element);
    // In this order, a lack of memory cannot lose the element.
    taking.push(to, element, ListCommands.limits(call));
    giving.drop(from, 1);
    target.changed(EventClass.LIST, ListCommands.pushEvent(to));
    source.changed(EventClass.LIST, popEvent(from));
  }

  private static ListValue list(Key present) {
    return Objects.requireNonNull(present.write(ListValue.class));
  }

  private static End end(Slice word) {
    return Pops.end(word, "left", "right");
  }

  private static String popEvent(End side) {
    return side == End.HEAD ? "lpop" : "rpop";
  }

  private static String popCommand(End side) {
    return side == End.HEAD ? "LPOP" : "RPOP";
  }
}
