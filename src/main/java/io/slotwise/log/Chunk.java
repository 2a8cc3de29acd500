package io.slotwise.log;

import io.slotwise.bytes.Slice;
import org.jspecify.annotations.Nullable;

/** A piece of the log. It links forward until every reader has left it. */
final class Chunk {
  static final int BYTES = 64 * 1024;

  final long firstOffset;
  final byte[] bytes;

  /** Where the first byte lies in the array. */
  private final int start;

  private long endOffset;
  @Nullable Chunk next;

  /** An empty one, to be filled. */
  Chunk(long firstOffset) {
    this(firstOffset, Slice.of(new byte[BYTES]));
  }

  /** A full one, of bytes that nobody changes any more. */
  Chunk(long firstOffset, Slice content) {
    this.firstOffset = firstOffset;
    bytes = content.array();
    start = content.offset();
    endOffset = firstOffset + content.length();
  }

  long endOffset() {
    return endOffset;
  }

  /** Gives up the room that has not been filled. */
  void endAt(long offset) {
    endOffset = offset;
  }

  int indexOf(long offset) {
    return start + (int) (offset - firstOffset);
  }
}
