package io.slotwise.store;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.bytes.Slice;
import io.slotwise.slot.SlotFunction;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StringRunsTest {
  private static final int SLOT = SlotFunction.CLUSTER.slotOf(Slice.of("{t}"));

  private record Run(Slice bytes, int keys) {}

  private final SplittableRandom random = new SplittableRandom(1);
  private final Keyspace source = newKeyspace();
  private final Keyspace target = newKeyspace();

  @ParameterizedTest
  @ValueSource(ints = {1, 60, 768, 769, 20_000})
  void everyKeyArrivesOnceInARunOrByItself(int keys) {
    Entry entry = new Entry(source);
    for (int i = 0; i < keys; i++) {
      String name = "{t}" + i + "k".repeat(i % 97 == 96 ? 70_000 : 0);
      Slice value = Slice.of("v".repeat(random.nextInt(i % 50 == 49 ? 3000 : 80)));
      entry.seek(0, Slice.of(name), 0).set(value, i % 3 == 0 ? StoredKey.NEVER : 1000 + i);
    }
    for (int i = 1; i < keys; i += 7) {
      entry.seek(0, Slice.of("{t}" + i), 0).delete();
    }
    Map<String, String> told = new HashMap<>();

    new StringRuns(source)
        .export(
            source.table(0, SLOT),
            (run, count) -> new StringRuns(target).load(SLOT, run, count, key -> note(told, key)),
            key -> {
              new Entry(target).seek(0, key.name(), 0).set(key.string(), key.expiresAtMs());
              note(told, key);
            });

    assertThat(contentOf(target)).isEqualTo(contentOf(source)).isEqualTo(told);
    assertThat(target.size(0, 0)).isEqualTo(source.size(0, 0));
    assertThat(target.table(0, SLOT).mayHoldExpired(Long.MAX_VALUE - 1)).isEqualTo(keys > 1);
    assertSound(target);
  }

  @Test
  void aRunThatComesTwiceIsRefused() {
    Run run = smallRun();
    StringRuns runs = new StringRuns(target);
    runs.load(SLOT, run.bytes(), run.keys(), null);

    assertThatThrownBy(() -> runs.load(SLOT, run.bytes(), run.keys(), null))
        .hasMessage("a key has come twice");
    assertThat(contentOf(target)).isEqualTo(contentOf(source));
  }

  @Test
  void aDamagedRunIsRefusedOrLoadedAndLeavesASoundTable() {
    Run run = smallRun();
    int refused = 0;
    for (int round = 0; round < 5000; round++) {
      byte[] bytes = run.bytes().toArray();
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt(256);
      int length = round % 2 == 0 ? bytes.length : random.nextInt(bytes.length);
      try {
        new StringRuns(target).load(SLOT, Slice.of(bytes, 0, length), run.keys(), null);
        assertThat(contentOf(target)).hasSize(run.keys());
      } catch (IllegalArgumentException e) {
        refused++;
      }
      assertSound(target);
      target.clear(0, SLOT);
      assertThat(target.usedBytes()).isZero();
    }
    assertThat(refused).isBetween(2501, 4999);
  }

  private Run smallRun() {
    for (int i = 0; i < 4; i++) {
      new Entry(source)
          .seek(0, Slice.of("{t}" + i), 0)
          .set(Slice.of("value"), i % 2 == 0 ? StoredKey.NEVER : 1000);
    }
    List<Run> runs = new ArrayList<>();
    new StringRuns(source)
        .export(
            source.table(0, SLOT), (run, keys) -> runs.add(new Run(run.copy(), keys)), key -> {});
    return runs.get(0);
  }

  private static void assertSound(Keyspace keyspace) {
    IndexCheck check = new IndexCheck(keyspace, 0, SLOT);
    while (!check.isFinished()) {
      check.step();
    }
    assertThat(check.fault()).isNull();
  }

  private static Map<String, String> contentOf(Keyspace keyspace) {
    Map<String, String> content = new HashMap<>();
    keyspace.table(0, SLOT).forEach(key -> note(content, key));
    return content;
  }

  private static void note(Map<String, String> content, StoredKey key) {
    assertThat(content.put(key.name().latin1(), key.string() + " " + key.expiresAtMs())).isNull();
  }

  private static Keyspace newKeyspace() {
    return new Keyspace(SlotFunction.CLUSTER, 1, Long.MAX_VALUE);
  }
}
