package io.slotwise.replication;

import io.slotwise.command.Engine;
import io.slotwise.command.LoadedData;
import io.slotwise.rdb.RdbExtras;
import io.slotwise.rdb.RdbFileReader;
import io.slotwise.rdb.RdbInput;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.store.Keyspace;
import java.io.IOException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the snapshot of a full sync from the socket into a keyspace of its own. */
final class Download {
  private static final Pattern HEADER = Pattern.compile("\\$(?:EOF:(.{40})|(\\d{1,18}))");

  private Download() {}

  /** Leaves the connection at the first byte of the stream. */
  static LoadedData read(Engine engine, Upstream primary) throws IOException {
    String line = primary.readLine();
    Matcher header = HEADER.matcher(line);
    if (!header.matches()) {
      throw new IOException("in place of a snapshot it sent " + line);
    }
    Keyspace keyspace = engine.newKeyspace();
    RdbInput input = new RdbInput(primary);
    RdbExtras extras =
        RdbFileReader.read(
            input, keyspace, new ValueCodecs(engine.config()), engine.room()::bytesForPrimary);
    String mark = header.group(1);
    boolean complete =
        mark == null
            ? input.offset() == Long.parseLong(header.group(2))
            : input.readRaw(mark.length()).latin1().equals(mark);
    if (!complete) {
      throw new IOException("its snapshot does not end where it said");
    }
    primary.unread(input.unread());
    return new LoadedData(keyspace, extras);
  }
}
