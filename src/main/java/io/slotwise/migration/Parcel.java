package io.slotwise.migration;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Key;
import io.slotwise.rdb.DumpedValue;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.slot.Endpoint;
import io.slotwise.store.StoredKey;
import io.slotwise.store.Value;
import org.jspecify.annotations.Nullable;

/** A key as it was when it set out for another node, which a worker may read without a lock. */
public final class Parcel {
  /** A longer string has an array of its own, which stays as it is while writers wait. */
  private static final int MAX_COPIED_BYTES = 64 * 1024;

  final int database;
  final int slot;

  /** Where its slot was migrating to when it set out. */
  final @Nullable String targetId;

  /** A write has got past the gate, so the target's copy is out of date. */
  volatile boolean outdated;

  private final Slice name;
  private final long expiresAtMs;
  private final DumpedValue value;

  public Parcel(Key key) {
    this(key, null);
  }

  Parcel(Key key, @Nullable Endpoint target) {
    targetId = target == null ? null : target.nodeId();
    database = key.database();
    slot = key.slot();
    name = key.name().copy();
    expiresAtMs = key.expiresAtMs();
    Value collection = key.entry().collection();
    if (collection != null) {
      value = new DumpedValue(collection.fork(), new Slice());
    } else {
      Slice string = key.entry().string();
      value =
          new DumpedValue(
              null, string.length() > MAX_COPIED_BYTES ? new Slice().set(string) : string.copy());
    }
  }

  public Slice name() {
    return name;
  }

  public DumpedValue value() {
    return value;
  }

  /** The time to live as {@code RESTORE} takes it: 0 for none, and otherwise at least 1. */
  public long ttlMs() {
    return expiresAtMs == StoredKey.NEVER
        ? 0
        : Math.max(1, expiresAtMs - System.currentTimeMillis());
  }

  /** The value as {@code DUMP} gives it. */
  public byte[] payload(ValueCodecs codecs) {
    return codecs.payload(value).toArray();
  }
}
