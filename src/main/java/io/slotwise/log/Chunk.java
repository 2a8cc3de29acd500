package io.slotwise.log;

import org.jspecify.annotations.Nullable;

/** A piece of the log. It links forward until every reader has left it. */
final class Chunk {
  static final int BYTES = 64 * 1024;

  final long firstOffset;
  final byte[] bytes = new byte[BYTES];
  @Nullable Chunk next;

  Chunk(long firstOffset) {
    this.firstOffset = firstOffset;
  }

  long endOffset() {
    return firstOffset + BYTES;
  }
}
