package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.List;
import java.util.Locale;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A shard's unfinished moves. The primary writes them, its replicas copy them, each keeps them in
 * nodes.conf, and heartbeats tell them to every Slotwise node.
 *
 * @param revision counts the changes on this node, also across restarts
 * @param firm every replica that could be elected has this revision on its disk
 */
public record MoveLedger(long revision, boolean firm, List<SlotMove> moves) {
  static final MoveLedger EMPTY = new MoveLedger(0, false, List.of());

  /** Bounds a heartbeat's size, together with the rule that no two moves share a slot. */
  static final int MAX_MOVES = 1024;

  private static final int FIELDS = 6;

  public @Nullable SlotMove find(String name) {
    return moves.stream().filter(move -> move.name().equals(name)).findFirst().orElse(null);
  }

  public SlotSet slots(Predicate<SlotMove> test) {
    SlotSet slots = SlotSet.EMPTY;
    for (SlotMove move : moves) {
      slots = test.test(move) ? slots.union(move.slots()) : slots;
    }
    return slots;
  }

  public SlotSet slots() {
    return slots(move -> true);
  }

  boolean has(String name, SlotMove.Phase phase) {
    SlotMove move = find(name);
    return move != null && move.phase() == phase;
  }

  boolean hasImports() {
    return !moves.isEmpty() && moves.stream().anyMatch(move -> !move.isExport());
  }

  /** One word: the revision, then {@code ;name:phase:source:target:epoch:ranges} for each move. */
  String text() {
    StringBuilder text = new StringBuilder().append(revision);
    for (SlotMove move : moves) {
      text.append(';').append(move.name()).append(':').append(move.phase());
      text.append(':').append(move.sourceId()).append(':').append(move.targetId());
      text.append(':').append(move.epoch());
      text.append(':').append(move.slots().toString().replace(' ', ','));
    }
    return text.toString();
  }

  /**
   * Reads {@link #text}.
   *
   * @throws IllegalArgumentException if it is malformed
   */
  static MoveLedger parse(String text, boolean firm) {
    List<String> parts = List.of(text.split(";", MAX_MOVES + 1));
    List<SlotMove> moves = parts.stream().skip(1).map(MoveLedger::parseMove).toList();
    return new MoveLedger(Long.parseLong(parts.get(0)), firm, moves);
  }

  private static SlotMove parseMove(String text) {
    String[] fields = text.split(":", FIELDS);
    if (fields.length < FIELDS
        || !Stream.of(fields[0], fields[2], fields[3]).allMatch(NodeIds::isValid)) {
      throw new IllegalArgumentException("invalid slot move");
    }
    return new SlotMove(
        fields[0],
        SlotMove.Phase.valueOf(fields[1].toUpperCase(Locale.ROOT)),
        fields[2],
        fields[3],
        Long.parseLong(fields[4]),
        SlotSet.parse(fields[5]));
  }
}
