package io.slotwise.persistence;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.resp.ProtocolException;
import io.slotwise.resp.Request;
import io.slotwise.resp.RequestParser;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The commands in one file, from some offset on. Lines that start with {@code #} are Redis's
 * annotations. Zeros at the end, which a power cut can leave, count as unwritten.
 */
final class AofCommands {
  private static final int READ_BYTES = 256 * 1024;

  private final Path path;
  private final FileChannel file;
  private final long endOffset;
  private final long maxArgumentBytes;
  private final RequestParser parser;
  private final ByteBuilder buffer = new ByteBuilder(2 * READ_BYTES);
  private final Slice encoded = new Slice();

  /** The file offset of the buffer's first byte. */
  private long bufferOffset;

  private int position;

  AofCommands(Path path, FileChannel file, long startOffset, long maxArgumentBytes)
      throws IOException {
    this.path = path;
    this.file = file;
    this.maxArgumentBytes = maxArgumentBytes;
    parser = new RequestParser(maxArgumentBytes);
    bufferOffset = startOffset;
    endOffset = endWithoutZeros(file, startOffset);
  }

  /** The offset after everything that was complete so far. */
  long offset() {
    return bufferOffset + position;
  }

  /**
   * Parses the next command, and returns its bytes or those of an annotation. They hold until the
   * next call. Null if nothing whole is left.
   *
   * @throws ConfigException if the file holds something else
   */
  @Nullable Slice next(Request request) throws IOException {
    while (true) {
      int start = position;
      int end = start == buffer.length() ? RequestParser.INCOMPLETE : parse(request);
      if (end != RequestParser.INCOMPLETE) {
        position = end;
        return encoded.set(buffer.array(), start, end - start);
      } else if (!fill()) {
        return null;
      }
    }
  }

  /**
   * Whether a whole command ends the file although the one before it seems unfinished. Then a
   * length is damaged, and cutting the file there would throw good writes away.
   */
  boolean restEndsInCommand(Predicate<Request> isKnown) {
    byte[] bytes = buffer.array();
    Request last = new Request();
    for (int at = buffer.length() - 1; at > position; at--) {
      if (bytes[at] == '*' && bytes[at - 1] == '\n' && isWholeRequest(at, last)) {
        return isKnown.test(last);
      }
    }
    return false;
  }

  private boolean isWholeRequest(int from, Request request) {
    try {
      int end =
          new RequestParser(maxArgumentBytes).parse(buffer.array(), from, buffer.length(), request);
      return end == buffer.length() && request.size() > 0;
    } catch (ProtocolException e) {
      return false;
    }
  }

  private int parse(Request request) {
    byte[] bytes = buffer.array();
    if (bytes[position] == '#') {
      return endOfLine();
    }
    if (bytes[position] != '*') {
      throw DataFiles.refusal(path, offset(), "expected a command");
    }
    try {
      int end = parser.parse(bytes, position, buffer.length(), request);
      if (end != RequestParser.INCOMPLETE && request.size() == 0) {
        throw DataFiles.refusal(path, offset(), "a command is empty");
      }
      return end;
    } catch (ProtocolException e) {
      throw DataFiles.refusal(path, offset(), Job.reason(e));
    }
  }

  private int endOfLine() {
    for (int at = position; at < buffer.length(); at++) {
      if (buffer.array()[at] == '\n') {
        return at + 1;
      }
    }
    if (buffer.length() - position > RequestParser.MAX_LINE_BYTES) {
      throw DataFiles.refusal(path, offset(), "an annotation has no end");
    }
    return RequestParser.INCOMPLETE;
  }

  private boolean fill() throws IOException {
    buffer.discard(position);
    bufferOffset += position;
    position = 0;
    long from = bufferOffset + buffer.length();
    int wanted = (int) Math.min(READ_BYTES, endOffset - from);
    int at = buffer.extend(wanted);
    readFully(file, ByteBuffer.wrap(buffer.array(), at, wanted).slice(), from);
    return wanted > 0;
  }

  private static long endWithoutZeros(FileChannel file, long startOffset) throws IOException {
    long end = file.size();
    ByteBuffer block = ByteBuffer.allocate(4096);
    while (end > startOffset) {
      int count = (int) Math.min(block.capacity(), end - startOffset);
      readFully(file, block.clear().limit(count), end - count);
      for (int i = count - 1; i >= 0; i--, end--) {
        if (block.get(i) != 0) {
          return end;
        }
      }
    }
    return end;
  }

  private static void readFully(FileChannel file, ByteBuffer target, long offset)
      throws IOException {
    while (target.hasRemaining()) {
      if (file.read(target, offset + target.position()) < 0) {
        throw new EOFException("the file has shrunk");
      }
    }
  }
}
