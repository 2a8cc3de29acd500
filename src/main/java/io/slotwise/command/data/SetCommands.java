package io.slotwise.command.data;

import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.INSERT;
import static io.slotwise.command.KeyAccess.INSPECT;
import static io.slotwise.command.KeyAccess.OVERWRITE;
import static io.slotwise.command.KeyAccess.READ;
import static io.slotwise.command.KeyAccess.SHRINK;
import static io.slotwise.command.KeyAccess.TAKE;
import static io.slotwise.command.KeyAccess.UPDATE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.command.KeyAccess;
import io.slotwise.rdb.Pieces;
import io.slotwise.resp.Reply;
import io.slotwise.resp.Request;
import io.slotwise.store.ScoreVisitor;
import io.slotwise.store.SetValue;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Sets. */
public final class SetCommands {
  /** Visits the members of a combination of sets, perhaps more than once. */
  private interface Combination {
    void visit(List<SetValue> sets, ScoreVisitor visitor);
  }

  private SetCommands() {}

  public static void register(Engine engine) {
    CommandFamily family = engine.commands().family("set", Category.SET);
    registerWrites(family);
    registerReads(family);
    registerCombination(family, "sinter", UPDATE, SetAlgebra::intersect, "intersection");
    registerCombination(family, "sunion", OVERWRITE, SetCommands::unite, "union");
    registerCombination(family, "sdiff", OVERWRITE, SetAlgebra::subtract, "difference");
  }

  private static void registerWrites(CommandFamily family) {
    family
        .command("sadd", -3, WRITE, DENYOOM, FAST)
        .key(INSERT)
        .runs(SetCommands::sadd, "Adds members.");
    family.command("srem", -3, WRITE, FAST).key(SHRINK).runs(SetCommands::srem, "Removes members.");
    family
        .command("smove", 4, WRITE, FAST)
        .key(TAKE)
        .key(INSERT)
        .runs(SetCommands::smove, "Moves a member to another set.");
    family
        .command("spop", -2, WRITE, FAST)
        .key(TAKE)
        .runs(SetCommands::spop, "Takes random members.");
  }

  private static void registerReads(CommandFamily family) {
    family
        .command("scard", 2, READONLY, FAST)
        .key(INSPECT)
        .runs(call -> call.reply().integer(read(call, 1).size()), "Counts the members.");
    family
        .command("sismember", 3, READONLY, FAST)
        .key(INSPECT)
        .runs(
            call -> call.reply().flag(read(call, 1).contains(call.arg(2))), "Tests for a member.");
    family
        .command("smismember", -3, READONLY, FAST)
        .key(READ)
        .runs(SetCommands::smismember, "Tests for several members.");
    family
        .command("smembers", 2, READONLY)
        .key(READ)
        .runs(call -> writeMembers(call, read(call, 1)), "Returns all members.");
    family
        .command("srandmember", -2, READONLY)
        .key(READ)
        .runs(SetCommands::srandmember, "Returns random members.");
    family
        .command("sscan", -3, READONLY)
        .key(READ)
        .runs(
            call -> MemberScan.run(call, () -> read(call, 1), false),
            "Walks the members in steps.");
    family
        .command("sintercard", -3, READONLY)
        .countedKeys(READ, 1)
        .runs(SetCommands::sintercard, "Counts the members that all sets have.");
  }

  private static void registerCombination(
      CommandFamily family, String name, KeyAccess target, Combination combination, String noun) {
    family
        .command(name, -2, READONLY)
        .keys(READ, 1, -1, 1)
        .runs(
            call -> writeMembers(call, combine(call, 1, combination)),
            "Returns the " + noun + " of sets.");
    family
        .command(name + "store", -3, WRITE, DENYOOM)
        .key(target)
        .keys(READ, 2, -1, 1)
        .runs(
            call -> store(call, combine(call, 2, combination)), "Stores the " + noun + " of sets.");
  }

  private static void sadd(Call call) {
    Key key = call.key(1);
    SetValue set = key.writeOrCreate(SetValue.class, SetValue::new);
    SetValue.Limits limits = limits(call);
    call.lookAhead(set, 2, 1);
    int added = 0;
    for (int i = 2; i < call.argc(); i++) {
      added += set.add(call.arg(i), limits) ? 1 : 0;
    }
    if (added > 0) {
      key.changed(EventClass.SET, "sadd");
    }
    call.reply().integer(added);
  }

  private static void srem(Call call) {
    Key key = call.key(1);
    SetValue set = key.write(SetValue.class);
    int removed = 0;
    for (int i = 2; set != null && i < call.argc(); i++) {
      removed += set.remove(call.arg(i)) ? 1 : 0;
    }
    if (removed > 0) {
      key.changed(EventClass.SET, "srem");
    }
    call.reply().integer(removed);
  }

  private static void smove(Call call) {
    Key source = call.key(1);
    Key target = call.key(2);
    SetValue giving = source.write(SetValue.class);
    if (giving == null) {
      call.reply().flag(false);
      return;
    }
    SetValue taking = target.writeOrCreate(SetValue.class, SetValue::new);
    Slice member = call.arg(3);
    call.reply().flag(giving.contains(member));
    if (!source.name().equals(target.name()) && giving.contains(member)) {
      // In this order, a lack of memory cannot lose the member.
      boolean added = taking.add(member, limits(call));
      giving.remove(member);
      source.changed(EventClass.SET, "srem");
      if (added) {
        target.changed(EventClass.SET, "sadd");
      }
    }
  }

  private static void spop(Call call) {
    boolean counted = hasCount(call);
    long count = counted ? Pops.count(call, 2) : 1;
    Key key = call.key(1);
    SetValue set = key.write(SetValue.class);
    List<Slice> taken = new ArrayList<>();
    if (set != null) {
      pick(set, count, member -> taken.add(member.copy()));
    }
    if (counted) {
      taken.forEach(call.reply().set(taken.size())::bulk);
    } else {
      call.reply().bulk(taken.isEmpty() ? null : taken.get(0));
    }
    // Only now, so that a reply that does not fit in the heap loses no member.
    if (set != null && !taken.isEmpty()) {
      taken.forEach(set::remove);
      key.changed(EventClass.SET, "spop");
      replicateRemoval(call, taken);
    }
  }

  private static void replicateRemoval(Call call, List<Slice> members) {
    for (int from = 0; from < members.size() && call.isReplicating(); from += Pieces.ELEMENTS) {
      List<Slice> effect = new ArrayList<>(List.of(Slice.of("SREM"), call.arg(1)));
      effect.addAll(members.subList(from, Math.min(members.size(), from + Pieces.ELEMENTS)));
      call.replicateAs(Request.of(effect));
    }
  }

  private static void smismember(Call call) {
    SetValue set = read(call, 1);
    Reply reply = call.reply().array(call.argc() - 2);
    call.request().argsFrom(2).forEach(member -> reply.flag(set.contains(member)));
  }

  private static void srandmember(Call call) {
    boolean counted = hasCount(call);
    long count = counted ? RandomPicks.count(call, 2, 1) : -1;
    SetValue set = read(call, 1);
    if (counted) {
      call.reply().array(set.isEmpty() ? 0 : RandomPicks.resultSize(count, set.size()));
    } else if (set.isEmpty()) {
      call.reply().nil();
    }
    if (!set.isEmpty()) {
      pick(set, count, call.reply()::bulk);
    }
  }

  private static boolean hasCount(Call call) {
    if (call.argc() > 3) {
      throw CommandException.syntax();
    }
    return call.argc() == 3;
  }

  private static void pick(SetValue set, long count, Consumer<Slice> picked) {
    RandomPicks.pick(
        count == 1 ? -1 : count,
        set.size(),
        visitor -> set.forEach(member -> visitor.visit(member, member)),
        (random, visitor) -> set.visitRandom(random, member -> visitor.visit(member, member)),
        (member, same) -> picked.accept(member));
  }

  private static void sintercard(Call call) {
    long keyCount = call.longArg(1, 1, Long.MAX_VALUE, "numkeys should be greater than 0");
    if (keyCount > call.argc() - 2) {
      throw CommandException.error("Number of keys can't be greater than number of args");
    }
    int keysEnd = 2 + (int) keyCount;
    long limit = 0;
    for (int i = keysEnd; i < call.argc(); i += 2) {
      if (!call.arg(i).is("limit")) {
        throw CommandException.syntax();
      }
      limit = SetAlgebra.limit(call, i + 1);
    }
    call.reply().integer(SetAlgebra.countIntersection(readAll(call, 2, keysEnd), limit));
  }

  private static void unite(List<SetValue> sets, ScoreVisitor visitor) {
    sets.forEach(set -> set.forEachScored(visitor));
  }

  private static SetValue combine(Call call, int firstKey, Combination combination) {
    SetValue result = new SetValue();
    SetValue.Limits limits = limits(call);
    combination.visit(
        readAll(call, firstKey, call.argc()), (member, score) -> result.add(member, limits));
    return result;
  }

  private static void store(Call call, SetValue result) {
    Results.store(call, call.key(1), result, result.size(), EventClass.SET, call.command().name());
  }

  private static void writeMembers(Call call, SetValue set) {
    set.forEach(call.reply().set(set.size())::bulk);
  }

  private static List<SetValue> readAll(Call call, int from, int to) {
    return IntStream.range(from, to).mapToObj(index -> read(call, index)).toList();
  }

  /** The set under an argument, or an empty one. */
  private static SetValue read(Call call, int index) {
    return Objects.requireNonNullElseGet(call.key(index).read(SetValue.class), SetValue::new);
  }

  private static SetValue.Limits limits(Call call) {
    return SetValue.limits(call.engine().config());
  }
}
