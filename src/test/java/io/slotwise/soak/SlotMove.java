package io.slotwise.soak;

import static io.slotwise.soak.Waits.watchfully;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Moves;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A move that an operator has ordered. It is followed by name, as the autopilot has its own. */
record SlotMove(Member source, Object name) {
  static final List<String> PHASES = List.of("copying", "catching-up", "handing-over");

  static SlotMove start(Member source, Member target, List<Band> bands) {
    List<Object> order = new ArrayList<>(List.of("CLUSTER", "MIGRATESLOTS", "SLOTSRANGE"));
    bands.forEach(band -> order.addAll(List.of(band.first(), band.last())));
    order.addAll(List.of("NODE", target.id()));
    List<Object> earlier = source.moves().stream().map(move -> move.get("name")).toList();
    source.ask(order.toArray());
    List<Object> names =
        new ArrayList<>(source.moves().stream().map(move -> move.get("name")).toList());
    names.removeAll(earlier);
    return new SlotMove(source, names.get(names.size() - 1));
  }

  /** Waits until the move is in this phase, or beyond it. */
  void awaitPhase(String phase) {
    watchfully()
        .alias("the move reaches " + phase)
        .until(
            this::status,
            move ->
                Moves.hasEnded(move) || PHASES.indexOf(move.get("state")) >= PHASES.indexOf(phase));
  }

  void awaitSuccess() {
    assertThat(watchfully().alias("the move ends").until(this::status, Moves::hasEnded))
        .as("the move from %s", source)
        .containsEntry("state", "success");
  }

  private Map<String, Object> status() {
    return source.moves().stream()
        .filter(move -> move.get("name").equals(name))
        .findAny()
        .orElseThrow();
  }
}
