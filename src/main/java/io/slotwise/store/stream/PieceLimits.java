package io.slotwise.store.stream;

import io.slotwise.config.Config;
import io.slotwise.config.StreamDirectives;
import io.slotwise.store.PackedList;

/** The size at which a stream starts a new piece of entries. */
public record PieceLimits(long maxEntries, long maxBytes) {
  public static PieceLimits of(Config config) {
    return config.derived(PieceLimits::read);
  }

  /** No setting lifts the cap on bytes, which bounds the cost of a change. */
  private static PieceLimits read(Config config) {
    long entries = config.get(StreamDirectives.NODE_MAX_ENTRIES);
    long bytes = config.get(StreamDirectives.NODE_MAX_BYTES);
    return new PieceLimits(
        entries == 0 ? Long.MAX_VALUE : entries,
        bytes == 0 ? PackedList.MAX_BYTES : Math.min(bytes, PackedList.MAX_BYTES));
  }
}
