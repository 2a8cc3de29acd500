package io.slotwise.rdb;

import static java.util.Objects.requireNonNull;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.store.Entry;
import io.slotwise.store.Keyspace;
import io.slotwise.store.StoredKey;
import io.slotwise.store.Value;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads an RDB file into a keyspace that nobody else uses yet. What cannot be held is refused by
 * name. Keys past their time are kept, since only a primary may expire them, and must log that.
 */
public final class RdbFileReader {
  private static final int HEADER_BYTES = 9;
  private static final int FIRST_VERSION_WITH_CHECKSUM = 5;
  private static final int MAX_QUOTED_KEY_BYTES = 100;
  private static final int NOT_GIVEN = -1;
  private static final int BYTES_PER_KEY = 20;

  private final RdbInput in;
  private final Keyspace keyspace;
  private final ValueCodecs codecs;
  private final LongSupplier roomBytes;
  private final Entry entry;
  private final RdbExtras extras = new RdbExtras();
  private final ByteBuilder name = new ByteBuilder(64);
  private final long nowMs = System.currentTimeMillis();
  private int database;

  // These records come before the key that they describe.
  private long expiresAtMs = StoredKey.NEVER;
  private long idleSeconds = NOT_GIVEN;
  private long frequency = NOT_GIVEN;

  /** Set while keys are only counted. */
  private @Nullable Tally tally;

  /**
   * What a file holds.
   *
   * @param memoryBytes about what its keys would take, and rather less
   * @param whole false if the figures end before a value that had no room
   */
  public record Contents(long keys, long memoryBytes, boolean whole) {}

  private static final class Tally {
    long keys;
    long memoryBytes;
  }

  private RdbFileReader(
      RdbInput in, Keyspace keyspace, ValueCodecs codecs, LongSupplier roomBytes) {
    this.roomBytes = roomBytes;
    this.in = in;
    this.keyspace = keyspace;
    this.codecs = codecs;
    entry = new Entry(keyspace);
  }

  /**
   * Reads a whole file, and may take bytes beyond its end from the stream.
   *
   * @throws RdbException if the data is damaged, or holds something that cannot be held
   */
  public static RdbExtras read(InputStream stream, Keyspace into, ValueCodecs codecs)
      throws IOException {
    return read(new RdbInput(stream), into, codecs);
  }

  /** For a file that something follows, which is then in {@link RdbInput#unread()}. */
  public static RdbExtras read(RdbInput in, Keyspace into, ValueCodecs codecs) throws IOException {
    return read(in, into, codecs, () -> Long.MAX_VALUE);
  }

  /** Gives up once the keyspace needs more than the given room. */
  public static RdbExtras read(
      RdbInput in, Keyspace into, ValueCodecs codecs, LongSupplier roomBytes) throws IOException {
    try {
      return new RdbFileReader(in, into, codecs, roomBytes).readFile();
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    }
  }

  /** Checks a file as {@link #read} does, with room for one value at a time, and keeps nothing. */
  public static Contents measure(RdbInput in, Keyspace shape, ValueCodecs codecs, long roomBytes)
      throws IOException {
    Tally tally = new Tally();
    RdbFileReader reader = new RdbFileReader(in, shape, codecs, () -> roomBytes);
    reader.tally = tally;
    try {
      reader.readFile();
      return new Contents(tally.keys, tally.memoryBytes, true);
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    } catch (RdbException | OutOfMemoryError e) {
      if (e instanceof RdbException fault && !fault.isForLackOfRoom()) {
        throw e;
      }
      return new Contents(tally.keys, tally.memoryBytes, false);
    }
  }

  private RdbExtras readFile() {
    int version = readVersion();
    for (int type = in.readByte(); type != RdbOpcode.EOF; type = in.readByte()) {
      readRecord(type);
    }
    if (version >= FIRST_VERSION_WITH_CHECKSUM) {
      long actual = in.checksum();
      long declared = in.readLong();
      // Redis writes zero under "rdbchecksum no".
      if (declared != 0 && declared != actual) {
        throw in.error("the checksum is wrong");
      }
    }
    return extras;
  }

  private int readVersion() {
    String header = in.readRaw(HEADER_BYTES).latin1();
    if (header.matches("VALKEY\\d{3}")) {
      throw in.error("the format of Valkey 9 and later" + ValueCodecs.UNSUPPORTED);
    }
    if (!header.matches("REDIS\\d{4}")) {
      throw new RdbException("the RDB signature is missing", 0);
    }
    int version = Integer.parseInt(header.substring("REDIS".length()));
    if (version < 1 || version > RdbVersion.NEWEST_READABLE) {
      throw in.error("RDB version " + version + ValueCodecs.UNSUPPORTED);
    }
    return version;
  }

  private void readRecord(int type) {
    switch (type) {
      case RdbOpcode.SELECT_DB -> selectDatabase(in.readCount());
      case RdbOpcode.EXPIRE_MS -> expiresAtMs = in.readLong();
      case RdbOpcode.EXPIRE_SECONDS -> expiresAtMs = 1000L * in.readInt();
      case RdbOpcode.IDLE -> idleSeconds = in.readLength();
      case RdbOpcode.FREQUENCY -> frequency = in.readByte();
      case RdbOpcode.RESIZE_DB -> skipHints(2);
      case RdbOpcode.SLOT_INFO -> skipHints(3);
      case RdbOpcode.AUX -> extras.put(in.readString().toString(), in.readString());
      case RdbOpcode.FUNCTION -> extras.addLibrary(in.readString());
      case RdbOpcode.FUNCTION_PRERELEASE, RdbOpcode.MODULE_AUX, RdbOpcode.KEY_METADATA ->
          throw in.error(RdbType.describe(type) + ValueCodecs.UNSUPPORTED);
      default -> readKey(type);
    }
  }

  private void selectDatabase(int index) {
    if (index >= keyspace.databases()) {
      throw in.error(
          "database " + index + " is beyond this node's last, " + (keyspace.databases() - 1));
    }
    database = index;
  }

  private void skipHints(int count) {
    for (int i = 0; i < count; i++) {
      in.readLength();
    }
  }

  private void readKey(int type) {
    in.limitStringsTo(roomBytes.getAsLong() - keyspace.usedBytes());
    in.readString(name);
    try {
      if (entry.seek(database, name.slice(), nowMs).exists()) {
        throw in.error("it comes twice");
      }
      readValue(type);
    } catch (RdbException e) {
      Slice shown = name.slice().sub(0, Math.min(name.length(), MAX_QUOTED_KEY_BYTES));
      // A packed value's own offsets count from its start, not the file's.
      throw in.error("key " + shown.quoted() + ": " + e.problem());
    }
    if ((idleSeconds != NOT_GIVEN || frequency != NOT_GIVEN) && entry.exists()) {
      entry.setAccessStamp(keyspace.accessClock().restored(idleSeconds, frequency, nowMs));
    }
    expiresAtMs = StoredKey.NEVER;
    idleSeconds = NOT_GIVEN;
    frequency = NOT_GIVEN;
  }

  private void readValue(int type) {
    Tally counted = tally;
    if (counted != null) {
      long valueBytes =
          type == RdbType.STRING ? in.readString().length() : codecs.read(type, in).memoryBytes();
      counted.keys++;
      counted.memoryBytes += BYTES_PER_KEY + name.length() + valueBytes;
      return;
    }
    if (type == RdbType.STRING) {
      entry.set(in.readString(), expiresAtMs);
      return;
    }
    Value collection = codecs.read(type, in);
    // Old releases of Redis could save an empty collection, which is the same as no key.
    if (!collection.isEmpty()) {
      entry.set(collection, expiresAtMs);
    }
  }
}
