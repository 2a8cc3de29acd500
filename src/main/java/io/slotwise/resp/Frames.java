package io.slotwise.resp;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;

/** The two shapes that requests and replies share. */
final class Frames {
  private static final long CRLF = '\r' | '\n' << 8;

  private Frames() {}

  static void header(ByteBuilder out, char type, long number) {
    if (number < 0 || number > 99) {
      endLine(out.append(type).appendDecimal(number));
      return;
    }
    // Most are this short, and fit one store.
    int small = (int) number;
    long line =
        small < 10
            ? ('0' + small) | CRLF << 8
            : ('0' + small / 10) | ('0' + small % 10) << 8 | CRLF << 16;
    out.appendWord(type | line << 8, small < 10 ? 4 : 5);
  }

  static void bulk(ByteBuilder out, Slice bytes) {
    header(out, '$', bytes.length());
    endLine(out.append(bytes));
  }

  static void endLine(ByteBuilder out) {
    out.appendWord(CRLF, 2);
  }
}
