package io.slotwise.command.data;

import static io.slotwise.testing.Info.awaitBlocked;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Contents;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.Shapes;
import io.slotwise.testing.TestNode;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A real Redis that replicates a node ends up with the same collections. */
class CollectionReplicationTest {
  @AutoClose private static TestNode primary;
  @AutoClose private static ServerProcess replica;

  @BeforeAll
  static void start() {
    primary = TestNode.started();
    replica = ServerProcess.redis();
    Replicating.follow(replica, primary);
  }

  @BeforeEach
  void empty() {
    primary.call("FLUSHALL");
  }

  @Test
  void afterRandomCommands() {
    Random random = new Random(1);
    for (Shapes shapes : CollectionShapes.ALL) {
      primary.call("FLUSHALL");
      for (int i = 1; i <= 600; i++) {
        primary.call(shapes.next(random));
        if (i % 60 == 0) {
          assertSameData();
        }
      }
    }
  }

  @Test
  void afterRandomPops() {
    primary.client().pipeline(2000, i -> List.of("SADD", "s", "m" + i));

    Stream.of("SPOP s", "SPOP s 5", "SPOP s 1500").forEach(primary.client()::line);

    assertThat(primary.call("SCARD", "s")).isEqualTo(494L);
    assertSameData();
  }

  @Test
  void afterServingBlockedClients() {
    List<String> waits =
        List.of(
            "BLPOP x l 0",
            "BRPOP l 0",
            "BLMOVE l m RIGHT LEFT 0",
            "BRPOPLPUSH l m 0",
            "BLMPOP 0 2 x l RIGHT COUNT 2",
            "BZPOPMIN x z 0",
            "BZPOPMAX z 0",
            "BZMPOP 0 1 z MAX COUNT 2");
    List<RespClient> clients =
        waits.stream().map(wait -> primary.connect().send((Object[]) wait.split(" ", -1))).toList();
    awaitBlocked(primary, waits.size());

    primary.client().line("RPUSH l 1 2 3 4 5 6 7 8");
    primary.client().line("ZADD z 1 a 2 b 3 c 4 d 5 e 6 f");

    assertThat(clients).allSatisfy(client -> assertThat(client.read()).isNotNull());
    clients.forEach(RespClient::close);
    assertThat(primary.call("LLEN", "l")).isEqualTo(2L);
    assertThat(primary.call("ZCARD", "z")).isEqualTo(2L);
    assertSameData();
  }

  private static void assertSameData() {
    Replicating.awaitInSync(replica, primary);
    assertThat(replica.call("DBSIZE")).isEqualTo(primary.call("DBSIZE"));
    for (Object key : primary.client().list("KEYS", "*")) {
      assertThat(Contents.ofCollection(replica, key))
          .as("%s", key)
          .isEqualTo(Contents.ofCollection(primary, key));
    }
  }
}
