package io.slotwise.rdb;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.config.Config;
import io.slotwise.store.Value;

/** Collections of every type in Redis's formats; strings need no codec. Thread-safe. */
public final class ValueCodecs {
  /** How the problem of an {@link RdbException} ends if the data is sound but cannot be held. */
  public static final String UNSUPPORTED = " is not supported";

  private final HashCodec hashes;
  private final ListCodec lists;
  private final SetCodec sets;
  private final SortedSetCodec sortedSets;
  private final StreamCodec streams;

  public ValueCodecs(Config config) {
    hashes = new HashCodec(config);
    lists = new ListCodec(config);
    sets = new SetCodec(config);
    sortedSets = new SortedSetCodec(config);
    streams = new StreamCodec(config);
  }

  /** The oldest RDB type that can hold the value. */
  public int rdbType(Value value) {
    return codec(value).rdbType(value);
  }

  /** The oldest RDB version that can hold the value. */
  public int rdbVersion(Value value) {
    return codec(value).rdbVersion(value);
  }

  /** Writes the value, and runs {@code drain} often enough to keep the output's buffer small. */
  public void write(Value value, RdbOutput out, Runnable drain) {
    codec(value).write(value, out, drain);
  }

  /**
   * Reads a collection, which may turn out empty.
   *
   * @throws RdbException if the data is malformed, or of a type that cannot be held
   */
  public Value read(int rdbType, RdbInput in) {
    return switch (rdbType) {
      case RdbType.HASH, RdbType.HASH_ZIPMAP, RdbType.HASH_ZIPLIST, RdbType.HASH_LISTPACK ->
          hashes.read(rdbType, in);
      case RdbType.LIST, RdbType.LIST_ZIPLIST, RdbType.LIST_QUICKLIST, RdbType.LIST_QUICKLIST_2 ->
          lists.read(rdbType, in);
      case RdbType.SET, RdbType.SET_INTSET, RdbType.SET_LISTPACK -> sets.read(rdbType, in);
      case RdbType.ZSET_TEXT_SCORES, RdbType.ZSET, RdbType.ZSET_ZIPLIST, RdbType.ZSET_LISTPACK ->
          sortedSets.read(rdbType, in);
      case RdbType.STREAM, RdbType.STREAM_2, RdbType.STREAM_3, RdbType.STREAM_4, RdbType.STREAM_5 ->
          streams.read(rdbType, in);
      default -> throw in.error(RdbType.describe(rdbType) + UNSUPPORTED);
    };
  }

  /** Commands that build the value under an absent key. */
  public Pieces pieces(Slice key, Value value) {
    return codec(value).pieces(key, value);
  }

  /**
   * Decodes a payload that {@link DumpPayload#verify} has passed. A string may point into it.
   *
   * @throws RdbException if the data is malformed, or of a type that cannot be held
   */
  public DumpedValue restore(Slice payload) {
    return restore(payload, Long.MAX_VALUE);
  }

  /** As {@link #restore(Slice)}, for a payload that may unpack to more than there is room for. */
  public DumpedValue restore(Slice payload, long roomBytes) {
    RdbInput in = new RdbInput(DumpPayload.body(payload, new Slice())).limitStringsTo(roomBytes);
    int rdbType = in.readByte();
    if (rdbType == RdbType.STRING) {
      return new DumpedValue(null, in.readString());
    }
    Value collection = read(rdbType, in);
    if (collection.isEmpty()) {
      throw in.error("a collection is empty");
    }
    return new DumpedValue(collection, new Slice());
  }

  /** The inverse of {@link #restore(Slice)}. */
  public Slice payload(DumpedValue value) {
    ByteBuilder payload = new ByteBuilder(value.string().length() + 128);
    if (value.collection() != null) {
      dump(value.collection(), payload);
    } else {
      dump(value.string(), payload);
    }
    return payload.slice();
  }

  /** Appends the {@code DUMP} payload of a collection. */
  void dump(Value value, ByteBuilder payload) {
    int start = payload.length();
    RdbOutput out = new RdbOutput(payload);
    out.writeByte(rdbType(value));
    write(value, out, () -> {});
    DumpPayload.wrap(payload, start, rdbVersion(value));
  }

  /** Appends the {@code DUMP} payload of a string. */
  private static void dump(Slice string, ByteBuilder payload) {
    int start = payload.length();
    RdbOutput out = new RdbOutput(payload);
    out.writeByte(RdbType.STRING);
    out.writeString(string);
    DumpPayload.wrap(payload, start, RdbVersion.PORTABLE);
  }

  @SuppressWarnings("unchecked") // A value's type names its class.
  private ValueCodec<Value> codec(Value value) {
    ValueCodec<?> codec =
        switch (value.type()) {
          case HASH -> hashes;
          case LIST -> lists;
          case SET -> sets;
          case ZSET -> sortedSets;
          case STREAM -> streams;
          default -> throw new IllegalArgumentException("no codec for " + value.type());
        };
    return (ValueCodec<Value>) codec;
  }
}
