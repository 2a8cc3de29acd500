package io.slotwise.bus;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Replicating.awaitLink;
import static io.slotwise.testing.TestCluster.id;
import static io.slotwise.testing.TestCluster.newNode;
import static io.slotwise.testing.TestCluster.newRedis;
import static io.slotwise.testing.TestCluster.tagOf;
import static io.slotwise.testing.TestCluster.view;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Failovers with real data, in which no timeout takes part. */
class FailoverTest {
  private static final String KEY = tagOf(0);
  private static final String PATIENT = "cluster-node-timeout 60000";

  @ParameterizedTest(name = "Redis replica: {0}")
  @ValueSource(booleans = {false, true})
  void aPrimaryThatRestartsEmptyHandsOverToTheReplicaWithTheData(boolean redisReplica) {
    TestNode primary = newNode(PATIENT);
    TestServer replica = redisReplica ? newRedis() : newNode(PATIENT);
    try (TestCluster cluster = TestCluster.formed(1, List.of(primary, replica))) {
      awaitLink(replica);
      primary.call("SET", KEY, "precious");
      eventually().until(() -> replica.client().number("DBSIZE") == 1);

      primary.stop();
      primary.start();

      assertThat(primary.client().text("GET", KEY)).matches("-(CLUSTERDOWN|MOVED) .*");
      eventually().until(() -> "precious".equals(replica.call("GET", KEY)));
      eventually().until(() -> primary.client().number("DBSIZE") == 1);
      cluster.awaitAgreement();
      assertThat(view(primary).myself().primaryId()).isEqualTo(id(replica));
    }
  }

  @ParameterizedTest(name = "Redis peer: {0}")
  @ValueSource(booleans = {false, true})
  void aPlannedFailoverThereAndBackLosesNoWriteAndShowsNoError(boolean redisPeer) {
    TestServer first = newNode(PATIENT);
    TestServer second = redisPeer ? newRedis() : newNode(PATIENT);
    AtomicBoolean done = new AtomicBoolean();
    try (TestCluster cluster =
        TestCluster.formed(3, List.of(first, newNode(PATIENT), newNode(PATIENT), second))) {
      CompletableFuture<Long> acknowledged =
          CompletableFuture.supplyAsync(() -> count(first, second, done));
      try {
        for (TestServer successor : List.of(second, first)) {
          awaitLink(successor);
          assertThat(successor.call("CLUSTER", "FAILOVER")).isEqualTo("+OK");
          eventually().until(() -> view(successor).myself().isVoter());
          cluster.awaitAgreement();
        }
      } finally {
        done.set(true);
      }

      long increments = acknowledged.join();
      assertThat(first.call("GET", KEY)).isEqualTo(Long.toString(increments));
    }
  }

  /** Increments the key at whichever of the two has it, and returns how often. */
  private static long count(TestServer first, TestServer second, AtomicBoolean done) {
    long count = 0;
    try (RespClient one = first.connect();
        RespClient other = second.connect()) {
      RespClient current = one;
      while (!done.get()) {
        Object reply = current.call("INCR", KEY);
        if (reply instanceof Long value) {
          assertThat(value).isEqualTo(++count);
        } else {
          assertThat((String) reply).startsWith("-MOVED");
          current = current == one ? other : one;
        }
      }
    }
    return count;
  }
}
