package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.BitSet;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A primary's slots that are in the middle of a classic move, by the id of the other side. It tells
 * them to its replicas, so that a successor goes on with the move: some keys are here and some
 * there.
 *
 * @param taken see {@link ClosedImports}
 */
public record OpenSlots(
    Map<String, SlotSet> migrating, Map<String, SlotSet> importing, Map<String, SlotSet> taken) {
  static final OpenSlots NONE = new OpenSlots(Map.of(), Map.of(), Map.of());

  static OpenSlots of(ClusterState state) {
    return state.migrating.isEmpty() && state.importing.isEmpty() && state.taken.isEmpty()
        ? NONE
        : new OpenSlots(byNode(state.migrating), byNode(state.importing), byNode(state.taken));
  }

  /** Opens the slots on a node that has just become the primary, as far as they still apply. */
  void inherit(ClusterState state) {
    SlotSet owned = state.myself.slots;
    migrating.forEach(
        (id, slots) -> open(state.migrating, slots.intersection(owned), state.find(id)));
    importing.forEach((id, slots) -> open(state.importing, slots.minus(owned), state.find(id)));
    taken.forEach(
        (id, slots) -> {
          open(state.importing, slots.minus(owned), state.find(id));
          open(state.taken, slots, state.find(id));
        });
  }

  /** The same slots, with one node in the place of another. */
  OpenSlots redirected(String fromId, String toId) {
    return new OpenSlots(
        redirected(migrating, fromId, toId),
        redirected(importing, fromId, toId),
        redirected(taken, fromId, toId));
  }

  private static Map<String, SlotSet> redirected(
      Map<String, SlotSet> side, String fromId, String toId) {
    Map<String, SlotSet> next = new TreeMap<>();
    side.forEach((id, slots) -> next.merge(id.equals(fromId) ? toId : id, slots, SlotSet::union));
    return next;
  }

  /** Parts like {@code >id:ranges}, with {@code <} for importing and {@code =} for taken slots. */
  String text() {
    StringJoiner text = new StringJoiner(";");
    migrating.forEach((id, slots) -> text.add(">" + id + ":" + slots));
    importing.forEach((id, slots) -> text.add("<" + id + ":" + slots));
    taken.forEach((id, slots) -> text.add("=" + id + ":" + slots));
    return text.toString();
  }

  /** Reads {@link #text}, or throws an {@link IllegalArgumentException}. */
  static OpenSlots parse(String text) {
    OpenSlots open = new OpenSlots(new TreeMap<>(), new TreeMap<>(), new TreeMap<>());
    for (String part : text.split(";", 3 * ClusterState.MAX_NODES)) {
      int colon = part.indexOf(':');
      if (colon < 1 || !NodeIds.isValid(part.substring(1, colon))) {
        throw new IllegalArgumentException("invalid open slots");
      }
      Map<String, SlotSet> side =
          switch (part.charAt(0)) {
            case '>' -> open.migrating;
            case '<' -> open.importing;
            case '=' -> open.taken;
            default -> throw new IllegalArgumentException("invalid open slots");
          };
      side.put(part.substring(1, colon), SlotSet.parse(part.substring(colon + 1)));
    }
    return open;
  }

  static void open(Map<Integer, Peer> bySlot, SlotSet slots, @Nullable Peer other) {
    if (other != null) {
      slots.stream().forEach(slot -> bySlot.put(slot, other));
    }
  }

  static Map<String, SlotSet> byNode(Map<Integer, Peer> bySlot) {
    Map<String, BitSet> bits = new TreeMap<>();
    bySlot.forEach((slot, node) -> bits.computeIfAbsent(node.id, id -> new BitSet()).set(slot));
    Map<String, SlotSet> slots = new TreeMap<>();
    bits.forEach((id, set) -> slots.put(id, SlotSet.of(set)));
    return slots;
  }
}
