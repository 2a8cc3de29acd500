package io.slotwise.command.data;

import io.slotwise.bytes.Slice;
import io.slotwise.command.CommandException;
import io.slotwise.command.Room;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.DumpedValue;
import io.slotwise.rdb.RdbException;
import io.slotwise.rdb.ValueCodecs;
import java.util.function.UnaryOperator;

/**
 * Decodes {@code DUMP} payloads for a command. Redis and Codis word each one's errors differently.
 *
 * @param badFooter the error for a wrong version or checksum
 * @param badData the error for a malformed value
 * @param unsupported makes the error for a sound value that cannot be held, from the reason
 */
public record PayloadReader(
    ValueCodecs codecs, String badFooter, String badData, UnaryOperator<String> unsupported) {
  /** Reports an unsupported value as bad data, followed by the reason. */
  public PayloadReader(ValueCodecs codecs, String badFooter, String badData) {
    this(codecs, badFooter, badData, reason -> badData + ": " + reason);
  }

  /** A string may point into the payload. */
  public DumpedValue read(Slice payload, long roomBytes) {
    if (!DumpPayload.verify(payload)) {
      throw CommandException.error(badFooter);
    }
    try {
      return codecs.restore(payload, roomBytes);
    } catch (RdbException e) {
      if (e.isForLackOfRoom()) {
        throw new CommandException(Room.REFUSAL);
      }
      boolean sound = e.problem().endsWith(ValueCodecs.UNSUPPORTED);
      throw CommandException.error(sound ? unsupported.apply(e.problem()) : badData);
    }
  }
}
