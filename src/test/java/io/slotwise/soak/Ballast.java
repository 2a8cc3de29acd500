package io.slotwise.soak;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Old keys of every type, in every band. They never change, and no fault excuses their loss. */
final class Ballast {
  private static final int LARGE_EVERY = 8;
  private static final long FAR_FUTURE_MS = 4_102_444_800_123L;

  /** Beyond 128 KiB a value moves in pieces. */
  private static final int LARGE_ELEMENTS = 560;

  private static final int ELEMENTS = 16;
  private static final int ELEMENT_BYTES = 250;

  private final Fleet fleet;
  private final Map<Command, Object> expected = new HashMap<>();
  private final List<Command> writes = new ArrayList<>();
  private final List<Command> probes = new ArrayList<>();

  Ballast(Fleet fleet) {
    this.fleet = fleet;
  }

  static boolean hasLargeValues(Band band) {
    return band.index() % LARGE_EVERY == 0;
  }

  /** Fills the fullest shard to this part of its data limit, and the others nearly so. */
  void fill(double fullness) {
    for (Band band : Band.ALL) {
      addSpecialValues(band);
      if (hasLargeValues(band)) {
        addEveryType(band.key("large"), LARGE_ELEMENTS);
      }
    }
    int round = 0;
    do {
      // Small rounds at the end come close to the mark.
      int elements = fleet.fullness() < fullness - 0.1 ? ELEMENTS : ELEMENTS / 4;
      for (Band band : Band.ALL) {
        addEveryType(band.key("old" + round), elements);
      }
      fleet.run(writes);
      writes.clear();
      round++;
    } while (fleet.fullness() < fullness);
    expected.putAll(fleet.run(probes));
    assertThat(expected.values()).noneMatch(reply -> reply.toString().contains("0".repeat(40)));
  }

  /** The keys that are missing or have changed. */
  List<String> damaged() {
    Map<Command, Object> found = fleet.run(probes);
    return probes.stream()
        .filter(probe -> !expected.get(probe).equals(found.get(probe)))
        .map(Command::key)
        .distinct()
        .toList();
  }

  private void addEveryType(String stem, int count) {
    IntFunction<String> element =
        n -> (stem + n + " ").repeat(ELEMENT_BYTES).substring(0, ELEMENT_BYTES);
    add(Command.of("SET", stem + ":string", element.apply(0).repeat(count)));
    add(many("RPUSH", stem + ":list", count, n -> List.of(element.apply(n))));
    add(many("SADD", stem + ":set", count, n -> List.of(element.apply(n))));
    add(many("HSET", stem + ":hash", count, n -> List.of(n, element.apply(n))));
    add(many("ZADD", stem + ":zset", count, n -> List.of(n / 4.0, element.apply(n))));
    add(
        many(
            "XADD",
            stem + ":stream",
            count,
            n -> n == 0 ? List.of("1-1", n, element.apply(n)) : List.of(n, element.apply(n))));
  }

  /** Other encodings, and what a digest leaves out: an exact expiry time, and consumer groups. */
  private void addSpecialValues(Band band) {
    add(Command.of("SET", band.key("number"), band.index()));
    add(Command.of("SETBIT", band.key("bits"), 1000 + band.index(), 1));
    add(Command.of("PFADD", band.key("sketch"), "a", "b", band.index()));
    add(Command.of("GEOADD", band.key("places"), 13.4, 52.5, "here"));
    add(Command.of("SADD", band.key("integers"), 1, 2, band.index()));
    add(Command.of("SET", band.key("expiring"), "value", "PXAT", FAR_FUTURE_MS));
    probes.add(Command.of("PEXPIRETIME", band.key("expiring")));
    String queue = band.key("queue");
    add(Command.of("XADD", queue, "1-1", "job", band.index()));
    writes.add(Command.of("XGROUP CREATE", queue, "group", 0));
    writes.add(Command.of("XREADGROUP GROUP group worker STREAMS", queue, ">"));
    // Without the key XPENDING is an error, which would hide how much else is missing.
    String pending =
        "return redis.call('EXISTS', KEYS[1]) == 1 and redis.call('XPENDING', KEYS[1], 'group')";
    probes.add(new Command(queue, List.of("EVAL_RO", pending, 1, queue)));
  }

  private void add(Command write) {
    writes.add(write);
    probes.add(Command.of("DEBUG DIGEST-VALUE", write.key()));
  }

  private static Command many(String name, String key, int count, IntFunction<List<?>> words) {
    return Command.of(
        name, key, IntStream.range(0, count).mapToObj(words).flatMap(List::stream).toArray());
  }
}
