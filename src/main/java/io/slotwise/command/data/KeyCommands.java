package io.slotwise.command.data;

import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.CREATE;
import static io.slotwise.command.KeyAccess.INSPECT;
import static io.slotwise.command.KeyAccess.OVERWRITE;
import static io.slotwise.command.KeyAccess.READ;
import static io.slotwise.command.KeyAccess.READ_UPDATE;
import static io.slotwise.command.KeyAccess.REMOVE;
import static io.slotwise.command.KeyAccess.TAKE;

import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.store.ValueType;
import java.util.function.Predicate;

/** Commands on named keys of any type. */
public final class KeyCommands {
  private KeyCommands() {}

  public static void register(Engine engine) {
    CommandFamily family = engine.commands().family("generic", Category.KEYSPACE);
    family
        .command("del", -2, WRITE)
        .keys(REMOVE, 1, -1, 1)
        .runs(KeyCommands::delete, "Deletes keys.");
    family
        .command("unlink", -2, WRITE, FAST)
        .keys(REMOVE, 1, -1, 1)
        .runs(KeyCommands::delete, "Deletes keys.");
    family
        .command("exists", -2, READONLY, FAST)
        .keys(INSPECT, 1, -1, 1)
        .runs(call -> count(call, Key::exists), "Counts the keys that exist.");
    family
        .command("touch", -2, READONLY, FAST)
        .keys(INSPECT, 1, -1, 1)
        .runs(call -> count(call, key -> key.touched().exists()), "Marks keys as used.");
    family
        .command("type", 2, READONLY, FAST)
        .key(INSPECT)
        .runs(KeyCommands::type, "Returns the type of a key's value.");
    family
        .command("rename", 3, WRITE)
        .key(TAKE)
        .key(OVERWRITE)
        .runs(KeyCommands::rename, "Renames a key.");
    family
        .command("renamenx", 3, WRITE, FAST)
        .key(TAKE)
        .key(CREATE)
        .runs(call -> call.reply().flag(rename(call, false)), "Renames a key to a free name.");
    family
        .command("copy", -3, WRITE, DENYOOM)
        .key(READ)
        .key(OVERWRITE)
        .runs(KeyCommands::copy, "Copies a key.");
    family
        .command("move", 3, WRITE, FAST)
        .key(READ_UPDATE)
        .runs(KeyCommands::move, "Moves a key to another database.");
  }

  /** Reads the number of a database. */
  public static int database(Call call, int index) {
    long database = call.longArg(index, Integer.MIN_VALUE, Integer.MAX_VALUE);
    if (database < 0 || database >= call.engine().keyspace().databases()) {
      throw CommandException.error("DB index is out of range");
    }
    return (int) database;
  }

  private static void delete(Call call) {
    count(call, Key::delete);
  }

  private static void count(Call call, Predicate<Key> test) {
    int count = 0;
    for (int i = 1; i < call.argc(); i++) {
      count += test.test(call.peek(i)) ? 1 : 0;
    }
    call.reply().integer(count);
  }

  private static void type(Call call) {
    ValueType type = call.peek(1).type();
    call.reply().status(type == null ? "none" : type.label());
  }

  private static void rename(Call call) {
    rename(call, true);
    call.reply().ok();
  }

  private static boolean rename(Call call, boolean replace) {
    Key source = call.key(1);
    if (!source.exists()) {
      throw CommandException.noSuchKey();
    }
    Key target = call.key(2);
    if (source.name().equals(target.name()) || (target.exists() && !replace)) {
      return false;
    }
    transfer(source, target, "rename");
    return true;
  }

  private static void move(Call call) {
    if (call.engine().isClusterEnabled()) {
      throw CommandException.error("MOVE is not allowed in cluster mode");
    }
    int database = database(call, 2);
    if (database == call.database()) {
      throw sameObject();
    }
    Key source = call.key(1);
    Key target = call.key(database, call.arg(1));
    boolean possible = source.exists() && !target.exists();
    if (possible) {
      transfer(source, target, "move");
    }
    call.reply().flag(possible);
  }

  private static void transfer(Key source, Key target, String event) {
    target.moveFrom(source);
    source.changed(EventClass.GENERIC, event + "_from");
    target.changed(EventClass.GENERIC, event + "_to");
  }

  private static void copy(Call call) {
    int database = call.database();
    boolean replace = false;
    for (int i = 3; i < call.argc(); i++) {
      switch (call.arg(i).keyword()) {
        case "replace" -> replace = true;
        case "db" -> database = copyDatabase(call, ++i);
        default -> throw CommandException.syntax();
      }
    }
    if (database == call.database() && call.arg(1).equals(call.arg(2))) {
      throw sameObject();
    }
    Key source = call.key(1);
    Key target = call.key(database, call.arg(2));
    boolean possible = source.exists() && (replace || !target.exists());
    if (possible) {
      target.copyFrom(source);
      target.changed(EventClass.GENERIC, "copy_to");
    }
    call.reply().flag(possible);
  }

  private static int copyDatabase(Call call, int index) {
    if (call.engine().isClusterEnabled() && call.longArg(index) > 0) {
      throw CommandException.error("Copying to another database is not allowed in cluster mode");
    }
    return database(call, index);
  }

  private static CommandException sameObject() {
    return CommandException.error("source and destination objects are the same");
  }
}
