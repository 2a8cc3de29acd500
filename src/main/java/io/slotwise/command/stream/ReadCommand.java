package io.slotwise.command.stream;

import static io.slotwise.command.CommandFlag.BLOCKING;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.WRITE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Key;
import io.slotwise.command.KeyAccess;
import io.slotwise.command.KeyPositions;
import io.slotwise.command.blocking.Blocking;
import io.slotwise.command.blocking.Wait;
import io.slotwise.resp.Reply;
import io.slotwise.resp.Request;
import io.slotwise.store.ValueType;
import io.slotwise.store.stream.ConsumerGroup;
import io.slotwise.store.stream.StreamId;
import io.slotwise.store.stream.StreamValue;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One {@code XREAD} or {@code XREADGROUP}. It borrows nothing, since it may outlive its call. */
final class ReadCommand {
  /** What a group's {@code >} stands for. */
  private static final StreamId UNDELIVERED = StreamId.MAX;

  private static final long NO_WAIT = -1;
  private static final long DEFAULT_COUNT_AFTER_WAIT = 1000;

  private record Source(Slice key, StreamId after) {}

  private final List<Source> sources = new ArrayList<>();
  private final boolean grouped;
  private @Nullable GroupReader reader;
  private long timeoutMs = NO_WAIT;
  private long maxCount = Long.MAX_VALUE;

  private ReadCommand(boolean grouped) {
    this.grouped = grouped;
  }

  static void register(CommandFamily family, Blocking blocking) {
    family
        .command("xread", -4, READONLY, BLOCKING)
        .keys(ReadCommand::findKeys)
        .runs(
            call -> new ReadCommand(false).run(call, blocking),
            "Returns the entries after given ids, and may wait for some.");
    family
        .command("xreadgroup", -7, WRITE, BLOCKING)
        .keys(ReadCommand::findKeys)
        .runs(
            call -> new ReadCommand(true).run(call, blocking),
            "Delivers new or pending entries to a consumer, and may wait for some.");
  }

  private static void findKeys(Request request, KeyPositions keys) {
    int index = 1;
    while (index < request.size() && !request.arg(index).is("streams")) {
      Slice option = request.arg(index);
      index += option.is("group") ? 3 : option.is("block") || option.is("count") ? 2 : 1;
    }
    int rest = request.size() - index - 1;
    for (int i = 1; rest % 2 == 0 && i <= rest / 2; i++) {
      keys.add(index + i, KeyAccess.READ);
    }
  }

  private void run(Call call, Blocking blocking) {
    int firstKey = parseOptions(call);
    List<Key> keys = new ArrayList<>();
    for (int i = 0, count = (call.argc() - firstKey) / 2; i < count; i++) {
      Key key = call.key(firstKey + i);
      keys.add(key);
      sources.add(new Source(key.name().copy(), start(key, call.arg(firstKey + count + i))));
    }
    Reply reply = call.reply();
    int mark = reply.mark();
    int served = 0;
    for (int i = 0; i < keys.size(); i++) {
      served += serve(call, keys.get(i), sources.get(i).after()) ? 1 : 0;
    }
    if (served > 0) {
      writeHeader(reply, mark, served);
    } else if (timeoutMs == NO_WAIT) {
      reply.nilArray();
    } else {
      block(call, blocking);
    }
  }

  /** Returns the index of the first key. */
  private int parseOptions(Call call) {
    int groupIndex = 0;
    boolean acknowledges = true;
    int i = 1;
    for (; !call.requiredArg(i).is("streams"); i++) {
      Slice option = call.arg(i);
      if (option.is("block") && i + 1 < call.argc()) {
        refuseInScript(call);
        timeoutMs = Wait.millisecondsArg(call, ++i);
      } else if (option.is("count")) {
        long count = call.longArg(++i);
        maxCount = count > 0 ? count : Long.MAX_VALUE;
      } else if (option.is("group") && i + 2 < call.argc()) {
        requireGrouped("GROUP");
        groupIndex = i + 1;
        i += 2;
      } else if (option.is("noack")) {
        requireGrouped("NOACK");
        acknowledges = false;
      } else {
        throw CommandException.syntax();
      }
    }
    checkStreams(call.argc() - i - 1, groupIndex > 0);
    if (grouped) {
      reader =
          new GroupReader(
              call.arg(groupIndex).copy(), call.arg(groupIndex + 1).copy(), acknowledges);
    }
    return i + 1;
  }

  private void checkStreams(int arguments, boolean hasGroup) {
    if (arguments == 0) {
      throw CommandException.syntax();
    }
    if (arguments % 2 != 0) {
      throw CommandException.error(
          "Unbalanced XREAD list of streams: for each stream key an ID or '$' must be specified.");
    }
    if (grouped && !hasGroup) {
      throw CommandException.error("Missing GROUP option for XREADGROUP");
    }
  }

  private void requireGrouped(String option) {
    if (!grouped) {
      throw CommandException.error(
          "The " + option + " option is only supported by XREADGROUP. You called XREAD instead.");
    }
  }

  private static void refuseInScript(Call call) {
    if (call.isInScript()) {
      throw CommandException.error(
          call.arg(0).latin1() + " command is not allowed with BLOCK option from scripts");
    }
  }

  private StreamId start(Key key, Slice text) {
    StreamValue stream = key.read(StreamValue.class);
    if (reader != null && (stream == null || stream.group(reader.group()) == null)) {
      throw OpenGroup.noKeyOrGroup(key, reader.group(), " in XREADGROUP with GROUP option");
    }
    if (text.is("$") && grouped) {
      throw CommandException.error(
          "The $ ID is meaningless in the context of XREADGROUP: you want to read the history of"
              + " this consumer by specifying a proper ID, or use the > ID to get new messages."
              + " The $ ID would just return an empty result set.");
    }
    if (text.is(">") && !grouped) {
      throw CommandException.error(
          "The > ID can be specified only when calling XREADGROUP using the GROUP <group>"
              + " <consumer> option.");
    }
    if (text.is("$")) {
      return stream == null ? StreamId.MIN : stream.lastId();
    }
    return text.is(">") ? UNDELIVERED : Ids.exact(text);
  }

  /** Writes the key with its entries, unless it has none to give. */
  private boolean serve(Call call, Key key, StreamId after) {
    StreamValue stream = key.read(StreamValue.class);
    boolean history = reader != null && !after.equals(UNDELIVERED);
    if (stream == null || !(history || stream.after(position(stream, after)).next())) {
      return false;
    }
    Reply reply = call.reply();
    (reply.isResp3() ? reply : reply.array(2)).bulk(key.name());
    if (reader == null) {
      EntryReplies.many(reply, stream.after(after), maxCount);
    } else if (history) {
      reader.redeliver(call, key, after, maxCount);
    } else {
      reader.deliver(call, key, maxCount);
    }
    return true;
  }

  private StreamId position(StreamValue stream, StreamId after) {
    if (reader == null) {
      return after;
    }
    ConsumerGroup group = stream.group(reader.group());
    if (group == null) {
      throw new CommandException(
          "NOGROUP the consumer group this client was blocked on no longer exists");
    }
    return group.lastDelivered();
  }

  private void block(Call call, Blocking blocking) {
    if (maxCount == Long.MAX_VALUE) {
      maxCount = DEFAULT_COUNT_AFTER_WAIT;
    }
    List<Slice> keys = sources.stream().map(Source::key).toList();
    Wait wait = Wait.on(keys, ValueType.STREAM, timeoutMs, this::serveWaiting);
    blocking.block(call, grouped ? wait.seeingRemoval() : wait);
  }

  private boolean serveWaiting(Call call, Key key) {
    if (key.type() != ValueType.STREAM) {
      throw new CommandException("UNBLOCKED the stream key no longer exists");
    }
    Source source =
        sources.stream().filter(each -> each.key().equals(key.name())).findFirst().orElseThrow();
    int mark = call.reply().mark();
    boolean served = serve(call, key, source.after());
    if (served) {
      writeHeader(call.reply(), mark, 1);
    }
    return served;
  }

  private static void writeHeader(Reply reply, int mark, int streams) {
    if (reply.isResp3()) {
      reply.mapAt(mark, streams);
    } else {
      reply.arrayAt(mark, streams);
    }
  }
}
