package io.slotwise.durability;

import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The node that holds a watch does not see what is written to the key on another. */
class WatchInMoveTest {
  private static final String WATCHED = tagOf(0);

  @AutoClose private final TestCluster cluster = TestCluster.started(2, 0);

  @ParameterizedTest(name = "{0}, present before {1}, present after {2}, the slot returns {3}")
  @CsvSource({
    "ATOMIC,false,true,false",
    "ATOMIC,true,true,false",
    "ATOMIC,false,false,true",
    "ATOMIC,false,true,true",
    "ATOMIC,true,false,true",
    "CLASSIC,false,true,false",
    "CLASSIC,false,false,true"
  })
  void aWriteElsewhereFailsTheTransaction(
      Mover mover, boolean presentBefore, boolean presentAfter, boolean returns) {
    TestServer home = cluster.server(0);
    TestServer away = cluster.server(1);
    String written = returns ? WATCHED + "written" : tagOf(1);
    if (presentBefore) {
      home.call("SET", WATCHED, "first");
    }
    try (RespClient client = home.connect()) {
      assertThat(client.call("WATCH", WATCHED)).isEqualTo("+OK");

      mover.moveFirstSlots(home, away, 1);
      assertThat(Keys.ask(away, "SET", WATCHED, "second")).isEqualTo("+OK");
      if (!presentAfter) {
        assertThat(away.call("DEL", WATCHED)).isEqualTo(1L);
      }
      if (returns) {
        cluster.awaitAgreement();
        mover.moveFirstSlots(away, home, 1);
      }

      assertThat(client.call("MULTI")).isEqualTo("+OK");
      assertThat(client.call("SET", written, "value")).isEqualTo("+QUEUED");
      assertThat(client.call("EXEC")).as("EXEC").isNull();
      assertThat(client.call("GET", written)).isNull();
    }
  }
}
