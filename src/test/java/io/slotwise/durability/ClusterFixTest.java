package io.slotwise.durability;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RedisCli;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * {@code redis-cli --cluster fix} gives a half-moved slot to the side with more keys, and loses
 * none.
 */
class ClusterFixTest {
  private static final int KEYS = 10;

  @ParameterizedTest(name = "{0} keys moved, {1} replicas, from shard {2}")
  @CsvSource({"3,0,0", "7,0,0", "7,0,1", "3,1,0", "3,1,1", "7,1,0", "7,1,1"})
  void everyKeySurvives(int moved, int replicas, int from) {
    try (TestCluster cluster = TestCluster.started(2, replicas)) {
      TestServer source = cluster.server(from);
      TestServer target = cluster.server(1 - from);
      int slot = from * 10_000;
      List<String> keys =
          IntStream.range(0, KEYS).mapToObj(n -> TestCluster.tagOf(slot) + n).toList();
      keys.forEach(key -> source.call("SET", key, "value"));
      target.call("CLUSTER", "SETSLOT", slot, "IMPORTING", TestCluster.id(source));
      source.call("CLUSTER", "SETSLOT", slot, "MIGRATING", TestCluster.id(target));
      for (String key : keys.subList(0, moved)) {
        assertThat(source.call("MIGRATE", "127.0.0.1", target.port(), key, 0, 30_000))
            .isEqualTo("+OK");
      }

      RedisCli.cluster("fix " + source.address() + " --cluster-yes");

      cluster.awaitAgreement();
      assertThat(keys)
          .allSatisfy(key -> assertThat(Keys.ask(source, "GET", key)).isEqualTo("value"));
    }
  }
}
