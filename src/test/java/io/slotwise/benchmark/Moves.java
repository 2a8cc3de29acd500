package io.slotwise.benchmark;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.Slice;
import io.slotwise.slot.SlotFunction;
import io.slotwise.testing.Conditions;
import io.slotwise.testing.Programs;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * Moving slots between two nodes, each subject in its own best way. A move has ended when the
 * source redirects a command for its last slot. Both nodes and the writer share both cores.
 */
final class Moves {
  private static final int KEYS = 1_000_000;
  private static final int FIELDS = 2_000_000;
  private static final int LAST_SLOT = 8191;

  private final Subject subject;
  private ServerProcess source;
  private ServerProcess target;

  private Moves(Subject subject, ServerProcess source, ServerProcess target) {
    this.subject = subject;
    this.source = source;
    this.target = target;
  }

  static void manyKeys(Subject subject, Figures figures) {
    withTwoNodes(
        subject,
        moves -> {
          Subject.fill(moves.source, 0, KEYS);
          String row = "Moving 8192 slots of a 1M-key node";
          figures.add(row + ", first move, s", moves.move(0, LAST_SLOT));
          if (moves.isAtomic()) {
            for (int i = 0; i < 3; i++) {
              moves.move(0, LAST_SLOT);
            }
            figures.add(row + ", fifth move, s", moves.move(0, LAST_SLOT));
            moves.move(0, LAST_SLOT);
            IntFunction<Object[]> set =
                i -> new Object[] {"SET", Subject.key(i % KEYS), Subject.VALUE};
            moves.moveWhileWriting(0, LAST_SLOT, set, row + " under a writer", figures);
          }
        });
  }

  static void tenTimesTheKeys(Subject subject, Figures figures) {
    withTwoNodes(
        subject,
        moves -> {
          if (moves.isAtomic()) {
            Subject.fill(moves.source, 0, 10 * KEYS);
            figures.add(
                "Moving 8192 slots of a 10M-key node, first move, s", moves.move(0, LAST_SLOT));
          }
        });
  }

  /** The writer takes turns between the hash and another key of its slot. */
  static void oneLargeHash(Subject subject, Figures figures) {
    withTwoNodes(
        subject,
        moves -> {
          IntFunction<Object[]> hset = i -> new Object[] {"HSET", "{h}", "field" + i % FIELDS, i};
          Subject.pipeline(moves.source, 0, FIELDS, i -> RespClient.encode(hset.apply(i)));
          int slot = (int) moves.source.client().number("CLUSTER", "KEYSLOT", "{h}");
          IntFunction<Object[]> write =
              i -> i % 2 == 0 ? hset.apply(i) : new Object[] {"INCR", "{h}neighbour"};
          String row = "Moving a 2M-field hash under a writer, ";
          moves.moveWhileWriting(slot, slot, write, row + "first move", figures);
          moves.moveWhileWriting(slot, slot, write, row + "back again", figures);
        });
  }

  private static void withTwoNodes(Subject subject, Consumer<Moves> work) {
    Cores.moveSelfTo(Cores.BOTH);
    try (ServerProcess source = subject.startAlone(Cores.BOTH);
        ServerProcess target = subject.start(Cores.BOTH)) {
      Subject.join(List.of(source, target));
      work.accept(new Moves(subject, source, target));
    } finally {
      Cores.moveSelfTo(Cores.LOAD);
    }
  }

  private void moveWhileWriting(
      int first, int last, IntFunction<Object[]> write, String row, Figures figures) {
    try (Writer writer = new Writer(source.port(), write)) {
      figures.add(row + ", s", move(first, last));
      figures.add(row + ", worst reply, ms", writer.worstReplyMs());
    }
  }

  /** Returns the seconds that it took, and swaps the roles for the next move. */
  private double move(int first, int last) {
    long keys = keyCount();
    String targetId = Subject.id(target);
    String lastKey = keyIn(last);
    long startNanos = System.nanoTime();
    begin(first, last, targetId);
    while (!String.valueOf(source.call("EXISTS", lastKey)).startsWith("-MOVED")) {
      assertThat(Cores.secondsSince(startNanos)).as("seconds for a move").isLessThan(300);
      LockSupport.parkNanos(3_000_000);
    }
    double seconds = Cores.secondsSince(startNanos);
    awaitCleanUp(first, last, keys);
    ServerProcess emptied = source;
    source = target;
    target = emptied;
    return seconds;
  }

  private void begin(int first, int last, String targetId) {
    if (subject.isSlotwise()) {
      Object reply =
          source.call("CLUSTER", "MIGRATESLOTS", "SLOTSRANGE", first, last, "NODE", targetId);
      assertThat(reply).isEqualTo("+OK");
    } else if (isAtomic()) {
      assertThat(target.client().text("CLUSTER", "MIGRATION", "IMPORT", first, last))
          .doesNotStartWith("-");
    } else if (first == last) {
      moveOneSlotAsRedisCliDoes(first, targetId);
    } else {
      String arguments =
          "--cluster reshard %s --cluster-from %s --cluster-to %s --cluster-slots %d --cluster-yes"
              .formatted(source.address(), Subject.id(source), targetId, last - first + 1);
      assertThat(Programs.run("redis-cli", arguments.split(" ", -1)).exitStatus()).isZero();
    }
  }

  private void moveOneSlotAsRedisCliDoes(int slot, String targetId) {
    target.call("CLUSTER", "SETSLOT", slot, "IMPORTING", Subject.id(source));
    source.call("CLUSTER", "SETSLOT", slot, "MIGRATING", targetId);
    for (Object key : source.client().list("CLUSTER", "GETKEYSINSLOT", slot, 10)) {
      source.call("MIGRATE", "127.0.0.1", target.port(), key, 0, 60_000);
    }
    List.of(target, source)
        .forEach(node -> node.call("CLUSTER", "SETSLOT", slot, "NODE", targetId));
  }

  private static String keyIn(int slot) {
    return IntStream.iterate(0, number -> number + 1)
        .mapToObj(Integer::toString)
        .filter(key -> SlotFunction.CLUSTER.slotOf(Slice.of(key)) == slot)
        .findFirst()
        .orElseThrow();
  }

  /** The next move must not pay for this one, and no key may have gone missing. */
  private void awaitCleanUp(int first, int last, long keysBefore) {
    Conditions.eventually()
        .until(
            () ->
                source.client().number("CLUSTER", "COUNTKEYSINSLOT", last) == 0
                    && source.client().number("CLUSTER", "COUNTKEYSINSLOT", first) == 0
                    && keyCount() == keysBefore
                    && !isBusy(source)
                    && !isBusy(target));
  }

  private boolean isBusy(ServerProcess node) {
    if (!subject.isSlotwise()) {
      return node.client().text("CLUSTER", "INFO").matches("(?s).*active_\\w+:[1-9].*");
    }
    return node.client().list("CLUSTER", "GETSLOTMIGRATIONS").stream()
        .anyMatch(job -> !((List<?>) job).contains("success"));
  }

  private long keyCount() {
    return source.client().number("DBSIZE") + target.client().number("DBSIZE");
  }

  private boolean isAtomic() {
    return subject.isSlotwise()
        || source.call("CLUSTER", "MIGRATION", "STATUS", "ALL") instanceof List;
  }
}
