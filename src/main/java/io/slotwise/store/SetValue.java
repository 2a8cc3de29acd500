package io.slotwise.store;

import io.slotwise.bytes.Slice;
import io.slotwise.config.CollectionDirectives;
import io.slotwise.config.Config;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A set: sorted integers, then packed strings, then a {@link ByteMap}. It never goes back. */
public final class SetValue extends Value implements Scored {
  /** The sizes up to which a set stays in one array. */
  public record Limits(int maxIntegers, int maxPacked, int maxPackedMemberBytes) {}

  private SetBody body;

  public SetValue() {
    this(new IntegerSetBody());
  }

  SetValue(ByteMap map) {
    this(new SetBody.Hashed(map));
  }

  private SetValue(SetBody body) {
    this.body = body;
  }

  public static Limits limits(Config config) {
    return config.derived(SetValue::readLimits);
  }

  private static Limits readLimits(Config config) {
    return new Limits(
        config.get(CollectionDirectives.SET_MAX_INTSET_ENTRIES),
        config.get(CollectionDirectives.SET_MAX_LISTPACK_ENTRIES),
        config.get(CollectionDirectives.SET_MAX_LISTPACK_VALUE));
  }

  @Override
  public int size() {
    return body.size();
  }

  @Override
  public double score(Slice member) {
    return body.contains(member) ? 1 : Double.NaN;
  }

  /** Returns whether the member is new. */
  public boolean add(Slice member, Limits limits) {
    while (!body.hasRoomFor(member, limits)) {
      if (body.contains(member)) {
        return false;
      }
      outgrow(limits.maxPacked());
    }
    return body.add(member);
  }

  /** Returns whether the member was there. */
  public boolean remove(Slice member) {
    return body.remove(member);
  }

  public void forEach(Consumer<Slice> visitor) {
    body.scan(0, Long.MAX_VALUE, visitor);
  }

  @Override
  public long scan(long cursor, long count, ScoreVisitor visitor) {
    return body.scan(cursor, count, member -> visitor.visit(member, 1));
  }

  /** Visits one member of a set that is not empty. */
  public void visitRandom(RandomGenerator random, Consumer<Slice> visitor) {
    body.visitRandom(random, visitor);
  }

  private void outgrow(int maxPacked) {
    if (body instanceof IntegerSetBody && size() < maxPacked) {
      PackedList list = new PackedList();
      forEach(list::add);
      body = new SetBody.Packed(list);
    } else {
      SetBody hashed = new SetBody.Hashed(new ByteMap());
      forEach(hashed::add);
      body = hashed;
    }
  }

  @Override
  @Nullable PackedTable elementTable() {
    return body instanceof SetBody.Hashed hashed ? hashed.map() : null;
  }

  @Override
  public ValueType type() {
    return ValueType.SET;
  }

  @Override
  public String encoding() {
    return body.encoding();
  }

  @Override
  public boolean isEmpty() {
    return size() == 0;
  }

  @Override
  public long memoryBytes() {
    return 24 + body.memoryBytes();
  }

  @Override
  public SetValue fork() {
    return new SetValue(body.fork());
  }
}
