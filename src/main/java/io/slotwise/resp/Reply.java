package io.slotwise.resp;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/**
 * Writes replies in RESP2 or RESP3. Callers say what a value is, and RESP2 gets the nearest form
 * that it has. Status and error lines take one byte per character, see {@link Slice#latin1()}.
 */
public final class Reply {
  private static final long OK = Slice.of("+OK\r\n").head();

  private final ByteBuilder out;
  private final @Nullable ReplyPieces overflow;
  private boolean resp3;

  /** Writes everything to the buffer. */
  public Reply(ByteBuilder out) {
    this(out, null);
  }

  /** Writes to a buffer that stays small, since strings that do not fit empty it into pieces. */
  public Reply(ByteBuilder out, @Nullable ReplyPieces overflow) {
    this.out = out;
    this.overflow = overflow;
  }

  /** What has been written, or the end of that if it has overflowed. */
  public ByteBuilder buffer() {
    return out;
  }

  public boolean isResp3() {
    return resp3;
  }

  public Reply useResp3(boolean enabled) {
    resp3 = enabled;
    return this;
  }

  public Reply ok() {
    out.appendWord(OK, "+OK\r\n".length());
    return this;
  }

  public Reply status(String text) {
    return line('+', text);
  }

  /** The text starts with its code, such as {@code ERR}. */
  public Reply error(String text) {
    return line('-', text);
  }

  public Reply integer(long value) {
    return header(':', value);
  }

  /** The integer 1 or 0, as most commands say yes and no. */
  public Reply flag(boolean value) {
    return integer(value ? 1 : 0);
  }

  public Reply bool(boolean value) {
    return resp3 ? line('#', value ? "t" : "f") : flag(value);
  }

  /** A bulk string, or nil. */
  public Reply bulk(@Nullable Slice bytes) {
    if (bytes == null) {
      return nil();
    }
    header('$', bytes.length()).raw(bytes);
    Frames.endLine(out);
    return this;
  }

  /** A bulk string in UTF-8. */
  public Reply bulk(String text) {
    return bulk(Slice.of(text));
  }

  public Reply decimal(double value) {
    return decimal(Numbers.formatDouble(value));
  }

  /** A double whose digits the caller has chosen. */
  public Reply decimal(String digits) {
    return resp3 ? line(',', digits) : bulk(digits);
  }

  public Reply bigNumber(String digits) {
    return resp3 ? line('(', digits) : bulk(digits);
  }

  /** Text meant for people, such as that of {@code INFO}. */
  public Reply text(String text) {
    return verbatim("txt", Slice.of(text));
  }

  public Reply verbatim(String format, Slice text) {
    if (!resp3) {
      return bulk(text);
    }
    header('=', format.length() + 1L + text.length());
    out.appendLatin1(format).append(':');
    raw(text);
    Frames.endLine(out);
    return this;
  }

  public Reply nil() {
    return resp3 ? line('_', "") : header('$', -1);
  }

  public Reply nilArray() {
    return resp3 ? nil() : header('*', -1);
  }

  public Reply array(long size) {
    return header('*', size);
  }

  public Reply bulks(Collection<Slice> items) {
    array(items.size());
    items.forEach(this::bulk);
    return this;
  }

  public Reply set(long size) {
    return header(resp3 ? '~' : '*', size);
  }

  public Reply map(long pairs) {
    return resp3 ? header('%', pairs) : array(2 * pairs);
  }

  public Reply push(long size) {
    return header(resp3 ? '>' : '*', size);
  }

  /** Marks the place of a header whose size is known only after its elements are written. */
  public int mark() {
    return bufferStart() + out.length();
  }

  public Reply arrayAt(int mark, long size) {
    return insertHeader(mark, '*', size);
  }

  public Reply setAt(int mark, long size) {
    return insertHeader(mark, resp3 ? '~' : '*', size);
  }

  public Reply mapAt(int mark, long pairs) {
    return resp3 ? insertHeader(mark, '%', pairs) : arrayAt(mark, 2 * pairs);
  }

  /** Takes back everything written since the mark. */
  public Reply rewind(int mark) {
    if (overflow != null && mark < overflow.length()) {
      overflow.truncate(mark);
    }
    out.truncate(mark - bufferStart());
    return this;
  }

  /** Takes back everything written since the mark, and returns it. */
  public Slice takeSince(int mark) {
    ByteBuilder taken = new ByteBuilder(mark() - mark);
    if (overflow != null && mark < overflow.length()) {
      overflow.copyFrom(mark, taken);
    }
    taken.append(out.slice().sub(Math.max(0, mark - bufferStart()), out.length()));
    rewind(mark);
    return taken.slice();
  }

  /** Bytes that are RESP already. */
  public Reply raw(Slice encoded) {
    if (encoded.length() > ReplyPieces.PIECE_BYTES - out.length() && overflow != null) {
      overflow.add(out, encoded);
    } else {
      out.append(encoded);
    }
    return this;
  }

  private int bufferStart() {
    return overflow == null ? 0 : overflow.length();
  }

  private Reply insertHeader(int mark, char type, long size) {
    int end = out.length();
    header(type, size);
    byte[] header = Slice.of(out.array(), end, out.length() - end).toArray();
    int at = mark - bufferStart();
    if (at < 0 && overflow != null) {
      out.truncate(end);
      overflow.insert(mark, Slice.of(header));
    } else {
      System.arraycopy(out.array(), at, out.array(), at + header.length, end - at);
      System.arraycopy(header, 0, out.array(), at, header.length);
    }
    return this;
  }

  private Reply header(char type, long number) {
    Frames.header(out, type, number);
    return this;
  }

  private Reply line(char type, String text) {
    // A line break from a client's own words would let it forge a second reply.
    Frames.endLine(out.append(type).appendLatin1(text.replace('\r', ' ').replace('\n', ' ')));
    return this;
  }
}
