package io.slotwise.rdb;

import static java.util.Objects.requireNonNull;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.store.Snapshot;
import io.slotwise.store.StoredKey;
import io.slotwise.store.Value;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Locale;

/**
 * Writes a snapshot as an RDB file, in the oldest format version that can hold it.
 *
 * <pre>
 * "REDIS" | version (4 digits) | aux fields | libraries | keys | 0xFF | CRC-64 of all before it
 * </pre>
 */
public final class RdbFileWriter {
  /** The most bytes in one write to the sink. */
  public static final int PIECE_BYTES = 64 * 1024;

  private final ValueCodecs codecs;
  private final OutputStream sink;
  private final ByteBuilder buffer = new ByteBuilder(2 * PIECE_BYTES);
  private final RdbOutput out = new RdbOutput(buffer);
  private final Runnable drain = this::drainIfFull;
  private long checksum;
  private int version;

  private RdbFileWriter(ValueCodecs codecs, OutputStream sink) {
    this.codecs = codecs;
    this.sink = sink;
  }

  /**
   * Uses up the snapshot, on the calling thread. The sink may block, and gets an array that is
   * reused after each write. Closing either is left to the caller.
   */
  public static void write(
      Snapshot snapshot, RdbExtras extras, ValueCodecs codecs, OutputStream sink)
      throws IOException {
    try {
      new RdbFileWriter(codecs, sink).writeFile(snapshot, extras);
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    }
  }

  private void writeFile(Snapshot snapshot, RdbExtras extras) {
    chooseVersion(snapshot, extras);
    buffer.appendLatin1(String.format(Locale.ROOT, "REDIS%04d", version));
    writeExtras(extras);
    int database = -1;
    for (Snapshot.Piece piece = snapshot.next(); piece != null; piece = snapshot.next()) {
      if (piece.database() != database) {
        database = piece.database();
        out.writeByte(RdbOpcode.SELECT_DB);
        out.writeLength(database);
      }
      piece.forEach(this::writeKey);
    }
    out.writeByte(RdbOpcode.EOF);
    flush();
    out.writeLong(checksum);
    flush();
  }

  private void chooseVersion(Snapshot snapshot, RdbExtras extras) {
    version = extras.fields().isEmpty() ? RdbVersion.PORTABLE : RdbVersion.WITH_AUX;
    if (!extras.libraries().isEmpty()) {
      version = RdbVersion.WITH_LISTPACKS;
    }
    snapshot.forEachStream(stream -> version = Math.max(version, codecs.rdbVersion(stream)));
  }

  private void writeExtras(RdbExtras extras) {
    extras
        .fields()
        .forEach(
            (name, value) -> {
              out.writeByte(RdbOpcode.AUX);
              writeString(Slice.of(name));
              writeString(value);
            });
    for (Slice source : extras.libraries()) {
      out.writeByte(RdbOpcode.FUNCTION);
      writeString(source);
    }
  }

  private void writeKey(StoredKey key) {
    if (key.expiresAtMs() != StoredKey.NEVER) {
      out.writeByte(RdbOpcode.EXPIRE_MS);
      out.writeLong(key.expiresAtMs());
    }
    Value collection = key.collection();
    out.writeByte(collection == null ? RdbType.STRING : codecs.rdbType(collection));
    writeString(key.name());
    if (collection == null) {
      writeString(key.string());
    } else {
      codecs.write(collection, out, drain);
    }
    drainIfFull();
  }

  /** A large string goes from the store to the sink without a copy. */
  private void writeString(Slice string) {
    if (string.length() < PIECE_BYTES) {
      out.writeString(string);
    } else {
      out.writeLength(string.length());
      flush();
      send(string);
    }
  }

  private void drainIfFull() {
    if (buffer.length() >= PIECE_BYTES - PIECE_BYTES / 16) {
      flush();
    }
  }

  private void flush() {
    send(buffer.slice());
    buffer.clearAndShrink(2 * PIECE_BYTES);
    giveWay();
  }

  /** An event loop that shares this core would otherwise wait out a whole time slice. */
  @SuppressWarnings("ThreadPriorityCheck")
  private static void giveWay() {
    Thread.yield();
  }

  private void send(Slice bytes) {
    checksum = Crc64.update(checksum, bytes.array(), bytes.offset(), bytes.length());
    try {
      for (int done = 0, count; done < bytes.length(); done += count) {
        count = Math.min(PIECE_BYTES, bytes.length() - done);
        sink.write(bytes.array(), bytes.offset() + done, count);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
