package io.slotwise.command.server;

import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;
import io.slotwise.store.Entry;
import io.slotwise.store.HashValue;
import io.slotwise.store.ListValue;
import io.slotwise.store.SetValue;
import io.slotwise.store.Snapshot;
import io.slotwise.store.SortedSetValue;
import io.slotwise.store.StoredKey;
import io.slotwise.store.Value;
import io.slotwise.store.ValueType;
import io.slotwise.store.stream.StreamCursor;
import io.slotwise.store.stream.StreamId;
import io.slotwise.store.stream.StreamValue;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Fingerprints of data, equal to Redis's for equal data, however either stores it. */
final class Digests {
  /** In the order of Redis's type numbers. */
  private static final List<ValueType> TYPES =
      List.of(ValueType.STRING, ValueType.LIST, ValueType.SET, ValueType.ZSET, ValueType.HASH);

  private static final int STREAM_TYPE = 6;

  private Digests() {}

  static Digest of(Snapshot snapshot) {
    Map<Integer, Digest> databases = new TreeMap<>();
    for (Snapshot.Piece piece = snapshot.next(); piece != null; piece = snapshot.next()) {
      Digest database = databases.computeIfAbsent(piece.database(), number -> new Digest());
      piece.forEach(key -> database.include(of(key)));
    }
    Digest all = new Digest();
    databases.forEach((number, keys) -> all.append(number).includeAllOf(keys));
    return all;
  }

  /** The digest of a value, without its key's name. */
  static Digest of(Entry entry) {
    return addValue(new Digest(), entry.collection(), entry::string, entry.expiresAtMs());
  }

  private static Digest of(StoredKey key) {
    return addValue(
        new Digest().append(key.name()), key.collection(), key::string, key.expiresAtMs());
  }

  private static Digest addValue(
      Digest digest, @Nullable Value collection, Supplier<Slice> string, long expiresAtMs) {
    ValueType type = collection == null ? ValueType.STRING : collection.type();
    digest.append(type == ValueType.STREAM ? STREAM_TYPE : TYPES.indexOf(type));
    if (collection == null) {
      digest.append(string.get());
    } else {
      addElements(digest, collection);
    }
    return expiresAtMs == StoredKey.NEVER ? digest : digest.include(Slice.of("!!expire!!"));
  }

  private static void addElements(Digest digest, Value collection) {
    if (collection instanceof ListValue list) {
      list.forEach(digest::append);
    } else if (collection instanceof HashValue hash) {
      hash.forEach((field, value) -> digest.include(new Digest().append(field).append(value)));
    } else if (collection instanceof SetValue set) {
      set.forEach(digest::include);
    } else if (collection instanceof SortedSetValue sorted) {
      sorted.forEachScored(
          (member, score) ->
              digest.include(
                  new Digest().append(member).append(Slice.of(Numbers.formatDouble(score)))));
    } else {
      addEntries(digest, ((StreamValue) collection).range(StreamId.MIN, StreamId.MAX));
    }
  }

  private static void addEntries(Digest digest, StreamCursor entries) {
    while (entries.next()) {
      digest.append(Slice.of(entries.id().toString().replace('-', '.')));
      entries.forEachField((field, value) -> digest.append(field).append(value));
    }
  }
}
