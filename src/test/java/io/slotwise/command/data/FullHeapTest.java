package io.slotwise.command.data;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.command.Room;
import io.slotwise.testing.TestNode;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Commands on a large key, on a node that has no room for a second copy of it. */
class FullHeapTest {
  private static final String LARGE = "x".repeat(100_000);
  @AutoClose private static TestNode node;

  @BeforeAll
  static void start() {
    node = TestNode.started();
    node.node().engine().room().measureWith(() -> 0, () -> 0);
  }

  @BeforeEach
  void fill() {
    node.call("SELECT", 0);
    node.call("FLUSHALL");
    node.call("SET", "large", LARGE);
    node.call("SET", "taken", "old");
  }

  @ParameterizedTest
  @CsvSource({
    "RENAME large taken, 0, taken",
    "RENAMENX large new, 0, new",
    "MOVE large 1, 1, large"
  })
  void aKeyThatOnlyChangesPlacesNeedsNoRoom(String command, int database, String name) {
    assertThat(node.client().line(command)).isIn("+OK", 1L);
    assertThat(node.call("EXISTS", "large")).isEqualTo(0L);
    node.call("SELECT", database);
    assertThat(node.call("GET", name)).isEqualTo(LARGE);
  }

  @Test
  void aRefusedCopyLeavesItsTarget() {
    assertThat(node.client().line("COPY large taken REPLACE")).isEqualTo("-" + Room.REFUSAL);
    assertThat(node.call("GET", "taken")).isEqualTo("old");
  }
}
