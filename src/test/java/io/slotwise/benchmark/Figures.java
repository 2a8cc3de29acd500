package io.slotwise.benchmark;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** One subject's measurements, by row. */
final class Figures {
  private final String subject;
  private final Map<String, List<Double>> rows = new LinkedHashMap<>();

  Figures(String subject) {
    this.subject = subject;
  }

  void add(String row, double value) {
    rows.computeIfAbsent(row, ignored -> new ArrayList<>()).add(value);
    System.err.printf("  %s, %s: %s%n", subject, row, format(value));
  }

  /** A Markdown table of medians, each with its lowest and highest round. */
  static String table(Figures ours, Figures peers) {
    StringBuilder table =
        new StringBuilder("| Work | Slotwise | " + peers.subject + " | Ratio |\n");
    table.append("|---|---|---|---|\n");
    for (String row : ours.rows.keySet()) {
      boolean compared = peers.rows.containsKey(row);
      String ratio = compared ? format(ours.median(row) / peers.median(row)) : "";
      table.append(
          "| %s | %s | %s | %s |\n"
              .formatted(row, ours.cell(row), compared ? peers.cell(row) : "", ratio));
    }
    return table.toString();
  }

  private String cell(String row) {
    List<Double> values = rows.get(row);
    String spread = " (" + format(Collections.min(values)) + "-" + format(Collections.max(values));
    return format(median(row)) + (values.size() > 1 ? spread + ")" : "");
  }

  private double median(String row) {
    List<Double> sorted = rows.get(row).stream().sorted().toList();
    return (sorted.get(sorted.size() / 2) + sorted.get((sorted.size() - 1) / 2)) / 2;
  }

  private static String format(double value) {
    String decimals = value >= 100 ? "0" : value >= 10 ? "1" : value >= 0.1 ? "2" : "4";
    return String.format(Locale.ROOT, "%." + decimals + "f", value);
  }
}
