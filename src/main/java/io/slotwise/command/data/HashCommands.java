package io.slotwise.command.data;

import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.INSERT;
import static io.slotwise.command.KeyAccess.INSPECT;
import static io.slotwise.command.KeyAccess.READ;
import static io.slotwise.command.KeyAccess.READ_UPDATE;
import static io.slotwise.command.KeyAccess.SHRINK;
import static io.slotwise.command.KeyAccess.UPDATE;

import io.slotwise.bytes.LongDouble;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.resp.Reply;
import io.slotwise.store.HashValue;
import io.slotwise.store.PackLimits;
import io.slotwise.store.PairVisitor;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Hashes. */
public final class HashCommands {
  private HashCommands() {}

  public static void register(Engine engine) {
    CommandFamily family = engine.commands().family("hash", Category.HASH);
    registerWrites(family);
    registerReads(family);
  }

  private static void registerWrites(CommandFamily family) {
    family
        .command("hset", -4, WRITE, DENYOOM, FAST)
        .key(UPDATE)
        .runs(call -> call.reply().integer(putPairs(call)), "Stores fields.");
    family
        .command("hmset", -4, WRITE, DENYOOM, FAST)
        .key(UPDATE)
        .runs(HashCommands::hmset, "Stores fields.");
    family
        .command("hsetnx", 4, WRITE, DENYOOM, FAST)
        .key(INSERT)
        .runs(HashCommands::hsetnx, "Stores a field if it is absent.");
    family
        .command("hincrby", 4, WRITE, DENYOOM, FAST)
        .key(READ_UPDATE)
        .runs(HashCommands::hincrby, "Adds to the number in a field.");
    family
        .command("hincrbyfloat", 4, WRITE, DENYOOM, FAST)
        .key(READ_UPDATE)
        .runs(HashCommands::hincrbyfloat, "Adds a fraction to the number in a field.");
    family.command("hdel", -3, WRITE, FAST).key(SHRINK).runs(HashCommands::hdel, "Removes fields.");
  }

  private static void registerReads(CommandFamily family) {
    family
        .command("hget", 3, READONLY, FAST)
        .key(READ)
        .runs(call -> call.reply().bulk(field(call.key(1), call.arg(2))), "Returns a field.");
    family
        .command("hmget", -3, READONLY, FAST)
        .key(READ)
        .runs(HashCommands::hmget, "Returns several fields.");
    family
        .command("hexists", 3, READONLY, FAST)
        .key(INSPECT)
        .runs(HashCommands::hexists, "Tells whether a field is there.");
    family
        .command("hstrlen", 3, READONLY, FAST)
        .key(INSPECT)
        .runs(HashCommands::hstrlen, "Returns the length of a field's value.");
    family
        .command("hlen", 2, READONLY, FAST)
        .key(INSPECT)
        .runs(call -> call.reply().integer(read(call).size()), "Counts the fields.");
    family
        .command("hgetall", 2, READONLY)
        .key(READ)
        .runs(HashCommands::hgetall, "Returns all fields with their values.");
    family
        .command("hkeys", 2, READONLY)
        .key(READ)
        .runs(call -> column(call, true), "Returns all fields.");
    family
        .command("hvals", 2, READONLY)
        .key(READ)
        .runs(call -> column(call, false), "Returns all values.");
    family
        .command("hrandfield", -2, READONLY)
        .key(READ)
        .runs(HashCommands::hrandfield, "Returns random fields.");
    family
        .command("hscan", -3, READONLY)
        .key(READ)
        .runs(HashCommands::hscan, "Walks the fields in steps.");
  }

  private static int putPairs(Call call) {
    if (call.argc() % 2 != 0) {
      throw CommandException.wrongArity(call.command().name());
    }
    Key key = call.key(1);
    HashValue hash = key.writeOrCreate(HashValue.class, HashValue::new);
    PackLimits limits = HashValue.limits(call.engine().config());
    call.lookAhead(hash, 2, 2);
    int added = 0;
    for (int i = 2; i < call.argc(); i += 2) {
      added += hash.put(call.arg(i), call.arg(i + 1), limits) ? 1 : 0;
    }
    key.changed(EventClass.HASH, "hset");
    return added;
  }

  private static void hmset(Call call) {
    putPairs(call);
    call.reply().ok();
  }

  private static void hsetnx(Call call) {
    Key key = call.key(1);
    boolean absent = field(key, call.arg(2)) == null;
    if (absent) {
      putField(call, key, call.arg(3), "hset");
    }
    call.reply().flag(absent);
  }

  private static void hincrby(Call call) {
    long increment = call.longArg(3);
    Key key = call.key(1);
    long sum =
        CounterCommands.sum(field(key, call.arg(2)), increment, "hash value is not an integer");
    putField(call, key, Slice.of(sum), "hincrby");
    call.reply().integer(sum);
  }

  private static void hincrbyfloat(Call call) {
    LongDouble increment = CounterCommands.fraction(call.arg(3), "value is not a valid float");
    if (!increment.isFinite()) {
      throw CommandException.error("value is NaN or Infinity");
    }
    Key key = call.key(1);
    LongDouble stored =
        CounterCommands.fraction(field(key, call.arg(2)), "hash value is not a float");
    Slice sum = CounterCommands.sum(stored, increment);
    putField(call, key, sum, "hincrbyfloat");
    call.reply().bulk(sum);
    call.replicateAs("HSET", key.name(), call.arg(2), sum);
  }

  private static void putField(Call call, Key key, Slice value, String event) {
    HashValue hash = key.writeOrCreate(HashValue.class, HashValue::new);
    hash.put(call.arg(2), value, HashValue.limits(call.engine().config()));
    key.changed(EventClass.HASH, event);
  }

  private static void hdel(Call call) {
    Key key = call.key(1);
    HashValue hash = key.write(HashValue.class);
    int removed = 0;
    for (int i = 2; hash != null && i < call.argc(); i++) {
      removed += hash.remove(call.arg(i)) ? 1 : 0;
    }
    if (removed > 0) {
      key.changed(EventClass.HASH, "hdel");
    }
    call.reply().integer(removed);
  }

  private static void hmget(Call call) {
    HashValue hash = read(call);
    Reply reply = call.reply().array(call.argc() - 2);
    Slice value = new Slice();
    call.request().argsFrom(2).forEach(field -> reply.bulk(hash.get(field, value)));
  }

  private static void hexists(Call call) {
    call.reply().flag(field(call.key(1), call.arg(2)) != null);
  }

  private static void hstrlen(Call call) {
    Slice value = field(call.key(1), call.arg(2));
    call.reply().integer(value == null ? 0 : value.length());
  }

  private static void hgetall(Call call) {
    HashValue hash = read(call);
    Reply reply = call.reply().map(hash.size());
    hash.forEach((field, value) -> reply.bulk(field).bulk(value));
  }

  private static void column(Call call, boolean fields) {
    HashValue hash = read(call);
    Reply reply = call.reply().array(hash.size());
    hash.forEach((field, value) -> reply.bulk(fields ? field : value));
  }

  private static void hrandfield(Call call) {
    Reply reply = call.reply();
    if (call.argc() == 2) {
      HashValue hash = read(call);
      if (hash.isEmpty()) {
        reply.nil();
      } else {
        hash.visitRandom(ThreadLocalRandom.current(), (field, value) -> reply.bulk(field));
      }
      return;
    }
    boolean withValues = call.argc() == 4 && call.arg(3).is("withvalues");
    long count = RandomPicks.count(call, 2, withValues ? 2 : 1);
    if (call.argc() > 3 && !withValues) {
      throw CommandException.syntax();
    }
    HashValue hash = read(call);
    long picks = hash.isEmpty() ? 0 : RandomPicks.resultSize(count, hash.size());
    reply.array(withValues && !reply.isResp3() ? 2 * picks : picks);
    PairVisitor write =
        withValues
            ? (field, value) -> (reply.isResp3() ? reply.array(2) : reply).bulk(field).bulk(value)
            : (field, value) -> reply.bulk(field);
    if (picks > 0) {
      RandomPicks.pick(count, hash.size(), hash::forEach, hash::visitRandom, write);
    }
  }

  private static void hscan(Call call) {
    long cursor = ScanOptions.cursor(call.arg(2));
    HashValue hash = read(call);
    List<Slice> items = new ArrayList<>();
    if (hash.isEmpty()) {
      ScanOptions.reply(call, 0, items);
      return;
    }
    ScanOptions options = ScanOptions.parse(call, 3, false);
    PairVisitor collect =
        (field, value) -> {
          if (options.matches(field)) {
            items.add(field.copy());
            items.add(value.copy());
          }
        };
    ScanOptions.reply(call, hash.scan(cursor, options.count(), collect), items);
  }

  private static @Nullable Slice field(Key key, Slice field) {
    HashValue hash = key.read(HashValue.class);
    return hash == null ? null : hash.get(field, new Slice());
  }

  /** The command's hash, or an empty one. */
  private static HashValue read(Call call) {
    return Objects.requireNonNullElseGet(call.key(1).read(HashValue.class), HashValue::new);
  }
}
