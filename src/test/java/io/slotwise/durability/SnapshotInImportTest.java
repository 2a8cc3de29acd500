package io.slotwise.durability;

import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.Moves;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A large value arrives in pieces, and a snapshot can fall between two of them. */
class SnapshotInImportTest {
  private static final String KEY = tagOf(0);
  private static final String PIECE = "x".repeat(500);
  private static final int PIECES = 2000;

  @ParameterizedTest(name = "{0}, save rules {1}")
  @CsvSource({"string,true", "string,false", "hash,true", "hash,false"})
  void partOfAValueIsNeverLoadedAsOwnedData(String type, boolean rules) {
    String[] directives = rules ? new String[] {Storage.SNAPSHOT.directive} : new String[0];
    try (TestCluster cluster = TestCluster.started(2, 0, directives)) {
      TestServer source = cluster.server(0);
      TestServer target = cluster.server(1);
      source.client().pipeline(PIECES, n -> addition(type, n));
      Object whole = source.call("DEBUG", "DIGEST-VALUE", KEY);
      Keys resident = Keys.inSlot(16_000).write(target);
      Storage.SNAPSHOT.flush(source);

      Mover.startStalled(source, target, 0, 0);
      Storage.SNAPSHOT.flush(target);
      Moves.limitRate(source, 0);
      assertThat(Moves.awaitEnd(source)).containsEntry("state", "success");
      CrashImage.crash(target);
      target.start();

      resident.assertServed(target);
      // Without rules the target has promised nothing for the key, so it may be gone.
      if (rules || Keys.ask(target, "EXISTS", KEY).equals(1L)) {
        assertThat(target.call("DEBUG", "DIGEST-VALUE", KEY))
            .as("digest of a value that exists: %s", target.call("EXISTS", KEY))
            .isEqualTo(whole);
      }
    }
  }

  private static List<Object> addition(String type, int n) {
    return type.equals("string") ? List.of("APPEND", KEY, PIECE) : List.of("HSET", KEY, n, PIECE);
  }
}
