package io.slotwise.command.data;

import static io.slotwise.command.CommandFlag.EXCLUSIVE;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.ROAMING;
import static io.slotwise.command.CommandFlag.WRITE;

import io.slotwise.bytes.Glob;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.resp.Reply;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.KeyTable;
import io.slotwise.store.Keyspace;
import io.slotwise.store.StoredKey;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Commands on a whole database. They skip hidden slots, and keys whose time has passed. */
public final class DatabaseCommands {
  /** A {@code SCAN} cursor is a slot above a position in that slot's table. */
  private static final int SLOT_SHIFT = 32;

  private static final int RANDOM_KEY_TRIES = 100;

  private DatabaseCommands() {}

  public static void register(Engine engine) {
    CommandFamily generic = engine.commands().family("generic", Category.KEYSPACE);
    generic
        .command("scan", -2, READONLY, ROAMING)
        .runs(DatabaseCommands::scan, "Walks the keys in steps.");
    generic
        .command("keys", 2, READONLY, EXCLUSIVE)
        .in(Category.DANGEROUS)
        .runs(DatabaseCommands::keys, "Returns all keys that match a pattern.");
    generic
        .command("randomkey", 1, READONLY, ROAMING)
        .runs(DatabaseCommands::randomKey, "Returns a random key.");

    CommandFamily server = engine.commands().family("server", Category.KEYSPACE);
    server.command("dbsize", 1, READONLY, FAST).runs(DatabaseCommands::dbsize, "Counts the keys.");
    server
        .command("flushdb", -1, WRITE, EXCLUSIVE)
        .in(Category.DANGEROUS)
        .runs(call -> flush(call, IntStream.of(call.database())), "Deletes a database's keys.");
    server
        .command("flushall", -1, WRITE, EXCLUSIVE)
        .in(Category.DANGEROUS)
        .runs(
            call -> flush(call, IntStream.range(0, engine.keyspace().databases())),
            "Deletes all keys.");
    server
        .command("swapdb", 3, WRITE, FAST, EXCLUSIVE)
        .in(Category.DANGEROUS)
        .runs(DatabaseCommands::swapdb, "Exchanges two databases.");
  }

  private static void scan(Call call) {
    long cursor = ScanOptions.cursor(call.arg(1));
    ScanOptions options = ScanOptions.parse(call, 2, true);
    Slice type = options.type();
    List<Slice> names = new ArrayList<>();
    long[] seen = {0};
    Consumer<StoredKey> collect =
        key -> {
          seen[0]++;
          if (isLive(call, key)
              && options.matches(key.name())
              && (type == null || type.is(key.type().label()))) {
            names.add(key.name().copy());
          }
        };
    int slot = (int) Math.min(cursor >>> SLOT_SHIFT, SlotSet.SLOT_COUNT);
    long position = Integer.toUnsignedLong((int) cursor);
    while (slot < call.engine().keyspace().slotCount() && seen[0] < options.count()) {
      KeyTable table = lockedTable(call, slot);
      position = table == null ? 0 : table.scan(position, options.count() - seen[0], collect);
      slot = position == 0 ? nextFilledSlot(call, slot + 1) : slot;
    }
    boolean finished = slot >= call.engine().keyspace().slotCount();
    ScanOptions.reply(call, finished ? 0 : (long) slot << SLOT_SHIFT | position, names);
  }

  private static void keys(Call call) {
    Reply reply = call.reply();
    int mark = reply.mark();
    long[] count = {0};
    for (int slot = 0; slot < call.engine().keyspace().slotCount(); slot++) {
      KeyTable table = lockedTable(call, slot);
      if (table != null) {
        table.forEach(
            key -> {
              if (isLive(call, key) && Glob.matches(call.arg(1), key.name(), false)) {
                reply.bulk(key.name());
                count[0]++;
              }
            });
      }
    }
    reply.arrayAt(mark, count[0]);
  }

  private static void randomKey(Call call) {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    Slice name = new Slice();
    for (int tries = 0; tries < RANDOM_KEY_TRIES; tries++) {
      int slotCount = call.engine().keyspace().slotCount();
      int slot = nextFilledSlot(call, random.nextInt(slotCount));
      slot = slot < slotCount ? slot : nextFilledSlot(call, 0);
      if (slot == slotCount) {
        break;
      }
      KeyTable table = lockedTable(call, slot);
      if (table != null) {
        table.visitRandom(random, key -> name.set(key.name().copy()));
        if (call.key(call.database(), name).exists()) {
          call.reply().bulk(name);
          return;
        }
      }
    }
    call.reply().nil();
  }

  private static void dbsize(Call call) {
    call.reply().integer(call.engine().keyspace().size(call.database(), call.nowMs()).keys());
  }

  /** The collector frees the memory, so both modes are immediate. */
  private static void flush(Call call, IntStream databases) {
    if (call.argc() > 2
        || (call.argc() == 2 && !call.arg(1).is("sync") && !call.arg(1).is("async"))) {
      throw CommandException.syntax();
    }
    databases.forEach(database -> call.clear(database, call.engine().keyspace().allSlots()));
    call.markChanged();
    call.reply().ok();
  }

  private static void swapdb(Call call) {
    if (call.engine().isClusterEnabled()) {
      throw CommandException.error("SWAPDB is not allowed in cluster mode");
    }
    call.longArg(1, Integer.MIN_VALUE, Integer.MAX_VALUE, "invalid first DB index");
    call.longArg(2, Integer.MIN_VALUE, Integer.MAX_VALUE, "invalid second DB index");
    int first = KeyCommands.database(call, 1);
    int second = KeyCommands.database(call, 2);
    Keyspace keyspace = call.engine().keyspace();
    if (first != second) {
      call.announceReplacing(first, keyspace.allSlots());
      call.announceReplacing(second, keyspace.allSlots());
      keyspace.swap(first, second);
    }
    call.markChanged();
    call.reply().ok();
  }

  private static @Nullable KeyTable lockedTable(Call call, int slot) {
    call.lock(slot);
    return call.engine().keyspace().visibleTable(call.database(), slot);
  }

  /** The first slot from the given one on that has keys, or the number of slots. */
  private static int nextFilledSlot(Call call, int from) {
    Keyspace keyspace = call.engine().keyspace();
    int slot = from;
    while (slot < keyspace.slotCount() && keyspace.visibleTable(call.database(), slot) == null) {
      slot++;
    }
    return slot;
  }

  private static boolean isLive(Call call, StoredKey key) {
    return key.expiresAtMs() >= call.nowMs();
  }
}
