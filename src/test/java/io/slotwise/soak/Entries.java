package io.slotwise.soak;

import io.slotwise.testing.WriteHistory;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The ways in which a key keeps numbered writes, so that its value tells which have survived. */
enum Entries {
  STRING,
  LIST,
  HASH,
  SET,
  SORTED_SET,
  STREAM,
  /** The key's one write makes it. */
  CREATION,
  /** The key's one write deletes it. */
  DELETION;

  static final List<Entries> TYPES = List.of(STRING, LIST, HASH, SET, SORTED_SET, STREAM);

  Command write(String key, int number) {
    return switch (this) {
      case STRING, CREATION -> Command.of("APPEND", key, WriteHistory.entry(number));
      case LIST -> Command.of("RPUSH", key, number);
      case HASH -> Command.of("HSET", key, number, "value");
      case SET -> Command.of("SADD", key, number);
      case SORTED_SET -> Command.of("ZADD", key, number, number);
      case STREAM -> Command.of("XADD", key, "*", "number", number);
      case DELETION -> Command.of("DEL", key);
    };
  }

  Command read(String key) {
    return switch (this) {
      case STRING, CREATION, DELETION -> Command.of("GET", key);
      case LIST -> Command.of("LRANGE", key, 0, -1);
      case HASH -> Command.of("HKEYS", key);
      case SET -> Command.of("SMEMBERS", key);
      case SORTED_SET -> Command.of("ZRANGE", key, 0, -1);
      case STREAM -> Command.of("XRANGE", key, "-", "+");
    };
  }

  /** The reply to {@link #read} in the form that {@link WriteHistory} judges. */
  String kept(Object reply) {
    return switch (this) {
      case STRING, CREATION -> (String) reply;
      case DELETION -> reply == null ? WriteHistory.entry(0) : null;
      case LIST, SORTED_SET -> joined(items(reply).map(Entries::number));
      case HASH, SET -> joined(items(reply).map(Entries::number).sorted());
      case STREAM -> joined(items(reply).map(entry -> number(second(second(entry)))));
    };
  }

  private static Stream<?> items(Object reply) {
    return ((List<?>) reply).stream();
  }

  private static Object second(Object pair) {
    return ((List<?>) pair).get(1);
  }

  private static int number(Object item) {
    return Integer.parseInt((String) item);
  }

  private static String joined(Stream<Integer> numbers) {
    String text = numbers.map(WriteHistory::entry).collect(Collectors.joining());
    return text.isEmpty() ? null : text;
  }
}
