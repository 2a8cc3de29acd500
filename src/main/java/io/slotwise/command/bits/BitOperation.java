package io.slotwise.command.bits;

import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.store.StoredKey;
import java.util.Arrays;
import java.util.stream.Stream;

/** {@code BITOP}. A shorter source counts as padded with zeros. */
enum BitOperation {
  AND,
  OR,
  XOR,
  NOT;

  static void run(Call call) {
    BitOperation operation =
        Stream.of(values())
            .filter(each -> call.arg(1).is(each.name()))
            .findFirst()
            .orElseThrow(CommandException::syntax);
    if (operation == NOT && call.argc() != 4) {
      throw CommandException.error("BITOP NOT must be called with a single source key.");
    }
    byte[] result = operation.combine(call);
    Key target = call.key(2);
    if (result.length == 0) {
      target.delete();
    } else {
      target.set(Slice.of(result), StoredKey.NEVER);
      target.changed(EventClass.STRING, "set");
    }
    call.reply().integer(result.length);
  }

  private byte[] combine(Call call) {
    byte[] result = BitmapCommands.bytes(call.key(3)).toArray();
    if (this == NOT) {
      apply(result, Slice.of(result));
    }
    for (int i = 4; i < call.argc(); i++) {
      Slice source = BitmapCommands.bytes(call.key(i));
      if (source.length() > result.length) {
        result = Arrays.copyOf(result, source.length());
      } else if (this == AND) {
        Arrays.fill(result, source.length(), result.length, (byte) 0);
      }
      apply(result, source);
    }
    return result;
  }

  private void apply(byte[] result, Slice source) {
    int at = 0;
    for (; at <= source.length() - Long.BYTES; at += Long.BYTES) {
      long word = LittleEndian.getLong(source.array(), source.offset() + at);
      LittleEndian.putLong(result, at, apply(LittleEndian.getLong(result, at), word));
    }
    for (; at < source.length(); at++) {
      result[at] = (byte) apply(result[at], source.byteAt(at));
    }
  }

  private long apply(long result, long source) {
    return switch (this) {
      case AND -> result & source;
      case OR -> result | source;
      case XOR -> result ^ source;
      case NOT -> ~source;
    };
  }
}
