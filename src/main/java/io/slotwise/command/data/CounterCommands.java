package io.slotwise.command.data;

import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.READ_UPDATE;

import io.slotwise.bytes.LongDouble;
import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandBuilder;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.resp.Reply;
import org.jspecify.annotations.Nullable;

/** Strings used as numbers, and the arithmetic that hashes share. */
final class CounterCommands {
  private CounterCommands() {}

  static void register(CommandFamily family) {
    counter(family, "incr", 2).runs(call -> add(call, 1), "Adds one to a number.");
    counter(family, "decr", 2).runs(call -> add(call, -1), "Takes one from a number.");
    counter(family, "incrby", 3).runs(call -> add(call, call.longArg(2)), "Adds to a number.");
    counter(family, "decrby", 3).runs(CounterCommands::decrby, "Takes from a number.");
    counter(family, "incrbyfloat", 3)
        .runs(CounterCommands::incrbyfloat, "Adds a fraction to a number.");
  }

  /** Adds to a stored integer, of which an absent one counts as 0. */
  static long sum(@Nullable Slice stored, long increment, String whenNoInteger) {
    try {
      return Math.addExact(stored == null ? 0 : Numbers.parseLong(stored), increment);
    } catch (NumberFormatException e) {
      throw CommandException.error(whenNoInteger);
    } catch (ArithmeticException e) {
      throw CommandException.error("increment or decrement would overflow");
    }
  }

  static LongDouble fraction(@Nullable Slice text, String whenNoNumber) {
    LongDouble number = text == null ? LongDouble.ZERO : LongDouble.parse(text);
    if (number == null) {
      throw CommandException.error(whenNoNumber);
    }
    return number;
  }

  static Slice sum(LongDouble stored, LongDouble increment) {
    LongDouble sum = stored.plus(increment);
    if (!sum.isFinite()) {
      throw CommandException.error("increment would produce NaN or Infinity");
    }
    return Slice.of(sum.toString());
  }

  private static CommandBuilder counter(CommandFamily family, String name, int arity) {
    return family.command(name, arity, WRITE, DENYOOM, FAST).key(READ_UPDATE);
  }

  private static void decrby(Call call) {
    long decrement = call.longArg(2);
    if (decrement == Long.MIN_VALUE) {
      throw CommandException.error("decrement would overflow");
    }
    add(call, -decrement);
  }

  private static void add(Call call, long increment) {
    Key key = call.key(1);
    long sum = sum(key.string(), increment, "value is not an integer or out of range");
    key.set(replyWithDigits(call.reply(), sum), key.expiresAtMs());
    key.changed(EventClass.STRING, "incrby");
  }

  /** Answers with an integer and lends its digits from the reply, so they are worked out once. */
  private static Slice replyWithDigits(Reply reply, long number) {
    int start = reply.buffer().length() + ":".length();
    int end = reply.integer(number).buffer().length() - "\r\n".length();
    return Slice.of(reply.buffer().array(), start, end - start);
  }

  private static void incrbyfloat(Call call) {
    Key key = call.key(1);
    String problem = "value is not a valid float";
    Slice sum = sum(fraction(key.string(), problem), fraction(call.arg(2), problem));
    key.set(sum, key.expiresAtMs());
    key.changed(EventClass.STRING, "incrbyfloat");
    call.reply().bulk(sum);
    call.replicateAs("SET", key.name(), sum, Slice.of("KEEPTTL"));
  }
}
