package io.slotwise.migration;

import static io.slotwise.migration.Fixtures.count;
import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Moves;
import io.slotwise.testing.RedisCli;
import io.slotwise.testing.Repeater;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ClassicExportTest {
  @Test
  void slotsMoveToRedisUnderLoadAndComeBackByItsOwnMeans() {
    try (TestCluster cluster =
            TestCluster.formed(2, List.of(TestCluster.newNode(), TestCluster.newRedis()));
        ClientLibrary client = new ClientLibrary.OfJedis(cluster.server(0).port())) {
      TestServer node = cluster.server(0);
      TestServer redis = cluster.server(1);
      Fixtures.fill(node, 20, 2000);
      Fixtures.fillHash(node, TestCluster.tagOf(21), 5000);
      Workload workload = new Workload(client, "j");
      try (Repeater load = new Repeater(workload)) {
        load.awaitSteps(300);
        Map<String, Object> status = Moves.move(node, redis, 0, 39);
        assertThat(status)
            .containsEntry("protocol", "classic")
            .containsEntry("message", ClassicExport.NOTE);
        load.awaitSteps(300);
      }
      cluster.awaitAgreement();
      workload.assertDataEqualsModel(redis);
      assertThat(count(redis, 20)).isEqualTo(2000);
      assertThat(node.call("DBSIZE")).isEqualTo(0L);

      RedisCli.reshard(redis, node, 40);
      cluster.awaitAgreement();
      workload.assertDataEqualsModel(node);
      assertThat(node.call("HLEN", TestCluster.tagOf(21))).isEqualTo(5000L);
    }
  }

  @Test
  void aRedisReplicaThatGossipHasNotYetToldOfRulesOutAnAtomicMove() {
    try (TestCluster cluster = TestCluster.started(2, 0);
        RespClient unannounced = cluster.server(0).connect()) {
      cluster.add(TestCluster.newRedis());
      assertThat(unannounced.text("PSYNC", "?", -1)).startsWith("+FULLRESYNC");

      assertThat(Moves.move(cluster.server(0), cluster.server(1), 0, 0))
          .containsEntry("protocol", "classic");
      Moves.start(cluster.server(1), cluster.server(0), 9000, 9000);
      assertThat(Moves.awaitEnd(cluster.server(1)).get("message"))
          .asString()
          .contains("not Slotwise");
    }
  }

  @Test
  void aRedisReplicaOfTheTargetMakesTheMoveClassicAndAFailedOneCanBeRepeated() {
    try (TestCluster cluster = TestCluster.started(2, 0)) {
      TestServer source = cluster.server(0);
      TestServer target = cluster.server(1);
      TestServer redis = cluster.add(TestCluster.newRedis());
      cluster.replicate(redis, target);
      Fixtures.fill(source, 1, 1000);

      target.call("CONFIG", "SET", "min-replicas-to-write", 5);
      Moves.start(source, target, 0, 3);
      assertThat(Moves.awaitEnd(source).get("message"))
          .asString()
          .contains("NOREPLICAS", "--cluster fix");
      assertThat(count(source, 1)).isEqualTo(1000);

      target.call("CONFIG", "SET", "min-replicas-to-write", 0);
      assertThat(Moves.move(source, target, 0, 3)).containsEntry("protocol", "classic");
      eventually().until(() -> count(redis, 1) == 1000);
      cluster.awaitAgreement();
      assertThat(RedisCli.cluster("check " + source.address())).doesNotContain("WARNING");
    }
  }
}
