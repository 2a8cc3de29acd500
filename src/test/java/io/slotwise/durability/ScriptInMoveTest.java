package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.number;
import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Moves;
import io.slotwise.testing.Repeater;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.List;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Scripts hold their slots for long, and reach others that they have not declared. */
class ScriptInMoveTest {
  private static final int LAST_MOVING_SLOT = 199;
  private static final int MOVES = 6;

  /** Tells for each key whether it was written, since a slot that has left refuses. */
  private static final String COUNT =
      """
      #!lua flags=allow-cross-slot-keys
      local written = {}
      for i, key in ipairs(ARGV) do
        if i == #ARGV then
          for spin = 1, 500000 do end
        end
        written[i] = type(redis.pcall('INCR', key)) == 'number' and 1 or 0
      end
      return written
      """;

  @AutoClose
  private final TestCluster cluster = TestCluster.started(2, 0, "busy-reply-threshold 0");

  private final TestServer first = cluster.server(0);
  private final TestServer second = cluster.server(1);

  /** Slot 5000 stays where it is. */
  @ParameterizedTest(name = "slots {0}")
  @ValueSource(strings = {"150 0", "5000 0 150", "5000 150 0"})
  void aScriptOverSeveralSlotsLosesNoWriteAndHoldsUpNoMove(String slots) {
    List<String> keys =
        Stream.of(slots.split(" ")).map(slot -> tagOf(Integer.parseInt(slot))).toList();
    AtomicLongArray acknowledged = new AtomicLongArray(keys.size());
    try (RespClient one = first.connect();
        RespClient other = second.connect();
        Repeater scripts =
            new Repeater(
                () -> {
                  count(one, keys, acknowledged);
                  count(other, keys, acknowledged);
                })) {
      for (int move = 0; move < MOVES; move++) {
        scripts.awaitSteps(2);
        boolean out = move % 2 == 0;
        Moves.move(out ? first : second, out ? second : first, 0, LAST_MOVING_SLOT);
      }
      scripts.awaitSteps(2);
    }

    for (int index = 0; index < keys.size(); index++) {
      assertThat(Keys.ask(first, "GET", keys.get(index)))
          .as("counter %d", index)
          .isEqualTo(String.valueOf(acknowledged.get(index)));
    }
  }

  @Test
  void aMoveWhosePauseWaitsForAnEndlessScriptIsCalledOff() {
    Keys keys = Keys.inSlot(1).write(first);
    Mover.startStalled(first, second, 0, 1);
    try (RespClient runaway = first.connect();
        RespClient bystander = first.connect()) {
      runaway.send("EVAL", "redis.call('GET', KEYS[1]) while true do end", 1, tagOf(0));
      eventually().until(() -> number(first, "used_memory_lua") > 0);
      cluster.setNodeTimeout(2000);
      Moves.limitRate(first, 0);
      Moves.awaitState(first, "handing-over");
      bystander.send("SET", tagOf(1), "value");

      assertThat(Moves.awaitEnd(first)).containsEntry("state", "failed");
      assertThat(bystander.read()).isEqualTo("+OK");

      cluster.setNodeTimeout(15_000);
      assertThat(first.call("CONFIG", "SET", "busy-reply-threshold", 1)).isEqualTo("+OK");
      eventually().until(() -> first.call("SCRIPT", "KILL"), "+OK"::equals);
      assertThat(runaway.read()).asString().contains("killed");
    }
    Moves.awaitEnd(second);
    Moves.move(first, second, 0, 1);
    keys.assertServed(second);
  }

  private static void count(RespClient client, List<String> keys, AtomicLongArray acknowledged) {
    Object reply =
        client.call(
            Stream.concat(Stream.of("EVAL", COUNT, 1, keys.get(0)), keys.stream()).toArray());
    if (reply instanceof List<?> written) {
      for (int index = 0; index < keys.size(); index++) {
        acknowledged.addAndGet(index, (Long) written.get(index));
      }
    } else {
      assertThat(reply).matches(RoutingClient::isRefusal, "a refusal");
    }
  }
}
