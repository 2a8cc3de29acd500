package io.slotwise.store;

import io.slotwise.resp.Request;
import org.jspecify.annotations.Nullable;

/**
 * Pulls the keys of a batch toward the cache before the batch runs. A lookup is a chain of five
 * dependent loads; this takes one link of every key's chain at a time, in loops short enough for
 * the processor to have all those misses in flight together.
 *
 * <p>It reads without locks, so it may see a table in mid-change. It checks every bound, and what
 * it reads decides nothing. One thread owns it.
 */
public final class LookAhead {
  private static final int MAX_KEYS = 64;
  private static final int MIN_ELEMENTS = 4;
  private static final int MAX_ELEMENTS = 1024;

  /** An entry's length is not known before its first load, so this much of it is loaded. */
  private static final int TYPICAL_ENTRY_BYTES = 87;

  private final Keyspace keyspace;
  private final int[] slots = new int[MAX_KEYS];
  private final int[] tables = new int[MAX_KEYS];
  private final int[] hashes = new int[MAX_KEYS];
  private final int[] addresses = new int[MAX_KEYS];
  private int count;
  private boolean writes;

  /** Keeps the loads from being optimised away. */
  @SuppressWarnings("unused")
  private long noise;

  public LookAhead(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  public void add(int database, int slot, int hash, boolean written) {
    if (count == MAX_KEYS) {
      load();
    }
    writes |= written;
    slots[count] = slot;
    tables[count] = keyspace.tableIndex(database, slot);
    hashes[count++] = hash;
  }

  /** Loads the keys that were added, and forgets them. */
  public void load() {
    if (count > 0) {
      noise = loadSlots() + loadTables() + loadSegments() + loadIndexes();
      findAddresses();
      noise += loadEntries();
    }
    writes = false;
    count = 0;
  }

  /** Loads the places of the elements that a request names from one argument on, at a step. */
  public void loadElements(Value collection, Request request, int from, int step) {
    PackedTable elements = collection.elementTable();
    int end = Math.min(request.size(), from + MAX_ELEMENTS * step);
    for (int at = from; elements != null && end - at >= MIN_ELEMENTS * step; ) {
      for (; count < MAX_KEYS && at < end; at += step) {
        hashes[count++] = elements.hashOf(request.arg(at));
      }
      long sum = 0;
      for (int i = 0; i < count; i++) {
        sum += elements.segmentFor(hashes[i]).peekFields();
      }
      for (int i = 0; i < count; i++) {
        sum += elements.segmentFor(hashes[i]).peekIndex(hashes[i]);
      }
      for (int i = 0; i < count; i++) {
        addresses[i] = elements.segmentFor(hashes[i]).peekAddress(hashes[i]);
      }
      for (int i = 0; i < count; i++) {
        sum += peekEntry(elements.segmentFor(hashes[i]), addresses[i]);
      }
      noise = sum;
      count = 0;
    }
  }

  private long loadSlots() {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      sum += keyspace.locks().peek(slots[i]) + (keyspace.tableAt(tables[i]) == null ? 0 : 1);
    }
    return sum;
  }

  private long loadTables() {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      KeyTable table = keyspace.tableAt(tables[i]);
      sum += table == null ? 0 : table.peekFields(writes);
    }
    return sum;
  }

  private long loadSegments() {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      Segment segment = segment(i);
      sum += segment == null ? 0 : segment.peekFields();
    }
    return sum;
  }

  private long loadIndexes() {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      Segment segment = segment(i);
      sum += segment == null ? 0 : segment.peekIndex(hashes[i]);
    }
    return sum;
  }

  /** Apart from the loads, since a mispredicted probe would throw away those behind it. */
  private void findAddresses() {
    for (int i = 0; i < count; i++) {
      Segment segment = segment(i);
      addresses[i] = segment == null ? 0 : segment.peekAddress(hashes[i]);
    }
  }

  private long loadEntries() {
    long sum = 0;
    for (int i = 0; i < count; i++) {
      Segment segment = segment(i);
      sum += segment == null ? 0 : peekEntry(segment, addresses[i]);
    }
    return sum;
  }

  private static int peekEntry(Segment segment, int address) {
    byte[] page = segment.peekPage(address);
    int offset = address & 0xffff;
    if (page == null || offset >= page.length) {
      return 0;
    }
    int middle = offset + Segment.CACHE_LINE_BYTES;
    int last = offset + TYPICAL_ENTRY_BYTES;
    return page[offset]
        + (middle < page.length ? page[middle] : 0)
        + (last < page.length ? page[last] : 0);
  }

  private @Nullable Segment segment(int key) {
    KeyTable table = keyspace.tableAt(tables[key]);
    return table == null ? null : table.segmentFor(hashes[key]);
  }
}
