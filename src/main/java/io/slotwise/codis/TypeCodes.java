package io.slotwise.codis;

import io.slotwise.command.server.ObjectCommands;
import io.slotwise.store.Entry;
import io.slotwise.store.ValueType;

/** The numbers by which codis-server shows types and encodings. */
final class TypeCodes {

  private TypeCodes() {}

  static int of(ValueType type) {
    return switch (type) {
      case STRING -> 0;
      case LIST -> 1;
      case SET -> 2;
      case ZSET -> 3;
      case HASH -> 4;
      case STREAM -> 6;
    };
  }

  /** Type and encoding, as in {@code 4/2}. */
  static String of(ValueType type, String encoding) {
    int code =
        switch (encoding) {
          case "raw" -> 0;
          case "int" -> 1;
          case "hashtable" -> 2;
          case "intset" -> 6;
          case "skiplist" -> 7;
          case "embstr" -> 8;
          case "quicklist" -> 9;
          case "stream" -> 10;
          default -> 5;
        };
    return of(type) + "/" + code;
  }

  static String of(Entry entry) {
    return of(entry.type(), ObjectCommands.encoding(entry));
  }
}
