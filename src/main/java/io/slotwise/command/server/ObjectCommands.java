package io.slotwise.command.server;

import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.KeyAccess.INSPECT;

import io.slotwise.bytes.Numbers;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.Key;
import io.slotwise.store.AccessClock;
import io.slotwise.store.Entry;
import io.slotwise.store.Value;
import java.util.function.BiConsumer;

/** {@code OBJECT}: how a key is stored and how much it is used. Asking does not count as a use. */
public final class ObjectCommands {
  /** Redis's name for a string depends on this length. */
  private static final int MAX_EMBEDDED_BYTES = 44;

  private static final String SWITCHING_NOTE =
      " Please note that when switching between policies at runtime LRU and LFU data will take"
          + " some time to adjust.";

  private ObjectCommands() {}

  static void register(Engine engine) {
    CommandFamily family = engine.commands().family("generic", Category.KEYSPACE);
    declare(
        family,
        "encoding",
        (call, entry) -> call.reply().bulk(encoding(entry)),
        "Names the form in which a value is stored.");
    declare(
        family,
        "refcount",
        (call, entry) -> call.reply().integer(1),
        "Counts the keys that hold a value, which is always one.");
    declare(
        family, "idletime", ObjectCommands::idleTime, "Returns the seconds since a key was used.");
    declare(
        family, "freq", ObjectCommands::frequency, "Returns a key's logarithmic count of uses.");
  }

  /** Redis's name for the form in which a key that exists is stored. */
  public static String encoding(Entry entry) {
    Value collection = entry.collection();
    if (collection != null) {
      return collection.encoding();
    }
    if (Numbers.isLong(entry.string())) {
      return "int";
    }
    return entry.string().length() <= MAX_EMBEDDED_BYTES ? "embstr" : "raw";
  }

  private static void declare(
      CommandFamily family, String name, BiConsumer<Call, Entry> answer, String summary) {
    family
        .command("object|" + name, 3, READONLY)
        .keyAt(2, INSPECT)
        .runs(
            call -> {
              Key key = call.peek(2);
              if (key.exists()) {
                answer.accept(call, key.entry());
              } else {
                call.reply().nil();
              }
            },
            summary);
  }

  private static void idleTime(Call call, Entry entry) {
    long seconds =
        call.engine().keyspace().accessClock().idleSeconds(entry.accessStamp(), call.nowMs());
    answerIfTracked(call, seconds, "An LFU maxmemory policy is selected, idle time not tracked.");
  }

  private static void frequency(Call call, Entry entry) {
    long count =
        call.engine().keyspace().accessClock().frequency(entry.accessStamp(), call.nowMs());
    answerIfTracked(
        call, count, "An LFU maxmemory policy is not selected, access frequency not tracked.");
  }

  private static void answerIfTracked(Call call, long figure, String problem) {
    if (figure == AccessClock.UNTRACKED) {
      throw CommandException.error(problem + SWITCHING_NOTE);
    }
    call.reply().integer(figure);
  }
}
