package io.slotwise.store;

import io.slotwise.bytes.Slice;
import org.jspecify.annotations.Nullable;

/** A key met while walking a table. The view and its slices are reused for the next key. */
public final class StoredKey {
  /** The expiry time of a key that has none. */
  public static final long NEVER = Long.MAX_VALUE;

  /** Keeps the loads of {@link Segment#loadPages} from being optimised away. */
  long noise;

  private final Slice name = new Slice();
  private final Slice string = new Slice();
  private Segment segment;
  private int position;

  private final @Nullable OldValues oldValues;

  StoredKey(Segment segment) {
    this(segment, null);
  }

  StoredKey(Segment segment, @Nullable OldValues oldValues) {
    this.oldValues = oldValues;
    this.segment = segment;
  }

  StoredKey at(Segment segment, int position) {
    this.segment = segment;
    this.position = position;
    return this;
  }

  public Slice name() {
    return segment.key(position, name);
  }

  public ValueType type() {
    return KeyLayout.type(segment, position);
  }

  public long expiresAtMs() {
    return KeyLayout.expiresAtMs(segment, position);
  }

  /** See {@link AccessClock}. */
  public int accessStamp() {
    return KeyLayout.accessStamp(segment, position);
  }

  /** The value of a key whose type is string. */
  public Slice string() {
    Slice old = oldValues == null ? null : oldValues.get(segment.word(position), string);
    return old != null ? old : KeyLayout.string(segment, position, string);
  }

  /** The value of a key of another type, for reading only; null for a string. */
  public @Nullable Value collection() {
    return KeyLayout.collection(segment, position);
  }
}
