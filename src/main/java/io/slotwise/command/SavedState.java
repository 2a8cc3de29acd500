package io.slotwise.command;

import io.slotwise.rdb.RdbExtras;

/** What a feature keeps beside the keys, in files and full syncs. Both run under every lock. */
public interface SavedState {
  /** Adds the state as it is at a {@link Cut}. */
  void capture(RdbExtras extras);

  /**
   * Takes its state from {@link LoadedData} whose keys are now in place. The extras may come from
   * Redis, and then lack the feature's fields.
   */
  void restore(Call call, RdbExtras extras);

  /** Whether there is nothing that a sync would carry. Needs no lock. */
  boolean isEmpty();
}
