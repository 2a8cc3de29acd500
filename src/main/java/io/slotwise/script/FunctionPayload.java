package io.slotwise.script;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.CommandException;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.RdbException;
import io.slotwise.rdb.RdbInput;
import io.slotwise.rdb.RdbOpcode;
import io.slotwise.rdb.RdbOutput;
import io.slotwise.rdb.RdbVersion;
import java.util.ArrayList;
import java.util.List;

/** What {@code FUNCTION DUMP} gives: each source as in an RDB file, in the envelope of a dump. */
final class FunctionPayload {
  private FunctionPayload() {}

  static Slice encode(List<Slice> sources) {
    ByteBuilder bytes = new ByteBuilder(256);
    RdbOutput out = new RdbOutput(bytes);
    for (Slice source : sources) {
      out.writeByte(RdbOpcode.FUNCTION);
      out.writeString(source);
    }
    DumpPayload.wrap(bytes, 0, RdbVersion.WITH_LISTPACKS);
    return bytes.slice();
  }

  /** Sources may be compressed, so the limit applies before they are unpacked. */
  static List<Slice> decode(Slice payload, long maxBytes) {
    if (!DumpPayload.verify(payload)) {
      throw CommandException.error("DUMP payload version or checksum are wrong");
    }
    List<Slice> sources = new ArrayList<>();
    try {
      RdbInput in = new RdbInput(DumpPayload.body(payload, new Slice())).limitStringsTo(maxBytes);
      while (!in.atEnd()) {
        if (in.readByte() != RdbOpcode.FUNCTION) {
          throw CommandException.error("given type is not a function");
        }
        sources.add(in.readString().copy());
      }
    } catch (RdbException e) {
      throw e.isForLackOfRoom()
          ? Libraries.tooLarge()
          : CommandException.error("failed loading the given functions payload");
    }
    return sources;
  }
}
