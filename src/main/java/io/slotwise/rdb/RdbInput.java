package io.slotwise.rdb;

import com.ning.compress.lzf.ChunkDecoder;
import com.ning.compress.lzf.LZFException;
import com.ning.compress.lzf.impl.VanillaChunkDecoder;
import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Reads RDB's lengths, strings and numbers, from bytes in memory or from a stream. Not thread-safe.
 *
 * <p>A returned slice is borrowed <em>until the next read of any kind</em>; to keep a key while its
 * value is read, use {@link #readString(ByteBuilder)}. Nothing is allocated for a declared size
 * until the bytes are there. Bad data gives an {@link RdbException}, and a failing stream an {@link
 * UncheckedIOException}.
 */
public final class RdbInput {
  private static final int BUFFER_BYTES = 64 << 10;

  /** LZF's longest back reference takes three bytes and stands for 264. */
  private static final int MAX_LZF_EXPANSION = 88;

  /** The least that an element takes in the store, beyond its bytes. */
  private static final int BYTES_PER_STRING = 8;

  /** The decoder that checks its bounds, since the data is not trusted. */
  private static final ChunkDecoder LZF = new VanillaChunkDecoder();

  private final @Nullable InputStream stream;
  private final Slice view = new Slice();
  private final ByteBuilder decoded = new ByteBuilder(0);
  private byte[] buffer = {};
  private int position;
  private int limit;

  /** The input offset that index zero of the buffer stands for. */
  private long base;

  /** Covers the input before the buffer index {@code summedTo}. */
  private long checksum;

  private int summedTo;
  private long roomBytes = Long.MAX_VALUE;

  /** An empty input, to be pointed at bytes with {@link #reset}. */
  public RdbInput() {
    stream = null;
  }

  public RdbInput(Slice bytes) {
    this();
    reset(bytes);
  }

  /** Does its own buffering, and leaves closing the stream to the caller. */
  public RdbInput(InputStream stream) {
    this.stream = stream;
    buffer = new byte[BUFFER_BYTES];
  }

  /** Starts again on other bytes, so that one reader serves many payloads. */
  public RdbInput reset(Slice bytes) {
    if (stream != null) {
      throw new IllegalStateException("a reader of a stream cannot be reset");
    }
    buffer = bytes.array();
    position = bytes.offset();
    limit = position + bytes.length();
    base = -position;
    summedTo = position;
    checksum = 0;
    decoded.clearAndShrink(BUFFER_BYTES);
    return this;
  }

  /** Refuses the strings from here on, before they are unpacked, once they add up to more. */
  public RdbInput limitStringsTo(long bytes) {
    roomBytes = bytes;
    return this;
  }

  /** The number of bytes read so far. */
  public long offset() {
    return base + position;
  }

  /** The CRC-64 of the bytes read so far. */
  public long checksum() {
    checksum = Crc64.update(checksum, buffer, summedTo, position - summedTo);
    summedTo = position;
    return checksum;
  }

  public boolean atEnd() {
    return position == limit && !fill(1);
  }

  /** The bytes that were taken from the source but not yet read, for whoever reads on. */
  public Slice unread() {
    return view.set(buffer, position, limit - position);
  }

  /** An exception for a problem at the current offset. */
  public RdbException error(String problem) {
    return new RdbException(problem, offset());
  }

  /** One byte, unsigned. */
  public int readByte() {
    int at = take(1);
    return buffer[at] & 0xff;
  }

  /** Four bytes, little-endian. */
  public int readInt() {
    int at = take(Integer.BYTES);
    return LittleEndian.getInt(buffer, at);
  }

  /** Eight bytes, little-endian. */
  public long readLong() {
    int at = take(Long.BYTES);
    return LittleEndian.getLong(buffer, at);
  }

  public Slice readRaw(int count) {
    int at = take(count);
    return view.set(buffer, at, count);
  }

  /** A number in the length encoding. All 64 bits are used, as stream ids need. */
  public long readLength() {
    return readLength(readByte());
  }

  /** A number of elements. It is only a claim: never allocate by it. */
  public int readCount() {
    return checkedSize(readLength());
  }

  public Slice readString() {
    int prefix = readByte();
    return switch (prefix) {
      case Prefix.STRING_INT_8 -> decimal((byte) readByte());
      case Prefix.STRING_INT_16 -> decimal((short) (readByte() | readByte() << 8));
      case Prefix.STRING_INT_32 -> decimal(readInt());
      case Prefix.STRING_LZF -> readCompressed();
      default -> readRaw(charged(checkedSize(readLength(prefix))));
    };
  }

  /** Reads a string into the builder, replacing its content, so that it outlives later reads. */
  public void readString(ByteBuilder target) {
    Slice string = readString();
    target.clear();
    target.append(string);
  }

  double readBinaryDouble() {
    return Double.longBitsToDouble(readLong());
  }

  /** A score of {@link RdbType#ZSET_TEXT_SCORES}. The format can express NaN. */
  double readTextDouble() {
    int length = readByte();
    return switch (length) {
      case Prefix.SCORE_NAN -> Double.NaN;
      case Prefix.SCORE_POSITIVE_INFINITY -> Double.POSITIVE_INFINITY;
      case Prefix.SCORE_NEGATIVE_INFINITY -> Double.NEGATIVE_INFINITY;
      default -> {
        double score = Numbers.parseDouble(readRaw(length));
        if (Double.isNaN(score)) {
          throw error("a score is not a number");
        }
        yield score;
      }
    };
  }

  private long readLength(int prefix) {
    if (prefix < Prefix.LENGTH_14) {
      return prefix;
    }
    if (prefix < Prefix.LENGTH_32) {
      return (long) (prefix - Prefix.LENGTH_14) << 8 | readByte();
    }
    return switch (prefix) {
      case Prefix.LENGTH_32 -> Integer.toUnsignedLong(Integer.reverseBytes(readInt()));
      case Prefix.LENGTH_64 -> Long.reverseBytes(readLong());
      default -> throw error("unknown length encoding " + prefix);
    };
  }

  private int checkedSize(long size) {
    if (size < 0 || size > ByteBuilder.MAX_BYTES) {
      throw error(
          "a size of "
              + Long.toUnsignedString(size)
              + " is over the limit of "
              + ByteBuilder.MAX_BYTES);
    }
    return (int) size;
  }

  private int charged(int stringBytes) {
    roomBytes -= (long) stringBytes + BYTES_PER_STRING;
    if (roomBytes < 0) {
      throw error(RdbException.NO_ROOM);
    }
    return stringBytes;
  }

  private Slice decimal(long value) {
    charged(Integer.BYTES);
    decoded.clear();
    decoded.appendDecimal(value);
    return view.set(decoded.array(), 0, decoded.length());
  }

  private Slice readCompressed() {
    int compressedBytes = readCount();
    int plainBytes = readCount();
    if (plainBytes == 0 || plainBytes > (long) compressedBytes * MAX_LZF_EXPANSION) {
      throw error("a compressed string cannot have the length that it declares");
    }
    charged(plainBytes);
    int at = take(compressedBytes);
    decoded.clearAndShrink(Math.max(plainBytes, BUFFER_BYTES));
    decoded.extend(plainBytes);
    try {
      LZF.decodeChunk(buffer, at, at + compressedBytes, decoded.array(), 0, plainBytes);
    } catch (LZFException | IndexOutOfBoundsException e) {
      throw error("a compressed string is damaged");
    }
    return view.set(decoded.array(), 0, plainBytes);
  }

  /** Consumes bytes and returns their index. It may replace the buffer, so call it first. */
  private int take(int count) {
    if (count > limit - position && !fill(count)) {
      throw error("the data ends too early");
    }
    position += count;
    return position - count;
  }

  private boolean fill(int count) {
    if (stream == null) {
      return false;
    }
    dropConsumed(count);
    try {
      while (limit < count) {
        if (limit == buffer.length) {
          buffer = Arrays.copyOf(buffer, (int) Math.min(count, 2L * limit));
        }
        int read = stream.read(buffer, limit, buffer.length - limit);
        if (read < 0) {
          return false;
        }
        limit += read;
      }
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Moves the unread bytes to the front, and gives back a buffer that grew for one big string. */
  private void dropConsumed(int nextCount) {
    checksum();
    boolean oversized = buffer.length > BUFFER_BYTES && nextCount <= BUFFER_BYTES;
    byte[] target = oversized ? new byte[BUFFER_BYTES] : buffer;
    System.arraycopy(buffer, position, target, 0, limit - position);
    buffer = target;
    base += position;
    limit -= position;
    position = 0;
    summedTo = 0;
  }
}
