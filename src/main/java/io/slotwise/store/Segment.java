package io.slotwise.store;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One bounded piece of a {@link PackedTable}: the entries whose hashes share their first {@code
 * depth} bits. No operation on it costs more than copying {@link #MAX_ENTRIES} entries.
 *
 * <pre>
 * index word:  32-bit hash | 1 | 15-bit page | 16-bit offset      (0 is a free position)
 * entry:       u16 key length | u16 value length | value | key
 * </pre>
 *
 * <p>The index is probed linearly from the hash's next bits, so it is nearly in hash order. Entries
 * are appended to small pages that never grow, so filling a segment leaves the collector almost no
 * garbage. A key too long for its length field has a page to itself, and runs to that page's end.
 *
 * <p>A copy shares its index and pages with the original, and copies each before it first writes to
 * it.
 *
 * <p>An entry is named by its index position, which holds until the next insert or removal.
 */
final class Segment {
  static final int MAX_ENTRIES = 768;
  static final int ABSENT = -1;
  static final int HEADER_BYTES = 4;
  static final int CACHE_LINE_BYTES = 64;

  private static final int MIN_CAPACITY = 4;
  private static final int MAX_PEEKED_PROBES = 16;
  private static final int LONG_KEY = 0xffff;
  private static final int OCCUPIED = 1 << 31;
  private static final int SMALL_PAGE_BYTES = 1024;
  private static final int MAX_PAGE_BYTES = 32 * 1024;
  private static final int TYPICAL_MAX_PAGES = 48;
  private static final int OBJECT_BYTES = 112;
  private static final int ARRAY_BYTES = 20;
  private static final byte[] NO_PAGE = {};

  /** The token of the one table that may change this segment. */
  final Object owner;

  final int depth;

  /** No entry expires before this time. Only the keyspace uses it. */
  long earliestExpiryMs = Long.MAX_VALUE;

  private long[] index;

  /** Follows from the index's length, but finding a position must not wait for that to load. */
  private int homeShift;

  private @Nullable Object @Nullable [] attachments;
  private byte[][] pages = {NO_PAGE};

  /** A bit for each page that another segment may be reading. */
  private long sharedPages;

  private boolean sharedIndex;
  private int pageCount;
  private int lastPageUsed;
  private int size;
  private long liveBytes;
  private long deadBytes;
  private long pageBytes;

  Segment(Object owner, int depth, int expectedEntries) {
    this.owner = owner;
    this.depth = depth;
    useIndex(new long[capacityFor(expectedEntries)]);
  }

  int size() {
    return size;
  }

  int capacity() {
    return index.length;
  }

  long memoryBytes() {
    return OBJECT_BYTES + pageBytes + (attachments == null ? 8L : 12L) * index.length;
  }

  int find(Slice key, int hash) {
    long[] words = index;
    int mask = words.length - 1;
    for (int at = home(hash); words[at] != 0; at = (at + 1) & mask) {
      if ((int) (words[at] >>> 32) == hash) {
        byte[] page = page(at);
        int entry = offset(at);
        if (key.matches(page, keyOffset(page, entry), keyLength(page, entry))) {
          return at;
        }
      }
    }
    return ABSENT;
  }

  boolean isOccupied(int position) {
    return index[position] != 0;
  }

  int hash(int position) {
    return (int) (index[position] >>> 32);
  }

  /** Tells an entry from every other of its table, for as long as that table is frozen. */
  long word(int position) {
    return index[position];
  }

  int home(int hash) {
    return (hash << depth) >>> homeShift;
  }

  byte[] page(int position) {
    return pages[pageNumber(index[position])];
  }

  int valueOffset(int position) {
    return offset(position) + HEADER_BYTES;
  }

  int valueLength(int position) {
    return valueLength(page(position), offset(position));
  }

  int entryBytes(int position) {
    return entryBytes(page(position), offset(position));
  }

  void appendEntryTo(ByteBuilder out, int position) {
    out.append(page(position), offset(position), entryBytes(position));
  }

  /** Pulls the pages into the cache in order, before a walk that visits them at random. */
  long loadPages() {
    long sum = 0;
    for (int number = 0; number < pageCount; number++) {
      byte[] page = pages[number];
      for (int at = 0; at < Math.min(page.length, MAX_PAGE_BYTES); at += CACHE_LINE_BYTES) {
        sum += page[at];
      }
    }
    return sum;
  }

  /** Must come before an entry is changed in place. */
  void ownPageOf(int position) {
    if (sharedPages != 0) {
      ownPage(pageNumber(index[position]));
    }
  }

  Slice key(int position, Slice into) {
    byte[] page = page(position);
    int entry = offset(position);
    return into.set(page, keyOffset(page, entry), keyLength(page, entry));
  }

  @Nullable Object attachment(int position) {
    return attachments == null ? null : attachments[position];
  }

  /** Ties an object to an entry, for what is too large or too lively to lie in a page. */
  void attach(int position, @Nullable Object attachment) {
    if (attachments == null) {
      if (attachment == null) {
        return;
      }
      attachments = new Object[index.length];
    }
    attachments[position] = attachment;
  }

  /** Adds a key that is absent. The caller fills in the value's bytes. */
  int insert(Slice key, int hash, int valueLength) {
    makeRoomInIndex();
    int address = append(key, valueLength);
    size++;
    return place(word(hash, address));
  }

  /** As {@link #insert}, for a whole entry. A new page gets room for the bytes that are coming. */
  int insertEntry(int hash, byte[] source, int offset, long comingBytes) {
    makeRoomInIndex();
    int bytes = entryBytes(source, offset);
    int address = allocate(bytes, comingBytes > 0 ? comingBytes : nextPageBytes());
    System.arraycopy(source, offset, pages[pageCount - 1], address & 0xffff, bytes);
    liveBytes += bytes;
    size++;
    return place(word(hash, address));
  }

  /** Gives an entry's value another length. The caller fills in the value's bytes. */
  void resizeValue(int position, Slice key, int valueLength) {
    ownIndex();
    int oldBytes = entryBytes(position);
    index[position] = word(hash(position), append(key, valueLength));
    discard(oldBytes);
  }

  void remove(int position) {
    ownIndex();
    int oldBytes = entryBytes(position);
    int mask = index.length - 1;
    int hole = position;
    // Later entries of the run move back, so that lookups need no tombstones.
    for (int at = (hole + 1) & mask; index[at] != 0; at = (at + 1) & mask) {
      if (((at - home(hash(at))) & mask) >= ((at - hole) & mask)) {
        index[hole] = index[at];
        attach(hole, attachment(at));
        hole = at;
      }
    }
    index[hole] = 0;
    attach(hole, null);
    size--;
    if (8 * size < index.length && index.length > MIN_CAPACITY) {
      reindex(index.length / 2);
    }
    discard(oldBytes);
  }

  /** Adds the entries of another segment whose hashes have the wanted bits under the mask. */
  void addFrom(Segment source, int hashMask, int wantedBits) {
    long comingBytes = hashMask == 0 ? source.liveBytes : source.liveBytes / 2;
    for (int from = 0; from < source.capacity(); from++) {
      if (source.isOccupied(from) && (source.hash(from) & hashMask) == wantedBits) {
        int to =
            insertEntry(source.hash(from), source.page(from), source.offset(from), comingBytes);
        comingBytes -= source.entryBytes(from);
        attach(to, source.attachment(from));
      }
    }
    earliestExpiryMs = Math.min(earliestExpiryMs, source.earliestExpiryMs);
  }

  /** An independent segment with every entry at the same position. */
  Segment copyFor(Object newOwner) {
    Segment copy = new Segment(newOwner, depth, 0);
    copy.useIndex(index);
    copy.sharedIndex = true;
    copy.pages = pages.clone();
    copy.sharedPages = pageCount < Long.SIZE ? (1L << pageCount) - 1 : 0;
    copy.pageCount = pageCount;
    copy.lastPageUsed = lastPageUsed;
    copy.size = size;
    copy.liveBytes = liveBytes;
    copy.deadBytes = deadBytes;
    copy.pageBytes = pageBytes;
    copy.earliestExpiryMs = earliestExpiryMs;
    if (pageCount >= Long.SIZE) {
      copy.compact();
    }
    for (int at = 0; attachments != null && at < index.length; at++) {
      Object attached = attachments[at];
      copy.attach(at, attached instanceof Value value ? value.forkInPlace() : attached);
    }
    return copy;
  }

  /** This and the next three serve {@link LookAhead}, and are safe without the lock. */
  long peekFields() {
    return liveBytes + homeShift + (attachments == null ? 0 : 1);
  }

  long peekIndex(int hash) {
    long[] words = index;
    byte[][] all = pages;
    int at = home(hash);
    return words == null || all == null || at < 0 || at >= words.length
        ? 0
        : words[at] + all.length + (all[Math.min(all.length - 1, pageCount)] == null ? 0 : 1);
  }

  /** The address of the entry with this hash or, if there is none, where a new one would go. */
  int peekAddress(int hash) {
    long[] words = index;
    for (int probes = 0; words != null && probes < MAX_PEEKED_PROBES; probes++) {
      long word = words[(home(hash) + probes) & (words.length - 1)];
      if ((int) (word >>> 32) == hash) {
        return (int) word;
      } else if (word == 0) {
        break;
      }
    }
    return (pageCount - 1) << 16 | (lastPageUsed & 0xffff);
  }

  byte @Nullable [] peekPage(int address) {
    byte[][] all = pages;
    return all != null && pageNumber(address) < all.length ? all[pageNumber(address)] : null;
  }

  private int append(Slice key, int valueLength) {
    int bytes = HEADER_BYTES + valueLength + key.length();
    int address = allocate(bytes, nextPageBytes());
    byte[] page = pages[pageCount - 1];
    int entry = address & 0xffff;
    LittleEndian.putShort(page, entry, Math.min(key.length(), LONG_KEY));
    LittleEndian.putShort(page, entry + 2, valueLength);
    key.copyTo(page, entry + HEADER_BYTES + valueLength);
    liveBytes += bytes;
    return address;
  }

  /** Pages grow with the segment, which keeps the unused end of the last one to a few percent. */
  private long nextPageBytes() {
    return Math.max(Math.min(2 * liveBytes, SMALL_PAGE_BYTES), liveBytes / 16);
  }

  private int allocate(int bytes, long wantedPageBytes) {
    if (pageCount == 0 || bytes > pages[pageCount - 1].length - lastPageUsed) {
      // A whole number of such entries wastes nothing where entries are alike.
      int entries = (int) Math.max(1, Math.min(wantedPageBytes, MAX_PAGE_BYTES) / bytes);
      byte[] page = new byte[entries * bytes];
      if (pageCount == pages.length) {
        pages = Arrays.copyOf(pages, 2 * pageCount + 2);
      }
      pages[pageCount++] = page;
      pageBytes += ARRAY_BYTES + HeapSizes.ofBytes(page.length);
      lastPageUsed = 0;
    }
    ownPage(pageCount - 1);
    lastPageUsed += bytes;
    return (pageCount - 1) << 16 | (lastPageUsed - bytes);
  }

  private void ownIndex() {
    if (sharedIndex) {
      useIndex(index.clone());
    }
  }

  private void ownPage(int number) {
    if (number < Long.SIZE && (sharedPages & 1L << number) != 0) {
      pages[number] = pages[number].clone();
      sharedPages &= ~(1L << number);
    }
  }

  private void makeRoomInIndex() {
    if (4 * (size + 1) > 3 * index.length) {
      reindex(2 * index.length);
    }
    ownIndex();
  }

  private void discard(int bytes) {
    liveBytes -= bytes;
    deadBytes += bytes;
    if (deadBytes > liveBytes / 3 + SMALL_PAGE_BYTES / 4) {
      compact();
    }
  }

  /** Whether compacting would pay for one who is short of memory. */
  boolean isWasteful() {
    return deadBytes > liveBytes / 16;
  }

  /** Moves the entries to new pages. The old ones stay intact for whoever still reads them. */
  void compact() {
    ownIndex();
    byte[][] oldPages = pages;
    pages = new byte[][] {NO_PAGE};
    sharedPages = 0;
    pageCount = 0;
    pageBytes = 0;
    deadBytes = 0;
    long remainingBytes = liveBytes;
    for (int at = 0; at < index.length; at++) {
      if (index[at] != 0) {
        byte[] oldPage = oldPages[pageNumber(index[at])];
        int bytes = entryBytes(oldPage, offset(at));
        int address = allocate(bytes, remainingBytes);
        System.arraycopy(oldPage, offset(at), pages[pageCount - 1], address & 0xffff, bytes);
        index[at] = word(hash(at), address);
        remainingBytes -= bytes;
      }
    }
  }

  private void reindex(int capacity) {
    long[] oldIndex = index;
    @Nullable Object[] oldAttachments = attachments;
    // Arrays that are made together lie together, which spares a lookup a walk of the page tables.
    pages = Arrays.copyOf(pages, Math.max(pages.length, Math.min(capacity / 8, TYPICAL_MAX_PAGES)));
    useIndex(new long[capacity]);
    attachments = null;
    for (int at = 0; at < oldIndex.length; at++) {
      if (oldIndex[at] != 0) {
        attach(place(oldIndex[at]), oldAttachments == null ? null : oldAttachments[at]);
      }
    }
  }

  private int place(long word) {
    int at = home((int) (word >>> 32));
    while (index[at] != 0) {
      at = (at + 1) & (index.length - 1);
    }
    index[at] = word;
    return at;
  }

  private void useIndex(long[] words) {
    index = words;
    sharedIndex = false;
    homeShift = Integer.numberOfLeadingZeros(words.length) + 1;
  }

  private int offset(int position) {
    return (int) index[position] & 0xffff;
  }

  private static long word(int hash, int address) {
    return (long) hash << 32 | Integer.toUnsignedLong(OCCUPIED | address);
  }

  private static int pageNumber(long word) {
    return (int) (word >>> 16) & 0x7fff;
  }

  static int valueLength(byte[] page, int entry) {
    return LittleEndian.getUnsignedShort(page, entry + 2);
  }

  static int keyOffset(byte[] page, int entry) {
    return entry + HEADER_BYTES + valueLength(page, entry);
  }

  private static int keyLength(byte[] page, int entry) {
    int length = LittleEndian.getUnsignedShort(page, entry);
    return length == LONG_KEY ? page.length - keyOffset(page, entry) : length;
  }

  private static int entryBytes(byte[] page, int entry) {
    return HEADER_BYTES + valueLength(page, entry) + keyLength(page, entry);
  }

  private static int capacityFor(int entries) {
    int capacity = MIN_CAPACITY;
    while (4 * entries > 3 * capacity) {
      capacity *= 2;
    }
    return capacity;
  }
}
