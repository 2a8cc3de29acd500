package io.slotwise.store;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.Slice;
import io.slotwise.slot.SlotFunction;
import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class KeyspaceTest {
  private static final PackLimits LIMITS = new PackLimits(8, 64);

  private final Keyspace keyspace = new Keyspace(SlotFunction.CLUSTER, 1, 100_000);
  private final Entry entry = new Entry(keyspace);

  @Test
  void snapshotsKeepTheirMomentThroughEveryKindOfWrite() {
    Random random = new Random(1);
    Map<Snapshot, Map<String, String>> taken = new HashMap<>();
    for (int step = 0; step < 60_000; step++) {
      write(random, step);
      if (step % 7000 == 0) {
        Map<String, String> expected = content(snapshot());
        taken.put(snapshot(), expected);
      }
    }
    taken.forEach((snapshot, expected) -> assertThat(content(snapshot)).isEqualTo(expected));
    assertThat(keyspace.preservedBytes()).isZero();
    content(snapshot()).keySet().forEach(name -> at(name).delete());
    assertThat(keyspace.usedBytes()).isZero();
  }

  @Test
  void aSnapshotKeepsTablesThatAreClearedSwappedOrFrozenAgainBeforeItIsRead() {
    Keyspace databases = new Keyspace(SlotFunction.CODIS, 2, Long.MAX_VALUE);
    Entry cursor = new Entry(databases);
    for (String name : List.of("cleared", "overwritten", "swapped")) {
      cursor.seek(0, Slice.of(name), 0).set(Slice.of("old"), StoredKey.NEVER);
    }
    Snapshot whole = databases.snapshot(databases.allSlots());

    databases.clear(0, databases.slotOf(Slice.of("cleared")));
    Snapshot part = databases.snapshot(SlotSet.of(databases.slotOf(Slice.of("overwritten"))));
    cursor.seek(0, Slice.of("overwritten"), 0).set(Slice.of("new"), StoredKey.NEVER);
    cursor.seek(0, Slice.of("created"), 0).set(Slice.of("new"), StoredKey.NEVER);
    databases.swap(0, 1);

    assertThat(whole.keyCount()).isEqualTo(3);
    for (Snapshot.Piece piece = whole.next(); piece != null; piece = whole.next()) {
      assertThat(piece.database()).isZero();
      piece.forEach(key -> assertThat(key.string()).hasToString("old"));
    }
    assertThat(content(part)).isEqualTo(Map.of("overwritten", "old" + StoredKey.NEVER));
    assertThat(databases.preservedBytes()).isZero();
  }

  @Test
  void aSnapshotReadBesideAWriterSeesNoStringThatWasOverwrittenLater() {
    Random random = new Random(1);
    for (int round = 0; round < 100; round++) {
      String before = "%04d".formatted(round);
      IntStream.range(0, 2000).forEach(i -> overwrite(i, before));
      Snapshot snapshot = snapshot();
      overwrite(0, "late");
      assertThat(keyspace.preservedBytes()).isZero();

      CompletableFuture<Map<String, String>> read =
          CompletableFuture.supplyAsync(() -> content(snapshot));
      while (!read.isDone()) {
        overwrite(random.nextInt(2000), "late");
      }

      assertThat(read.join().values()).hasSize(2000).containsOnly(before + StoredKey.NEVER);
      assertThat(at("{0}0").string()).hasToString("late");
    }
  }

  private void overwrite(int number, String value) {
    at("{" + number % 100 + "}" + number).set(Slice.of(value), StoredKey.NEVER);
  }

  @Test
  void writersWaitOnceSnapshotsKeepTooMuchAndTheReaderFreesThatFirst() {
    IntStream.range(0, 3000)
        .forEach(i -> at("{a}" + i).set(Slice.of("x".repeat(64)), StoredKey.NEVER));
    at("{b}").set(Slice.of("x"), StoredKey.NEVER);
    int otherSlot = keyspace.slotOf(Slice.of("b"));
    try (Snapshot snapshot = snapshot()) {
      assertThat(keyspace.mustWaitForSnapshot(0, otherSlot)).isFalse();
      at("{a}0").delete();
      assertThat(keyspace.mustWaitForSnapshot(0, otherSlot)).isTrue();
      assertThat(snapshot.next().table.size()).isEqualTo(3000);
      assertThat(snapshot.next().slot()).isEqualTo(otherSlot);
      assertThat(keyspace.mustWaitForSnapshot(0, otherSlot)).isFalse();
    }
  }

  @Test
  void sweepsFindExactlyTheExpiredKeysAndThenRest() {
    IntStream.range(0, 5000).forEach(i -> at("{a}" + i).set(Slice.of(i), 1000 + i));
    KeyTable table = keyspace.table(0, keyspace.slotOf(Slice.of("a")));
    List<Slice> expired = new ArrayList<>();
    while (table.mayHoldExpired(5900)) {
      table.sweep(5900, expired);
      expired.forEach(name -> assertThat(entry.seek(0, name, 0).delete()).isTrue());
      expired.clear();
    }
    assertThat(table.size()).isEqualTo(100);
    table.forEach(key -> assertThat(key.expiresAtMs()).isGreaterThanOrEqualTo(5900));
    assertThat(table.mayHoldExpired(5901)).isTrue();
  }

  private void write(Random random, int step) {
    String tag = "{" + random.nextInt(3) + "}";
    switch (random.nextInt(6)) {
      case 0, 1 -> at(tag + random.nextInt(3000)).set(Slice.of(step), StoredKey.NEVER);
      case 2 -> at(tag + random.nextInt(3000)).delete();
      case 3 -> {
        Slice bytes = at(tag + random.nextInt(40)).editString(1 + random.nextInt(1500));
        bytes.array()[bytes.offset() + random.nextInt(bytes.length())] = (byte) step;
      }
      case 4 -> {
        if (at(tag + random.nextInt(60)).exists()) {
          entry.setExpiry(random.nextBoolean() ? step : StoredKey.NEVER);
        }
      }
      default -> {
        if (!at(tag + "hash" + random.nextInt(3)).exists()) {
          entry.set(new HashValue(), StoredKey.NEVER);
        }
        HashValue hash = (HashValue) entry.collectionForWrite();
        hash.put(Slice.of(random.nextInt(5000)), Slice.of(step), LIMITS);
        entry.recount();
      }
    }
  }

  private Entry at(String name) {
    return entry.seek(0, Slice.of(name), 0);
  }

  private Snapshot snapshot() {
    return keyspace.snapshot(keyspace.allSlots());
  }

  private static Map<String, String> content(Snapshot snapshot) {
    Map<String, String> content = new HashMap<>();
    for (Snapshot.Piece piece = snapshot.next(); piece != null; piece = snapshot.next()) {
      piece.forEach(key -> content.put(key.name().toString(), describe(key)));
    }
    return content;
  }

  private static String describe(StoredKey key) {
    if (key.collection() instanceof HashValue hash) {
      Map<String, String> fields = new TreeMap<>();
      hash.forEach((field, value) -> fields.put(field.toString(), value.toString()));
      return fields.toString();
    }
    return key.string().latin1() + key.expiresAtMs();
  }
}
