package io.slotwise.command;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** One thread's figures. Only that thread adds to them, so counting needs no atomic step. */
public final class Counters {
  /** Scripts can invent error codes, so their number is limited. */
  private static final int MAX_ERROR_CODES = 128;

  final long[] counts = new long[Counter.values().length];
  final long[] calls = new long[CommandTable.MAX_COMMANDS];
  final long[] nanos = new long[CommandTable.MAX_COMMANDS];
  final long[] rejected = new long[CommandTable.MAX_COMMANDS];
  final long[] failed = new long[CommandTable.MAX_COMMANDS];
  final @Nullable Histogram[] histograms = new Histogram[CommandTable.MAX_COMMANDS];
  final Map<String, Long> errors = new ConcurrentHashMap<>();
  long changes;

  Counters() {}

  @SuppressWarnings("EnumOrdinal") // An EnumMap would box.
  public void add(Counter counter, long amount) {
    counts[counter.ordinal()] += amount;
  }

  @SuppressWarnings("EnumOrdinal")
  long get(Counter counter) {
    return counts[counter.ordinal()];
  }

  /** Counts changes towards the next save. */
  public void changed(long count) {
    changes += count;
  }

  /** Counts an error reply by its code. */
  public void error(CommandException error) {
    add(Counter.TOTAL_ERROR_REPLIES, 1);
    int space = error.text().indexOf(' ');
    String code = space < 0 || space > 32 ? "ERR" : error.text().substring(0, space);
    if (errors.size() < MAX_ERROR_CODES || errors.containsKey(code)) {
      errors.merge(code, 1L, Long::sum);
    }
  }

  /** Counts a command that was refused before it ran. */
  public void rejected(Command command) {
    rejected[command.id()]++;
  }

  void ran(Command command, long durationNanos) {
    calls[command.id()]++;
    nanos[command.id()] += durationNanos;
  }

  Histogram histogram(Command command) {
    Histogram histogram = histograms[command.id()];
    if (histogram == null) {
      histogram = new Histogram();
      histograms[command.id()] = histogram;
    }
    return histogram;
  }

  public void failed(Command command, CommandException error) {
    failed[command.id()]++;
    if (!(error instanceof RelayedError)) {
      error(error);
    }
  }

  void reset() {
    for (long[] figures : new long[][] {counts, calls, nanos, rejected, failed}) {
      Arrays.fill(figures, 0);
    }
    Arrays.fill(histograms, null);
    errors.clear();
  }
}
