package io.slotwise.command.data;

import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.INSERT;
import static io.slotwise.command.KeyAccess.INSPECT;
import static io.slotwise.command.KeyAccess.READ;
import static io.slotwise.command.KeyAccess.TAKE;
import static io.slotwise.command.KeyAccess.UPDATE;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.config.ServerDirectives;
import io.slotwise.resp.Reply;
import io.slotwise.store.ValueType;
import java.util.List;

/** Reading, writing and editing strings. */
public final class StringCommands {
  private StringCommands() {}

  public static void register(Engine engine) {
    CommandFamily family = engine.commands().family("string", Category.STRING);
    SetStringCommands.register(family);
    CounterCommands.register(family);
    family
        .command("get", 2, READONLY, FAST)
        .key(READ)
        .runs(call -> call.reply().bulk(call.key(1).string()), "Returns a string.");
    family
        .command("mget", -2, READONLY, FAST)
        .keys(READ, 1, -1, 1)
        .runs(StringCommands::mget, "Returns several strings.");
    family
        .command("getdel", 2, WRITE, FAST)
        .key(TAKE)
        .runs(StringCommands::getdel, "Returns a string and deletes it.");
    family
        .command("strlen", 2, READONLY, FAST)
        .key(INSPECT)
        .runs(call -> call.reply().integer(length(call.key(1))), "Returns a string's length.");
    family
        .command("append", 3, WRITE, DENYOOM, FAST)
        .key(INSERT)
        .runs(StringCommands::append, "Adds bytes to the end of a string.");
    family
        .command("setrange", 4, WRITE, DENYOOM)
        .key(UPDATE)
        .runs(StringCommands::setrange, "Overwrites part of a string.");
    for (String name : List.of("getrange", "substr")) {
      family
          .command(name, 4, READONLY)
          .key(READ)
          .runs(StringCommands::getrange, "Returns part of a string.");
    }
    family
        .command("lcs", -3, READONLY)
        .keys(READ, 1, 2, 1)
        .runs(LcsCommand::run, "Finds the longest common subsequence of two strings.");
  }

  /** Checks the length that a string is about to have. */
  private static int checkedLength(Call call, long offset, long added) {
    long maxBytes = call.engine().config().get(ServerDirectives.PROTO_MAX_BULK_LEN);
    long limit = call.client().isReplaying() ? ByteBuilder.MAX_BYTES : maxBytes;
    if (offset > Math.min(limit, ByteBuilder.MAX_BYTES) - added) {
      throw CommandException.error("string exceeds maximum allowed size (proto-max-bulk-len)");
    }
    return (int) (offset + added);
  }

  private static void mget(Call call) {
    Reply reply = call.reply().array(call.argc() - 1);
    for (int i = 1; i < call.argc(); i++) {
      Key key = call.key(i);
      reply.bulk(key.type() == ValueType.STRING ? key.string() : null);
    }
  }

  private static void getdel(Call call) {
    Key key = call.key(1);
    call.reply().bulk(key.string());
    if (key.delete()) {
      call.replicateAs("DEL", key.name());
    }
  }

  private static void append(Call call) {
    Key key = call.key(1);
    overwrite(call, key, length(key), call.arg(2), "append");
  }

  private static void setrange(Call call) {
    long offset = call.longArg(2);
    if (offset < 0) {
      throw CommandException.error("offset is out of range");
    }
    Key key = call.key(1);
    int length = length(key);
    if (call.arg(3).isEmpty()) {
      call.reply().integer(length);
    } else {
      overwrite(call, key, offset, call.arg(3), "setrange");
    }
  }

  private static void overwrite(Call call, Key key, long offset, Slice bytes, String event) {
    Slice string = key.editString(checkedLength(call, offset, bytes.length()));
    bytes.copyTo(string.array(), string.offset() + (int) offset);
    call.reply().integer(string.length());
    key.changed(EventClass.STRING, event);
  }

  private static void getrange(Call call) {
    long start = call.longArg(2);
    long end = call.longArg(3);
    Slice string = call.key(1).string();
    if (string == null || string.isEmpty() || (start < 0 && end < 0 && start > end)) {
      call.reply().bulk("");
      return;
    }
    long first = Math.max(0, start < 0 ? string.length() + start : start);
    long last = Math.min(string.length() - 1, Math.max(0, end < 0 ? string.length() + end : end));
    call.reply().bulk(first > last ? new Slice() : string.sub((int) first, (int) last + 1));
  }

  private static int length(Key key) {
    Slice string = key.string();
    return string == null ? 0 : string.length();
  }
}
