package io.slotwise.command.data;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.Shapes;
import io.slotwise.testing.TestServer;
import io.slotwise.testing.Twins;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random commands on collections get Redis's own replies, and cause its keyspace events. */
class CollectionsAgainstRedisTest {
  @AutoClose private static Twins twins;

  @BeforeAll
  static void start() {
    twins = new Twins("list-max-listpack-size 4");
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void listsAgree(int protocol) {
    CollectionShapes.LISTS.check(twins, protocol, 5000);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void setsAgree(int protocol) {
    CollectionShapes.SETS.check(twins, protocol, 4000);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void sortedSetsAgree(int protocol) {
    CollectionShapes.SORTED_SETS.check(twins, protocol, 8000);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void placesAgree(int protocol) {
    CollectionShapes.GEO.check(twins, protocol, 3000);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void sortingsAgree(int protocol) {
    CollectionShapes.SORTING.check(twins, protocol, 2000);
  }

  @Test
  void keyspaceEventsAgree() {
    assertThat(events(twins.slotwise()))
        .hasSizeGreaterThan(500)
        .containsExactlyElementsOf(events(twins.redis()));
  }

  private static List<Object> events(TestServer server) {
    server.call("CONFIG", "SET", "notify-keyspace-events", "EA");
    try (RespClient listener = server.connect()) {
      listener.call("PSUBSCRIBE", "*");
      Random random = new Random(1);
      for (Shapes shapes : CollectionShapes.ALL) {
        server.call("FLUSHALL");
        IntStream.range(0, 700).forEach(i -> server.call(shapes.next(random)));
      }
      server.call("PUBLISH", "end", "");
      return Stream.generate(listener::read)
          .takeWhile(message -> !((List<?>) message).contains("end"))
          .toList();
    } finally {
      server.call("CONFIG", "SET", "notify-keyspace-events", "");
    }
  }
}
