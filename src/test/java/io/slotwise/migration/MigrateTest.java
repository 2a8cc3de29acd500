package io.slotwise.migration;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.Slice;
import io.slotwise.testing.Ports;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class MigrateTest {
  @AutoClose private static TestNode node;
  @AutoClose private static ServerProcess redis;

  @BeforeAll
  static void start() {
    node = TestNode.started();
    redis = ServerProcess.redis();
  }

  @BeforeEach
  void clear() {
    node.call("FLUSHALL");
    redis.call("FLUSHALL");
  }

  @Test
  void keysGoToRedisAndComeBackWithTheirExpiry() {
    String large = "x".repeat(300_000);
    node.call("SET", "plain", "\0\377\r\n");
    node.call("SET", "large", large, "EX", 1000);
    Fixtures.fillHash(node, "hash", 3000);
    for (TestServer[] way : new TestServer[][] {{node, redis}, {redis, node}}) {
      assertThat(migrate(way[0], way[1], "", "KEYS", "plain", "absent", "large", "hash"))
          .isEqualTo("+OK");
      assertThat(way[0].call("DBSIZE")).isEqualTo(0L);
      assertThat(way[1].call("GET", "plain")).isEqualTo("\0\377\r\n");
      assertThat(way[1].call("GET", "large")).isEqualTo(large);
      assertThat(way[1].client().number("TTL", "large")).isBetween(800L, 1000L);
      assertThat(way[1].call("TTL", "plain")).isEqualTo(-1L);
      assertThat(way[1].call("HLEN", "hash")).isEqualTo(3000L);
    }
  }

  @Test
  void repliesAndWhatStaysAreAsOnRedis() {
    assertThat(transcript(node, redis)).isEqualTo(transcript(redis, node));
  }

  @Test
  void aMissingDatabaseLeavesNoCopyInAnother() {
    node.call("SET", "key", 1);
    assertThat(node.call("MIGRATE", "127.0.0.1", redis.port(), "key", 99, 60_000))
        .isEqualTo("-ERR Target instance replied with error: ERR DB index is out of range");
    assertThat(redis.client().text("INFO", "keyspace")).doesNotContain("keys=");
  }

  @Test
  void aPasswordAndAUserAreSent() {
    try (ServerProcess locked = ServerProcess.redis("requirepass s3cret")) {
      locked.call("AUTH", "s3cret");
      locked.call("ACL", "SETUSER", "mover", "on", ">pw", "+@all", "~*");
      node.call("MSET", "a", 1, "b", 2);
      assertThat(migrate(node, locked, "a")).asString().contains("NOAUTH");
      assertThat(migrate(node, locked, "a", "AUTH", "wrong")).asString().contains("WRONGPASS");
      assertThat(node.call("DBSIZE")).isEqualTo(2L);
      assertThat(migrate(node, locked, "a", "AUTH", "s3cret")).isEqualTo("+OK");
      assertThat(migrate(node, locked, "", "AUTH2", "mover", "pw", "KEYS", "b")).isEqualTo("+OK");
      assertThat(locked.client().list("MGET", "a", "b")).containsExactly("1", "2");
    }
  }

  @Test
  void onlyWritersOfTheKeysInFlightWait() {
    node.call("MSET", "moving", 1, "other", 1);
    redis.signal("STOP");
    try (RespClient mover = node.connect();
        RespClient writer = node.connect()) {
      mover.send("MIGRATE", "127.0.0.1", redis.port(), "moving", 0, 60_000);
      KeysInFlight inFlight = node.node().feature(Migration.class).keyTransfers().inFlight();
      eventually().until(() -> inFlight.contains(0, Slice.of("moving")));
      writer.send("INCRBY", "moving", 10);
      assertThat(node.call("INCR", "other")).isEqualTo(2L);
      assertThat(node.call("GET", "moving")).isEqualTo("1");
      redis.signal("CONT");
      assertThat(mover.read()).isEqualTo("+OK");
      assertThat(writer.read()).isEqualTo(10L);
      assertThat(redis.call("GET", "moving")).isEqualTo("1");
    } finally {
      redis.signal("CONT");
    }
  }

  @Test
  void aSilentTargetTimesOutAndTheKeyStays() throws IOException {
    node.call("SET", "key", 1);
    try (ServerSocket silent = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      assertThat(node.call("MIGRATE", "127.0.0.1", silent.getLocalPort(), "key", 0, 100))
          .asString()
          .startsWith("-IOERR");
    }
    assertThat(node.call("INCR", "key")).isEqualTo(2L);
  }

  @Test
  void aConnectionIsReusedAndReplacedWhenItBreaks() {
    node.call("SET", "key", 1);
    assertThat(migrate(node, redis, "key", "COPY")).isEqualTo("+OK");
    String connections = redis.client().info("total_connections_received");
    assertThat(migrate(node, redis, "key", "COPY", "REPLACE")).isEqualTo("+OK");
    assertThat(redis.client().info("total_connections_received")).isEqualTo(connections);
    redis.call("CLIENT", "KILL", "TYPE", "normal");
    awaitInfo(node, "migrate_cached_sockets", 0);
    assertThat(migrate(node, redis, "key", "REPLACE")).isEqualTo("+OK");
  }

  @Test
  void anIdleConnectionIsClosed() {
    TargetLinks links = new TargetLinks(node.node().engine(), 50);
    long[] id = {0};
    links.use(
        new Target("127.0.0.1", redis.port(), "", ""),
        60_000,
        link ->
            id[0] = link.await(link.send(Request.cmd(Command.CLIENT).arg("ID")), 60_000).toLong());
    eventually().until(() -> redis.client().text("CLIENT", "LIST", "ID", id[0]).isEmpty());
  }

  private static List<Object> transcript(TestServer source, TestServer target) {
    source.call("FLUSHALL");
    target.call("FLUSHALL");
    source.call("MSET", "a", 1, "b", 2, "c", 3, "d", 4);
    target.call("SET", "b", "old");
    return List.of(
        migrate(source, target, "absent"),
        migrate(source, target, "", "KEYS"),
        migrate(source, target, "a", "KEYS", "b"),
        migrate(source, target, "a", "NONSENSE"),
        migrate(source, target, "a", "AUTH"),
        migrate(source, target, "a", "AUTH2", "user"),
        source.call("MIGRATE", "127.0.0.1", target.port(), "a", "db", 1000),
        migrate(source, target, "a", "COPY"),
        migrate(source, target, "", "KEYS", "b", "c"),
        source.call("MGET", "a", "b", "c"),
        migrate(source, target, "", "REPLACE", "KEYS", "a", "b"),
        source.call("MIGRATE", "127.0.0.1", target.port(), "d", 3, 60_000),
        source.call("DBSIZE"),
        target.call("MGET", "a", "b", "c", "d"),
        source.call("SET", "e", 5),
        source.call("MIGRATE", "127.0.0.1", Ports.next(), "e", 0, 1000).toString().substring(0, 6));
  }

  private static Object migrate(
      TestServer source, TestServer target, String key, Object... options) {
    Stream<Object> head = Stream.of("MIGRATE", "127.0.0.1", target.port(), key, 0, 60_000);
    return source.call(Stream.concat(head, Stream.of(options)).toArray());
  }
}
