package io.slotwise.replication;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Engine;
import io.slotwise.command.LoadedData;
import io.slotwise.rdb.RdbFileReader;
import io.slotwise.rdb.RdbInput;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.store.Keyspace;
import java.io.IOException;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The snapshot of a full sync, as it comes from the socket. Reading it leaves the stream next. */
final class Download {
  private static final Pattern HEADER = Pattern.compile("\\$(?:EOF:(.{40})|(\\d{1,18}))");

  private final Upstream primary;

  /** What follows the snapshot, or empty if its length is known. */
  private final String mark;

  private final long lengthBytes;

  Download(Upstream primary) throws IOException {
    this.primary = primary;
    String line = primary.readLine();
    Matcher header = HEADER.matcher(line);
    if (!header.matches()) {
      throw new IOException("in place of a snapshot it sent " + line);
    }
    mark = Objects.requireNonNullElse(header.group(1), "");
    lengthBytes = mark.isEmpty() ? Long.parseLong(header.group(2)) : 0;
  }

  /** Reads RDB data into a keyspace of its own, for as long as the heap has room. */
  static LoadedData load(Engine engine, RdbInput input) throws IOException {
    Keyspace keyspace = engine.newKeyspace();
    ValueCodecs codecs = new ValueCodecs(engine.config());
    return new LoadedData(
        keyspace, RdbFileReader.read(input, keyspace, codecs, engine.room()::bytesForPrimary));
  }

  LoadedData load(Engine engine) throws IOException {
    RdbInput input = new RdbInput(primary);
    LoadedData data = load(engine, input);
    boolean complete =
        mark.isEmpty()
            ? input.offset() == lengthBytes
            : input.readRaw(mark.length()).latin1().equals(mark);
    if (!complete) {
      throw new IOException("its snapshot does not end where it said");
    }
    primary.unread(input.unread());
    return data;
  }

  /** Passes the bytes on unread. */
  void copyTo(Spool spool) throws IOException {
    if (mark.isEmpty()) {
      for (long left = lengthBytes; left > 0; ) {
        left -= pass(spool, left);
      }
      return;
    }
    // After the mark, a primary sends nothing until it is acknowledged.
    Slice end = Slice.ofLatin1(mark);
    while (!primary.buffered().equals(end)) {
      if (primary.buffered().length() > end.length()) {
        pass(spool, primary.buffered().length() - end.length());
      } else {
        primary.fill();
      }
    }
    primary.consume(end.length());
  }

  private int pass(Spool spool, long maxBytes) throws IOException {
    if (primary.buffered().isEmpty()) {
      primary.fill();
    }
    int count = (int) Math.min(maxBytes, primary.buffered().length());
    spool.append(primary.buffered().sub(0, count));
    primary.consume(count);
    return count;
  }
}
