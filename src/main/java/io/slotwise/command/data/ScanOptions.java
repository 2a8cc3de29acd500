package io.slotwise.command.data;

import io.slotwise.bytes.Glob;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The options of {@code SCAN} and its kin, and the shape of their reply. */
public record ScanOptions(long count, @Nullable Slice pattern, @Nullable Slice type) {
  private static final int DEFAULT_COUNT = 10;

  public static long cursor(Slice text) {
    try {
      String digits = text.latin1();
      return digits.isEmpty()
          ? 0
          : digits.startsWith("-") ? Long.parseLong(digits) : Long.parseUnsignedLong(digits);
    } catch (NumberFormatException e) {
      throw CommandException.error("invalid cursor");
    }
  }

  public static ScanOptions parse(Call call, int from, boolean allowType) {
    long count = DEFAULT_COUNT;
    Slice pattern = null;
    Slice type = null;
    for (int i = from; i < call.argc(); i += 2) {
      Slice value = call.requiredArg(i + 1);
      if (call.arg(i).is("count") && call.longArg(i + 1) > 0) {
        count = call.longArg(i + 1);
      } else if (call.arg(i).is("match")) {
        pattern = value;
      } else if (allowType && call.arg(i).is("type")) {
        type = value;
      } else {
        throw CommandException.syntax();
      }
    }
    return new ScanOptions(count, pattern, type);
  }

  public boolean matches(Slice name) {
    return pattern == null || Glob.matches(pattern, name, false);
  }

  public static void reply(Call call, long nextCursor, List<Slice> items) {
    call.reply().array(2).bulk(Long.toUnsignedString(nextCursor)).bulks(items);
  }
}
