package io.slotwise.command.stream;

import static io.slotwise.command.CommandException.refuseIf;
import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.INSPECT;
import static io.slotwise.command.KeyAccess.READ;
import static io.slotwise.command.KeyAccess.SHRINK;
import static io.slotwise.command.KeyAccess.UPDATE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.command.blocking.Blocking;
import io.slotwise.store.stream.StreamCursor;
import io.slotwise.store.stream.StreamId;
import io.slotwise.store.stream.StreamValue;
import io.slotwise.store.stream.Trim;
import java.util.Objects;

/** Streams: adding, reading and removing entries. */
public final class StreamCommands {
  private StreamCommands() {}

  public static void register(Engine engine, Blocking blocking) {
    CommandFamily family = engine.commands().family("stream", Category.STREAM);
    family
        .command("xadd", -5, WRITE, DENYOOM, FAST)
        .key(UPDATE)
        .runs(AddCommand::run, "Adds an entry.");
    family
        .command("xdel", -3, WRITE, FAST)
        .key(SHRINK)
        .runs(StreamCommands::xdel, "Removes entries.");
    family
        .command("xtrim", -4, WRITE)
        .key(SHRINK)
        .runs(StreamCommands::xtrim, "Removes the oldest entries.");
    family
        .command("xsetid", -3, WRITE, DENYOOM, FAST)
        .key(UPDATE)
        .runs(StreamCommands::xsetid, "Sets a stream's last id and its counters.");
    family
        .command("xlen", 2, READONLY, FAST)
        .key(INSPECT)
        .runs(StreamCommands::xlen, "Counts the entries.");
    family
        .command("xrange", -4, READONLY)
        .key(READ)
        .runs(call -> range(call, false), "Returns the entries between two ids.");
    family
        .command("xrevrange", -4, READONLY)
        .key(READ)
        .runs(call -> range(call, true), "Returns the entries between two ids, the newest first.");
    ReadCommand.register(family, blocking);
    GroupCommands.register(family);
    PendingCommands.register(family);
    ClaimCommands.register(family);
    StreamInfoCommands.register(family);
  }

  private static void xdel(Call call) {
    Key key = call.key(1);
    StreamValue stream = key.write(StreamValue.class);
    int deleted = 0;
    if (stream != null) {
      for (StreamId id : Ids.exactFrom(call, 2)) {
        deleted += stream.delete(id) ? 1 : 0;
      }
    }
    if (deleted > 0) {
      key.changed(EventClass.STREAM, "xdel");
    }
    call.reply().integer(deleted);
  }

  private static void xtrim(Call call) {
    TrimOptions options = new TrimOptions();
    for (int index = 2, next; index < call.argc(); index = next) {
      next = options.accept(call, index);
      if (next == index) {
        throw CommandException.syntax();
      }
    }
    Trim trim = Objects.requireNonNull(options.toTrim(call, true));
    Key key = call.key(1);
    StreamValue stream = key.write(StreamValue.class);
    long removed = stream == null ? 0 : stream.trim(trim);
    if (stream != null && removed > 0) {
      key.changed(EventClass.STREAM, "xtrim");
      call.replicateAs("XTRIM", key.name(), Slice.of("MAXLEN"), Slice.of(stream.length()));
    }
    call.reply().integer(removed);
  }

  private static void xsetid(Call call) {
    StreamId lastId = Ids.exact(call.arg(2));
    StreamId maxDeletedId = StreamId.MIN;
    long entriesAdded = -1;
    for (int i = 3; i < call.argc(); i += 2) {
      if (call.arg(i).is("entriesadded")) {
        entriesAdded = call.longArg(i + 1);
        refuseIf(entriesAdded < 0, "entries_added must be positive");
      } else if (call.arg(i).is("maxdeletedid")) {
        maxDeletedId = Ids.exact(call.requiredArg(i + 1));
        refuseIf(
            lastId.isBefore(maxDeletedId),
            "The ID specified in XSETID is smaller than the provided max_deleted_entry_id");
      } else {
        throw CommandException.syntax();
      }
    }
    Key key = call.key(1);
    StreamValue stream = key.write(StreamValue.class);
    if (stream == null) {
      throw CommandException.noSuchKey();
    }
    refuseIf(
        stream.after(lastId).next(),
        "The ID specified in XSETID is smaller than the target stream top item");
    refuseIf(
        entriesAdded >= 0 && entriesAdded < stream.length(),
        "The entries_added specified in XSETID is smaller than the target stream length");
    stream.setHistory(
        lastId,
        entriesAdded < 0 ? stream.entriesAdded() : entriesAdded,
        maxDeletedId.equals(StreamId.MIN) ? stream.maxDeletedId() : maxDeletedId);
    key.changed(EventClass.STREAM_METADATA, "xsetid");
    call.reply().ok();
  }

  private static void xlen(Call call) {
    StreamValue stream = call.key(1).read(StreamValue.class);
    call.reply().integer(stream == null ? 0 : stream.length());
  }

  private static void range(Call call, boolean backwards) {
    StreamId first = Ids.rangeStart(call.arg(backwards ? 3 : 2));
    StreamId last = Ids.rangeEnd(call.arg(backwards ? 2 : 3));
    long count = Long.MAX_VALUE;
    for (int i = 4; i < call.argc(); i += 2) {
      if (!call.arg(i).is("count")) {
        throw CommandException.syntax();
      }
      count = call.longArg(i + 1);
    }
    StreamValue stream = call.key(1).read(StreamValue.class);
    if (stream == null) {
      call.reply().array(0);
    } else if (count <= 0) {
      call.reply().nilArray();
    } else {
      StreamCursor cursor =
          backwards ? stream.reverseRange(first, last) : stream.range(first, last);
      EntryReplies.many(call.reply(), cursor, count);
    }
  }
}
