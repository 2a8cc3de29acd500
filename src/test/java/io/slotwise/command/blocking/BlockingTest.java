package io.slotwise.command.blocking;

import static io.slotwise.testing.Info.awaitBlocked;
import static io.slotwise.testing.Info.blockedOn;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Background;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Blocked clients on a node with two event loops. */
class BlockingTest {
  @AutoClose private static TestNode node;
  private static Engine engine;
  private final List<RespClient> clients = new ArrayList<>();

  @BeforeAll
  static void start() {
    node = TestNode.started();
    engine = node.node().engine();
  }

  @AfterEach
  void tidy() {
    clients.forEach(RespClient::close);
    awaitBlocked(node, 0);
    node.call("FLUSHALL");
  }

  @Test
  void clientsAreServedInOrderOfArrivalBeforeTheNextCommand() {
    List<RespClient> waiting =
        IntStream.range(0, 6).mapToObj(i -> blocked("BLPOP other q 0")).toList();

    node.client().send("RPUSH", "q", 0, 1, 2, 3, 4, 5, 6).send("LLEN", "q");

    assertThat(node.client().read()).isEqualTo(7L);
    assertThat(node.client().read()).isEqualTo(1L);
    for (int i = 0; i < waiting.size(); i++) {
      assertThat(waiting.get(i).read()).isEqualTo(List.of("q", "" + i));
    }
  }

  @Test
  void movesChainAcrossSlots() {
    RespClient first = blocked("BLMOVE a b LEFT RIGHT 0");
    RespClient second = blocked("BRPOPLPUSH b c 0");
    RespClient third = blocked("BLMPOP 0 1 c LEFT COUNT 5");

    node.call("LPUSH", "a", "x");

    assertThat(node.call("EXISTS", "a", "b", "c")).isEqualTo(0L);
    assertThat(first.read()).isEqualTo("x");
    assertThat(second.read()).isEqualTo("x");
    assertThat(third.read()).isEqualTo(List.of("c", List.of("x")));
  }

  @Test
  void aMoveToALockedSlotKeepsItsPlaceInLine() {
    RespClient mover = blocked("BLMOVE a b LEFT RIGHT 0");
    RespClient popper = blocked("BLPOP a 0");

    int targetSlot = engine.keyspace().slotOf(Slice.of("b"));
    new Background(engine).run(targetSlot, held -> node.call("RPUSH", "a", "x", "y"));

    assertThat(mover.read()).isEqualTo("x");
    assertThat(popper.read()).isEqualTo(List.of("a", "y"));
    assertThat(node.call("LRANGE", "b", 0, -1)).isEqualTo(List.of("x"));
  }

  @Test
  void aMoveToTheWrongTypeFailsAndLeavesTheElementToTheNext() {
    RespClient mover = blocked("BLMOVE a b LEFT RIGHT 0");
    RespClient popper = blocked("BLPOP a 0");

    node.call("SET", "b", "text");
    node.call("RPUSH", "a", "x");

    assertThat((String) mover.read()).startsWith("-WRONGTYPE");
    assertThat(popper.read()).isEqualTo(List.of("a", "x"));
  }

  @Test
  void aGateHoldsBackServing() {
    RespClient waiting = blocked("BLPOP q 0");
    Gate gate = call -> call.command().has(CommandFlag.BLOCKING);
    engine.gates().add(gate);

    node.call("RPUSH", "q", "x");
    Object lengthWhileHeld = node.call("LLEN", "q");
    engine.gates().remove(gate);

    assertThat(lengthWhileHeld).isEqualTo(1L);
    assertThat(waiting.read()).isEqualTo(List.of("q", "x"));
  }

  @Test
  void aClientThatLeftTakesNothing() {
    blocked("BLPOP q 0").close();
    awaitBlocked(node, 0);

    node.call("RPUSH", "q", "x");

    assertThat(node.call("LLEN", "q")).isEqualTo(1L);
  }

  @Test
  void aTimeoutAnswersNilAndThePipelineGoesOn() {
    node.client().send("BLPOP", "q", "0.01").send("PING");

    assertThat(node.client().read()).isNull();
    assertThat(node.client().lastWire()).isEqualTo("*-1\r\n");
    assertThat(node.client().read()).isEqualTo("+PONG");
  }

  @Test
  void aTransactionNeitherBlocksNorShowsItsSteps() {
    RespClient waiting = blocked("BLPOP q 0");

    Stream.of("MULTI", "BLPOP q 0", "RPUSH q x", "DEL q", "RPUSH q y").forEach(node.client()::line);

    assertThat(node.call("EXEC")).isEqualTo(Arrays.asList(null, 1L, 1L, 1L));
    assertThat(waiting.read()).isEqualTo(List.of("q", "y"));
  }

  @Test
  void everyWayOfBringingAKeyWakesItsWaiters() {
    node.call("RPUSH", "model", "x");
    Object payload = node.call("DUMP", "model");
    List<String> ways =
        List.of(
            "COPY model q",
            "RPUSH p x;RENAME p q",
            "SELECT 1;RPUSH q x;MOVE q 0;SELECT 0",
            "SELECT 1;RPUSH q x;SWAPDB 0 1;SELECT 0");
    for (String way : ways) {
      RespClient waiting = blocked("BLPOP q 0");
      Arrays.stream(way.split(";", -1)).forEach(node.client()::line);
      assertThat(waiting.read()).as(way).isEqualTo(List.of("q", "x"));
    }
    RespClient waiting = blocked("BLPOP q 0");
    node.call("RESTORE", "q", 0, payload);
    assertThat(waiting.read()).isEqualTo(List.of("q", "x"));
  }

  @Test
  void anotherClientCanEndTheWait() {
    RespClient waiting = blocked("BLPOP q 0");
    long id =
        engine.clients().all().stream()
            .filter(client -> client.link().isBlocked())
            .findFirst()
            .orElseThrow()
            .id();

    assertThat(node.call("CLIENT", "UNBLOCK", id, "ERROR")).isEqualTo(1L);
    assertThat((String) waiting.read()).startsWith("-UNBLOCKED");
    assertThat(node.call("CLIENT", "UNBLOCK", id)).isEqualTo(0L);
  }

  @Test
  void becomingAReplicaEndsTheWaitAndTheConnection() {
    RespClient waiting = blocked("BLPOP q 0");

    engine.setReplica(true);
    engine.setReplica(false);

    assertThat((String) waiting.read()).startsWith("-UNBLOCKED force unblock");
    assertThat(waiting.isClosedByPeer()).isTrue();
  }

  @Test
  void racingPushesAndTimeoutsNeitherLoseNorRepeatAnElement() throws Exception {
    int elements = 2000;
    List<Object> taken = new CopyOnWriteArrayList<>();
    Callable<Void> consumer =
        () -> {
          try (RespClient client = node.connect()) {
            while (taken.size() < elements) {
              if (client.line("BLPOP a b 0.001") instanceof List<?> pair) {
                taken.add(pair.get(1));
              }
            }
          }
          return null;
        };
    List<Callable<Void>> tasks = new ArrayList<>(Collections.nCopies(4, consumer));
    tasks.add(() -> produce("a", 0, elements / 2));
    tasks.add(() -> produce("b", elements / 2, elements));
    ExecutorService pool = Executors.newCachedThreadPool();
    pool.invokeAll(tasks, 60, TimeUnit.SECONDS);
    pool.shutdown();

    assertThat(taken).hasSize(elements).doesNotHaveDuplicates();
  }

  private static Void produce(String key, int from, int to) {
    try (RespClient client = node.connect()) {
      IntStream.range(from, to).forEach(element -> client.call("RPUSH", key, element));
    }
    return null;
  }

  private RespClient blocked(String command) {
    RespClient client = blockedOn(node, command);
    clients.add(client);
    return client;
  }
}
