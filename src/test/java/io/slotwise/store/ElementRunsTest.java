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

class ElementRunsTest {
  private static final long FOREIGN_SEED = KeyHash.SEED + 1;
  private static final PackLimits LIMITS = new PackLimits(128, 64);

  private final SplittableRandom random = new SplittableRandom(1);
  private final Keyspace target = new Keyspace(SlotFunction.CLUSTER, 1, Long.MAX_VALUE);
  private final Entry key = new Entry(target).seek(0, Slice.of("key"), 0);

  @ParameterizedTest
  @ValueSource(ints = {2, 768, 769, 50_000})
  void aHashArrivesWholeAndGoesOnWorkingUnderItsOwnSeed(int fields) {
    HashValue original = hashOf(fields);
    Map<String, String> told = new HashMap<>();

    new ElementRuns()
        .export(
            original,
            run -> new ElementRuns().load(key, run, (field, value) -> note(told, field, value)),
            (field, value) -> {
              ((HashValue) key.collectionForWrite()).put(field, value, LIMITS);
              note(told, field, value);
            });

    HashValue copy = ((HashValue) key.collection()).fork();
    assertThat(contentOf(copy)).isEqualTo(contentOf(original)).isEqualTo(told);
    original.forEach((field, value) -> assertThat(copy.get(field, new Slice())).isEqualTo(value));
    original.forEach((field, value) -> assertThat(copy.remove(field)).isTrue());
    assertThat(copy.isEmpty()).isTrue();
    key.delete();
    assertThat(target.usedBytes()).isZero();
  }

  @Test
  void aSetKeepsItsEmptyMemberAndIsCountedInMemory() {
    SetValue original = new SetValue(new ByteMap(FOREIGN_SEED));
    for (int i = 0; i < 5000; i++) {
      original.add(Slice.of(i == 0 ? "" : "member" + i), new SetValue.Limits(0, 0, 0));
    }

    runsOf(original).forEach(run -> new ElementRuns().load(key, run, null));

    SetValue copy = (SetValue) key.collection();
    assertThat(copy.size()).isEqualTo(5000);
    original.forEach(member -> assertThat(copy.score(member)).isEqualTo(1));
    assertThat(target.usedBytes()).isGreaterThan(copy.memoryBytes());
  }

  @Test
  void aRunIsRefusedTheSecondTimeAndByAKeyOfAnotherKind() {
    Slice run = runsOf(hashOf(5)).get(0);
    ElementRuns runs = new ElementRuns();
    runs.load(key, run, null);

    assertThatThrownBy(() -> runs.load(key, run, null)).hasMessage("an element came twice");
    key.set(Slice.of("string"), StoredKey.NEVER);
    assertThatThrownBy(() -> runs.load(key, run, null)).hasMessageContaining("another type");
    key.set(new HashValue(), StoredKey.NEVER);
    assertThatThrownBy(() -> runs.load(key, run, null)).hasMessageContaining("another way");
  }

  @Test
  void aDamagedRunIsRefusedOrLoadedAndLeavesASoundHashOrNone() {
    Slice run = runsOf(hashOf(5)).get(0);
    int refused = 0;
    for (int round = 0; round < 3000; round++) {
      byte[] bytes = run.toArray();
      bytes[random.nextInt(bytes.length)] = (byte) random.nextInt(round % 100 == 0 ? 256 : 12);
      int length = round % 2 == 0 ? bytes.length : random.nextInt(bytes.length);
      try {
        new ElementRuns().load(key, Slice.of(bytes, 0, length), null);
      } catch (IllegalArgumentException e) {
        refused++;
      }
      if (key.exists() && key.collection() instanceof HashValue hash) {
        assertThat(contentOf(hash)).isNotEmpty().hasSize(hash.size());
        hash.forEach((field, value) -> assertThat(hash.get(field, new Slice())).isEqualTo(value));
      }
      key.delete();
      assertThat(target.usedBytes()).isZero();
    }
    assertThat(refused).isBetween(1000, 2999);
  }

  /** Some fields and some values are too long for a run. */
  private HashValue hashOf(int fields) {
    HashValue hash = new HashValue(new ByteMap(FOREIGN_SEED));
    for (int i = 0; i < fields; i++) {
      String field = "field" + i + "k".repeat(i % 997 == 996 ? 70_000 : 0);
      String value = "v".repeat(random.nextInt(i % 50 == 49 ? 3000 : 80));
      hash.put(Slice.of(field), Slice.of(value), LIMITS);
    }
    for (int i = 1; i < fields; i += 7) {
      hash.remove(Slice.of("field" + i));
    }
    return hash;
  }

  private static List<Slice> runsOf(Value collection) {
    List<Slice> runs = new ArrayList<>();
    new ElementRuns().export(collection, run -> runs.add(run.copy()), (element, value) -> {});
    return runs;
  }

  private static Map<String, String> contentOf(HashValue hash) {
    Map<String, String> content = new HashMap<>();
    hash.forEach((field, value) -> note(content, field, value));
    return content;
  }

  private static void note(Map<String, String> content, Slice field, Slice value) {
    assertThat(content.put(field.latin1(), value.latin1())).isNull();
  }
}
