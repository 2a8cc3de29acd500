package io.slotwise.migration;

import static io.slotwise.testing.Moves.limitRate;
import static io.slotwise.testing.TestCluster.tagOf;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Moves;
import io.slotwise.testing.RedisCli;
import io.slotwise.testing.Repeater;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class MovesUnderLoadTest {
  @AutoClose private TestCluster cluster;
  private TestServer one;
  private TestServer other;

  @BeforeEach
  void start() {
    cluster = TestCluster.started(3, 0);
    one = cluster.server(0);
    other = cluster.server(1);
  }

  @Test
  void realClientsKeepTheirDataThroughBothKindsOfMove() {
    try (ClientLibrary jedis = new ClientLibrary.OfJedis(one.port());
        ClientLibrary lettuce = new ClientLibrary.OfLettuce(one.port());
        ClientLibrary vertx = new ClientLibrary.OfVertx(one.port())) {
      List<Workload> workloads =
          List.of(new Workload(jedis, "j"), new Workload(lettuce, "l"), new Workload(vertx, "v"));
      List<Repeater> loads = workloads.stream().map(Repeater::new).toList();
      try {
        thereAndBack(loads, (from, to) -> Moves.move(from, to, 0, Workload.LAST_SLOT));
        assertOnlyMovedWasSeen();
        thereAndBack(loads, (from, to) -> RedisCli.reshard(from, to, Workload.LAST_SLOT + 1));
      } finally {
        loads.forEach(Repeater::close);
      }
      workloads.forEach(workload -> workload.assertDataEqualsModel(one));
      assertThat(other.call("DBSIZE")).isEqualTo(0L);
    }
  }

  @Test
  void writersThatSaturateTheSlotsSeeOneMovedAndLoseNothing() {
    IntStream.range(0, 4).forEach(slot -> Fixtures.fill(one, slot, 10_000));
    List<Hammer> hammers =
        IntStream.range(0, 4).mapToObj(slot -> new Hammer(one, tagOf(slot) + "counter")).toList();
    List<Repeater> loads = hammers.stream().map(Repeater::new).toList();
    try {
      thereAndBack(loads, (from, to) -> Moves.move(from, to, 0, 3));
    } finally {
      loads.forEach(Repeater::close);
      hammers.forEach(Hammer::close);
    }
    assertThat(hammers)
        .allSatisfy(
            hammer -> assertThat(hammer.redirects).containsExactly(other.port(), one.port()));
    assertThat(one.call("DBSIZE")).isEqualTo(40_004L);
  }

  @Test
  void aHashOfTwoMillionFieldsMovesWhileItIsWrittenAndItsSlotAnswers() {
    String hash = tagOf(5) + "hash";
    int fields = 2_000_000;
    Fixtures.fillHash(one, hash, fields);
    long written;
    try (Hammer writer = new Hammer(one, "HINCRBY", hash, "count", "1");
        Hammer neighbour = new Hammer(one, tagOf(5) + "neighbour")) {
      try (Repeater writing = new Repeater(writer);
          Repeater beside = new Repeater(neighbour)) {
        Fixtures.startStalled(one, other, 5, 5);
        writing.awaitSteps(20);
        beside.awaitSteps(20);
        one.call("HDEL", hash, "field0", "field1999999");
        limitRate(one, 0);
        assertThat(Moves.awaitEnd(one)).containsEntry("state", "success");
        writing.awaitSteps(5);
      }
      written = writer.count;
    }
    assertThat(other.call("HLEN", hash)).isEqualTo(fields - 1L);
    assertThat(
            other.client().list("HMGET", hash, "count", "field0", "field1234567", "field1999999"))
        .containsExactly("" + written, null, "value1234567", null);
  }

  private void thereAndBack(List<Repeater> loads, BiConsumer<TestServer, TestServer> move) {
    loads.forEach(load -> load.awaitSteps(100));
    move.accept(one, other);
    cluster.awaitAgreement();
    loads.forEach(load -> load.awaitSteps(100));
    move.accept(other, one);
    cluster.awaitAgreement();
    loads.forEach(load -> load.awaitSteps(100));
  }

  /** A transaction that met a MOVED is aborted by its EXEC, as on Redis. */
  private void assertOnlyMovedWasSeen() {
    for (TestServer server : cluster.servers()) {
      assertThat(server.client().text("INFO", "errorstats"))
          .doesNotContain("errorstat_ASK", "errorstat_TRYAGAIN", "errorstat_CLUSTERDOWN");
    }
  }

  /** Increments one counter in deep pipelines, and takes nothing but the next number or MOVED. */
  private static final class Hammer implements Runnable, AutoCloseable {
    private static final int DEPTH = 200;

    final List<Integer> redirects = new ArrayList<>();
    long count;

    private final String pipeline;
    private RespClient client;

    Hammer(TestServer server, String key) {
      this(server, "INCR", key);
    }

    Hammer(TestServer server, String name, String key, String... rest) {
      client = server.connect();
      pipeline =
          RespClient.encode(Stream.concat(Stream.of(name, key), Stream.of(rest)).toArray())
              .repeat(DEPTH);
    }

    @Override
    public void run() {
      client.sendRaw(pipeline);
      String moved = null;
      for (int i = 0; i < DEPTH; i++) {
        Object reply = client.read();
        if (reply instanceof String error && error.startsWith("-MOVED")) {
          moved = error;
        } else if (!reply.equals(++count)) {
          throw new AssertionError("expected " + count + " but got " + reply);
        }
      }
      if (moved != null) {
        redirects.add(Integer.parseInt(moved.substring(moved.lastIndexOf(':') + 1)));
        client.close();
        client = new RespClient(redirects.get(redirects.size() - 1));
      }
    }

    @Override
    public void close() {
      client.close();
    }
  }
}
