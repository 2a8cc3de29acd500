package io.slotwise.slot;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** An immutable set of slots. */
public final class SlotSet {
  public static final int SLOT_COUNT = 16384;
  public static final int BITMAP_BYTES = SLOT_COUNT / 8;
  public static final SlotSet EMPTY = new SlotSet(new BitSet());

  private final BitSet bits;

  private SlotSet(BitSet bits) {
    this.bits = bits;
  }

  public static SlotSet of(int... slots) {
    BitSet bits = new BitSet();
    Arrays.stream(slots).forEach(bits::set);
    return new SlotSet(bits);
  }

  public static SlotSet of(List<SlotRange> ranges) {
    BitSet bits = new BitSet();
    ranges.forEach(range -> bits.set(range.first(), range.last() + 1));
    return new SlotSet(bits);
  }

  public static SlotSet of(BitSet bits) {
    return new SlotSet((BitSet) bits.clone());
  }

  public static SlotSet range(int first, int last) {
    return of(List.of(new SlotRange(first, last)));
  }

  /**
   * Reads one or more ranges such as {@code 3-7,9}, separated by commas or spaces.
   *
   * @throws IllegalArgumentException if the text is anything else
   */
  public static SlotSet parse(String text) {
    return of(Arrays.stream(text.split("[, ]", SLOT_COUNT)).map(SlotSet::parseRange).toList());
  }

  private static SlotRange parseRange(String text) {
    String[] ends = text.split("-", 2);
    return new SlotRange(Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1]));
  }

  /** Reads the bus's layout: slot s is bit {@code s & 7} of byte {@code s >> 3}. */
  public static SlotSet fromBitmap(byte[] bitmap) {
    return new SlotSet(BitSet.valueOf(bitmap));
  }

  public byte[] toBitmap() {
    return Arrays.copyOf(bits.toByteArray(), BITMAP_BYTES);
  }

  public boolean contains(int slot) {
    return bits.get(slot);
  }

  public boolean containsAll(SlotSet other) {
    return other.minus(this).isEmpty();
  }

  public boolean intersects(SlotSet other) {
    return bits.intersects(other.bits);
  }

  public boolean isEmpty() {
    return bits.isEmpty();
  }

  public int size() {
    return bits.cardinality();
  }

  /** The lowest member that is at least {@code from}, or -1. */
  public int next(int from) {
    return bits.nextSetBit(from);
  }

  /** The members in ascending order. */
  public IntStream stream() {
    return bits.stream();
  }

  public SlotSet union(SlotSet other) {
    if (isEmpty()) {
      return other;
    }
    return other.isEmpty() ? this : combine(other, BitSet::or);
  }

  public SlotSet intersection(SlotSet other) {
    return intersects(other) ? combine(other, BitSet::and) : EMPTY;
  }

  public SlotSet minus(SlotSet other) {
    return intersects(other) ? combine(other, BitSet::andNot) : this;
  }

  /** The maximal ranges, in ascending order. */
  public List<SlotRange> ranges() {
    List<SlotRange> ranges = new ArrayList<>();
    for (int first = next(0); first >= 0; ) {
      int end = bits.nextClearBit(first);
      ranges.add(new SlotRange(first, end - 1));
      first = next(end);
    }
    return ranges;
  }

  private SlotSet combine(SlotSet other, BiConsumer<BitSet, BitSet> operation) {
    BitSet result = (BitSet) bits.clone();
    operation.accept(result, other.bits);
    return new SlotSet(result);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof SlotSet set && bits.equals(set.bits);
  }

  @Override
  public int hashCode() {
    return bits.hashCode();
  }

  /** The ranges, separated by spaces. */
  @Override
  public String toString() {
    return ranges().stream().map(SlotRange::toString).collect(Collectors.joining(" "));
  }
}
