package io.slotwise.command.data;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.store.PairVisitor;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** Picks random elements as {@code HRANDFIELD} and its kin do: a negative count allows repeats. */
final class RandomPicks {
  /** The most picks with repeats, since nothing else bounds such a reply. */
  private static final int MAX_REPEATED = 16 * 1024 * 1024;

  private RandomPicks() {}

  /** Reads a count, where the reply has the given number of items for each pick. */
  static long count(Call call, int index, int itemsPerPick) {
    long count = call.longArg(index, -Long.MAX_VALUE, Long.MAX_VALUE);
    if (count < -MAX_REPEATED || count > Long.MAX_VALUE / itemsPerPick) {
      throw CommandException.error("value is out of range");
    }
    return count;
  }

  /** How many picks a count gives from a collection that is not empty. */
  static long resultSize(long count, int size) {
    return count < 0 ? -count : Math.min(count, size);
  }

  static void pick(
      long count,
      int size,
      Consumer<PairVisitor> visitAll,
      BiConsumer<RandomGenerator, PairVisitor> visitRandom,
      PairVisitor picked) {
    RandomGenerator random = ThreadLocalRandom.current();
    if (count < 0) {
      for (long i = count; i < 0; i++) {
        visitRandom.accept(random, picked);
      }
    } else if (count > size / 3) {
      visitAll.accept(new Selection(random, Math.min(count, size), size, picked));
    } else {
      Set<Slice> seen = new HashSet<>();
      while (seen.size() < count) {
        visitRandom.accept(
            random,
            (key, value) -> {
              if (seen.add(key.copy())) {
                picked.visit(key, value);
              }
            });
      }
    }
  }

  /** Takes each element with the chance that leaves exactly the wanted number at the end. */
  private static final class Selection implements PairVisitor {
    private final RandomGenerator random;
    private final PairVisitor picked;
    private long wanted;
    private int remaining;

    Selection(RandomGenerator random, long wanted, int size, PairVisitor picked) {
      this.random = random;
      this.wanted = wanted;
      this.remaining = size;
      this.picked = picked;
    }

    @Override
    public void visit(Slice key, Slice value) {
      if (random.nextInt(remaining--) < wanted) {
        wanted--;
        picked.visit(key, value);
      }
    }
  }
}
