package io.slotwise.soak;

import io.slotwise.soak.Episodes.Kind;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A failed run leaves the nodes' files and logs. */
@Tag("faults")
class ManagedSoakTest {
  private static final Duration LENGTH = Duration.ofMinutes(Long.getLong("faults.minutes", 20));
  private static final long SEED = Long.getLong("faults.seed", 1);
  private static final double FULLNESS = Integer.getInteger("faults.full", 80) / 100.0;
  private static final boolean SCRIPTS = !Boolean.getBoolean("faults.noScripts");

  static List<Settings> settings() {
    return chosen("faults.settings", Settings.class);
  }

  @ParameterizedTest
  @MethodSource("settings")
  void overlappingFaultsLoseOnlyWhatTheTableAllowsAndTheClusterHeals(
      Settings settings, @TempDir(cleanup = CleanupMode.ON_SUCCESS) Path directory) {
    Trial.log("%s settings, seed %d, in %s".formatted(settings, SEED, directory));
    Fleet fleet = new Fleet(directory, Build.underTest(), host -> settings);
    try (Trial trial = new Trial(fleet, SCRIPTS, SEED)) {
      trial.run(FULLNESS, () -> soak(fleet, trial, new Exposure(fleet, settings)));
    }
  }

  private static void soak(Fleet fleet, Trial trial, Exposure exposure) {
    Random random = new Random(SEED);
    Episodes episodes = new Episodes(fleet, trial.workload(), exposure, random);
    List<Kind> kinds = chosen("faults.episodes", Kind.class);
    List<Kind> drains = kinds.stream().filter(Kind.DRAINS::contains).toList();
    List<Kind> others = kinds.stream().filter(kind -> !drains.contains(kind)).toList();
    Deck<Kind> whenSmall = new Deck<>(others.isEmpty() ? List.of(Kind.GROW) : others, random);
    // A drain follows each growth, so that all other faults find the shards full.
    Deck<Kind> whenGrown = new Deck<>(drains.isEmpty() ? List.of(Kind.DRAIN) : drains, random);
    Map<Kind, Integer> counts = new EnumMap<>(Kind.class);
    exposure.confirmSaved();
    long start = System.nanoTime();
    do {
      Kind kind = fleet.hasGrown() ? whenGrown.draw() : whenSmall.draw();
      exposure.reset();
      trial.workload().start();
      episodes.play(kind);
      trial.audit(exposure.excuses());
      counts.merge(kind, 1, Integer::sum);
    } while (System.nanoTime() - start < LENGTH.toNanos());
    Trial.log("episodes: " + counts);
  }

  /** The constants that a property lists with commas, or else all. */
  private static <T extends Enum<T>> List<T> chosen(String property, Class<T> type) {
    String names = System.getProperty(property, "");
    return names.isEmpty()
        ? List.of(type.getEnumConstants())
        : Arrays.stream(names.split(",", -1))
            .map(name -> Enum.valueOf(type, name.strip().toUpperCase(Locale.ROOT)))
            .toList();
  }
}
