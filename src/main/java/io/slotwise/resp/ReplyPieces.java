package io.slotwise.resp;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import java.util.ArrayList;
import java.util.List;

/**
 * The replies that have overflowed a {@link Reply}'s buffer. They are kept in small pieces, because
 * the collector does not move large arrays, and a heap with room to spare may have no gap for one.
 * Not thread-safe.
 */
public final class ReplyPieces {
  /** Well below the size from which the collector gives an array regions of its own. */
  static final int PIECE_BYTES = 127 * 1024;

  private final long softLimitBytes;
  private final Runnable veto;
  private final List<Slice> pieces = new ArrayList<>();
  private int length;

  /** Before it grows beyond the soft limit it runs {@code veto}, which may throw. */
  public ReplyPieces(long softLimitBytes, Runnable veto) {
    this.softLimitBytes = Math.min(softLimitBytes, ByteBuilder.MAX_BYTES / 2);
    this.veto = veto;
  }

  public boolean isEmpty() {
    return length == 0;
  }

  /** Removes the pieces, which come before what is in the buffer. */
  public List<Slice> take() {
    List<Slice> taken = List.copyOf(pieces);
    truncate(0);
    return taken;
  }

  int length() {
    return length;
  }

  /** Takes over what the buffer holds, and then the given bytes. */
  void add(ByteBuilder buffer, Slice bytes) {
    long needed = (long) length + buffer.length() + bytes.length();
    if (needed > softLimitBytes) {
      veto.run();
    }
    if (needed > ByteBuilder.MAX_BYTES - PIECE_BYTES) {
      throw new OutOfMemoryError("a reply cannot hold " + needed + " bytes");
    }
    // In one step, so that a full heap cannot leave earlier replies in both places.
    pieces.add(buffer.slice().copy());
    length += buffer.length();
    buffer.clear();
    append(bytes);
  }

  void insert(int offset, Slice bytes) {
    pieces.add(splitAt(offset), bytes);
    length += bytes.length();
  }

  void truncate(int newLength) {
    pieces.subList(splitAt(newLength), pieces.size()).clear();
    length = newLength;
  }

  void copyFrom(int offset, ByteBuilder target) {
    pieces.subList(splitAt(offset), pieces.size()).forEach(target::append);
  }

  private void append(Slice bytes) {
    for (int at = 0; at < bytes.length(); ) {
      int count = Math.min(PIECE_BYTES, bytes.length() - at);
      pieces.add(bytes.sub(at, at + count).copy());
      length += count;
      at += count;
    }
  }

  /** Makes a piece start at the offset, unless that is the end, and returns its index. */
  private int splitAt(int offset) {
    int index = pieces.size();
    int start = length;
    while (start > offset) {
      start -= pieces.get(--index).length();
    }
    if (start < offset) {
      Slice piece = pieces.get(index);
      pieces.add(index + 1, piece.sub(offset - start, piece.length()));
      pieces.set(index++, piece.sub(0, offset - start));
    }
    return index;
  }
}
