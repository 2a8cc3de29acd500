package io.slotwise.config;

import static java.util.stream.Collectors.joining;

import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;
import java.math.BigInteger;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parsers for single words, which refuse with the texts that Redis's CONFIG SET gives. */
final class Values {
  private static final Pattern MEMORY = Pattern.compile("(\\d{1,30})([a-z]{0,2})");
  private static final Map<String, Long> UNIT_BYTES =
      Map.of(
          "", 1L,
          "b", 1L,
          "k", 1_000L,
          "kb", 1L << 10,
          "m", 1_000_000L,
          "mb", 1L << 20,
          "g", 1_000_000_000L,
          "gb", 1L << 30);

  private Values() {}

  static boolean yesNo(String word) {
    if (!word.equalsIgnoreCase("yes") && !word.equalsIgnoreCase("no")) {
      throw new ConfigException("argument must be 'yes' or 'no'");
    }
    return word.equalsIgnoreCase("yes");
  }

  static long integer(String word, long min, long max) {
    Slice digits = Slice.of(word);
    if (!Numbers.isLong(digits)) {
      throw new ConfigException("argument couldn't be parsed into an integer");
    }
    return within(BigInteger.valueOf(Numbers.parseLong(digits)), min, max);
  }

  /** A number of bytes with an optional unit: 1k is 1000 and 1kb is 1024. */
  static long memory(String word, long min, long max) {
    Matcher size = MEMORY.matcher(word.toLowerCase(Locale.ROOT));
    Long unitBytes = size.matches() ? UNIT_BYTES.get(size.group(2)) : null;
    if (unitBytes == null) {
      throw new ConfigException("argument must be a memory value");
    }
    return within(new BigInteger(size.group(1)).multiply(BigInteger.valueOf(unitBytes)), min, max);
  }

  static <E extends Enum<E>> E choice(String word, Class<E> type) {
    for (E choice : type.getEnumConstants()) {
      if (spelling(choice).equalsIgnoreCase(word)) {
        return choice;
      }
    }
    throw new ConfigException(
        "argument(s) must be one of the following: "
            + Arrays.stream(type.getEnumConstants()).map(Values::spelling).collect(joining(", ")));
  }

  /** ALLKEYS_LRU is spelt {@code allkeys-lru}. */
  static String spelling(Enum<?> choice) {
    return choice.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  static String restricted(String word, Pattern form, String complaint) {
    if (!form.matcher(word).matches()) {
      throw new ConfigException(complaint);
    }
    return word;
  }

  static Path path(String word) {
    try {
      return Path.of(word);
    } catch (InvalidPathException e) {
      throw new ConfigException("argument is not a path: " + e.getReason());
    }
  }

  private static long within(BigInteger value, long min, long max) {
    if (value.bitLength() >= Long.SIZE || value.longValue() < min || value.longValue() > max) {
      throw new ConfigException("argument must be between " + min + " and " + max + " inclusive");
    }
    return value.longValue();
  }
}
