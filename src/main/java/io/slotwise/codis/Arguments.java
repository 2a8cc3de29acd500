package io.slotwise.codis;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Authenticator;
import io.slotwise.command.Call;
import io.slotwise.command.Command;
import io.slotwise.command.CommandException;
import io.slotwise.command.Engine;
import io.slotwise.config.ServerDirectives;
import io.slotwise.resp.Request;
import java.util.Objects;

/** Reads numbers with Codis's errors, which its two families of commands word differently. */
final class Arguments {
  private static final int MAX_SHOWN_BYTES = 512;

  private Arguments() {}

  static int slot(Call call, int index) {
    return upTo(call, index, lastSlot(call), "slot number");
  }

  /** A move gives {@code requirepass} to whatever host it names, so the caller must know it. */
  static void requireRightToPassword(Call call) {
    Engine engine = call.engine();
    Authenticator rights = engine.clients().authenticator();
    if (!engine.config().get(ServerDirectives.REQUIREPASS).isEmpty()
        && !rights.userOf(call.client()).equals(Authenticator.DEFAULT_USER)) {
      Request reading = Request.ofWords("config", "get", "requirepass");
      Command command = Objects.requireNonNull(engine.commands().find(reading));
      rights.authorize(call.client(), command, reading);
    }
  }

  static int lastSlot(Call call) {
    return call.engine().keyspace().slotCount() - 1;
  }

  /** A number from 0 up, for a synchronous command. */
  static int upTo(Call call, int index, int max, String name) {
    long value = call.longArg(index);
    if (value != (int) value) {
      throw CommandException.error("value is out of range");
    }
    if (value < 0 || value > max) {
      throw CommandException.error("invalid " + name + " = " + value);
    }
    return (int) value;
  }

  /** A number in a range, for an asynchronous command. */
  static int within(Call call, int index, int min, int max, String name) {
    return (int)
        call.longArg(index, min, max, "invalid value of " + name + " (" + shown(call, index) + ")");
  }

  /** As {@link #within}, where 0 selects a default. */
  static int orDefault(Call call, int index, int fallback, String name) {
    int value = within(call, index, 0, Integer.MAX_VALUE, name);
    return value == 0 ? fallback : value;
  }

  /** An argument as an error may repeat it. */
  static String shown(Call call, int index) {
    Slice text = call.arg(index);
    return text.sub(0, Math.min(text.length(), MAX_SHOWN_BYTES)).latin1();
  }
}
