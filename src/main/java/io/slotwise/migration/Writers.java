package io.slotwise.migration;

import io.slotwise.command.Call;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.KeyPositions;
import io.slotwise.log.Effects;
import io.slotwise.slot.SlotSet;
import java.util.stream.IntStream;

/** What the gates of this package ask about a command. */
final class Writers {
  private Writers() {}

  /**
   * Whether the command names a key in one of the slots, or may write keys that it does not name.
   */
  static boolean reaches(Call call, SlotSet slots) {
    if (call.isExclusive() && call.command().mayWrite()) {
      return !slots.isEmpty();
    }
    if (call.command().has(CommandFlag.UNROUTED)) {
      KeyPositions keys = call.keyPositions();
      return IntStream.range(0, keys.size())
          .map(key -> call.engine().keyspace().slotOf(call.arg(keys.argumentIndex(key))))
          .anyMatch(slots::contains);
    }
    return call.slot() != Effects.NO_SLOT && slots.contains(call.slot());
  }

  static boolean isRoamingScript(Call call) {
    return call.command().has(CommandFlag.LENGTHY) && call.command().has(CommandFlag.ROAMING);
  }
}
