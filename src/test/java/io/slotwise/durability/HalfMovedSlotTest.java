package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.testing.CrashImage;
import io.slotwise.testing.ManagedCluster;
import io.slotwise.testing.Moves;
import io.slotwise.testing.Replicating;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TcpProxy;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A slot that the classic protocol has half moved keeps every write when either side fails. */
class HalfMovedSlotTest {
  private static final String MOVED_KEY = TestCluster.tagOf(0) + "moved";
  private static final String KEPT_KEY = TestCluster.tagOf(0) + "kept";

  @AutoClose private TestCluster cluster;
  private TestServer source;
  private TestServer target;

  @Test
  void successorsKeepTheSlotOpenAndItsKeysThroughARestart() {
    open(2, 1, Storage.APPEND_ONLY);
    migrate();

    promote(cluster.server(2), source);
    promote(cluster.server(3), target);
    cluster.server(3).stop();
    cluster.server(3).start();
    cluster.awaitAgreement();

    assertThat(Keys.ask(target, "GET", MOVED_KEY)).isEqualTo("old");
    assertThat(Keys.ask(target, "GET", KEPT_KEY)).isEqualTo("kept");
  }

  @Test
  void theTargetLearnsOfTheSuccessorOfASourceThatStaysDead() {
    open(2, 1, Storage.APPEND_ONLY);
    migrate();
    TestServer heir = cluster.server(2);
    Replicating.awaitInSync(heir, source);

    source.stop();
    assertThat(heir.call("CLUSTER", "FAILOVER", "TAKEOVER")).isEqualTo("+OK");

    eventually().until(() -> target.call("GET", KEPT_KEY), ("-MOVED 0 " + heir.address())::equals);
    assertThat(Keys.ask(target, "GET", MOVED_KEY)).isEqualTo("old");
  }

  @ParameterizedTest(name = "{0}, deleted by a client: {1}")
  @CsvSource({"SNAPSHOT,false", "SNAPSHOT,true", "APPEND_ONLY,false"})
  void aKeyDoesNotComeBackToHideWhatTheTargetHasWritten(Storage storage, boolean deleted) {
    open(2, 0, storage);
    storage.flush(source);
    if (deleted) {
      assertThat(source.call("DEL", MOVED_KEY)).isEqualTo(1L);
    } else {
      migrate();
    }
    assertThat(Keys.ask(source, "SET", MOVED_KEY, "new")).isEqualTo("+OK");

    CrashImage.crash(source);
    source.start();

    assertThat(Keys.ask(source, "GET", MOVED_KEY)).isEqualTo("new");
    assertThat(Keys.ask(source, "GET", KEPT_KEY)).isEqualTo("kept");
  }

  @Test
  void aKeyThatARestartHasLeftOnBothSidesStaysDeleted() {
    open(2, 0, Storage.SNAPSHOT);
    Storage.SNAPSHOT.flush(source);
    CrashImage beforeTheDeletion = CrashImage.of(source);
    migrate();
    beforeTheDeletion.restore(source);
    source.start();

    assertThat(Keys.ask(source, "DEL", MOVED_KEY)).isEqualTo(1L);

    assertThat(Keys.ask(source, "GET", MOVED_KEY)).isNull();
    assertThat(Keys.ask(source, "APPEND", KEPT_KEY, "!")).isEqualTo(5L);
  }

  @Test
  void aKeyThatMigrateHasMovedDoesNotComeBackWithTheSource() {
    open(2, 0, Storage.SNAPSHOT);
    Storage.SNAPSHOT.flush(source);
    migrate();

    CrashImage.crash(source);
    source.start();

    assertThat(source.call("CLUSTER", "GETKEYSINSLOT", 0, 10)).isEqualTo(List.of(KEPT_KEY));
  }

  @Test
  void aWriteAtTheTargetMakesTheSourceForgetEveryKeyThatHasLeft() {
    open(2, 0, Storage.SNAPSHOT);
    Storage.SNAPSHOT.flush(source);
    migrate();
    Keys.ask(source, "SET", TestCluster.tagOf(0), "other");
    target.call("ASKING");
    assertThat(target.call("SET", MOVED_KEY, "new")).isEqualTo("+OK");

    CrashImage.crash(source);
    source.start();

    assertThat(Keys.ask(source, "GET", MOVED_KEY)).isEqualTo("new");
  }

  @Test
  void aTargetWhoseOnlyReplicaIsCutOffStopsWaitingForIt() {
    open(2, 1, Storage.APPEND_ONLY);
    Links.sever(cluster.server(3));
    assertThat(target.call("CONFIG", "SET", "cluster-node-timeout", 2000)).isEqualTo("+OK");

    migrate();

    assertThat(Keys.ask(source, "GET", MOVED_KEY)).isEqualTo("old");
  }

  @Test
  void aTargetThatGivesItsLastSlotAwayKeepsTheKeysThatItImports() {
    open(2, 0, Storage.APPEND_ONLY);
    migrate();

    Moves.move(target, source, 8192, 16_383);

    assertThat(Keys.ask(source, "GET", MOVED_KEY)).isEqualTo("old");
    assertThat(Links.isPrimary(target)).isTrue();
  }

  @Test
  void aScriptAtTheTargetDoesNotWriteAKeyThatIsStillAtTheSource() {
    open(2, 0, Storage.APPEND_ONLY);
    migrate();
    String script = "return redis.call('SET', ARGV[1], 'new')";

    assertThat(Keys.ask(source, "EVAL", script, 1, MOVED_KEY, KEPT_KEY))
        .asString()
        .contains("non local key");
    assertThat(source.call("MIGRATE", "127.0.0.1", target.port(), KEPT_KEY, 0, 30_000, "COPY"))
        .isEqualTo("+OK");
    assertThat(Keys.ask(source, "EVAL", script, 1, MOVED_KEY, KEPT_KEY))
        .as("a key on both sides")
        .asString()
        .contains("non local key");
    assertThat(Keys.ask(source, "EVAL", script, 1, MOVED_KEY, MOVED_KEY)).isEqualTo("+OK");
    assertThat(Keys.ask(source, "EVAL", script, 1, MOVED_KEY + "2", MOVED_KEY + "2"))
        .isEqualTo("+OK");
  }

  @Test
  void aDrainOfTheTargetWaitsForTheImportToEnd() {
    open(2, 0, Storage.APPEND_ONLY);
    migrate();

    assertThat(ManagedCluster.drain(source, List.of(target))).isEqualTo("+OK");

    eventually()
        .until(() -> ManagedCluster.status(source).get("detail").toString().contains("import"));
    assertThat(Keys.ask(source, "GET", MOVED_KEY)).isEqualTo("old");
  }

  @Test
  void theTargetOfAnAbandonedSourceTakesTheSlotWithTheKeysThatItHas() {
    open(3, 0, Storage.APPEND_ONLY);
    migrate();
    Set<String> abandoned = Set.of(TestCluster.id(source));
    source.stop();

    cluster.bus(1).run(protocol -> protocol.nodes().giveUp(abandoned));

    eventually()
        .until(
            () ->
                TestCluster.view(cluster.server(2))
                    .node(TestCluster.id(target))
                    .orElseThrow()
                    .slots()
                    .contains(0));
    assertThat(target.call("GET", MOVED_KEY)).isEqualTo("old");
  }

  @Test
  void aWriterIsSentAfterAKeyOnlyOnceTheReplicaKnowsThatItHasGone() {
    open(2, 1, Storage.APPEND_ONLY);
    TestServer replica = cluster.server(2);
    TestServer bystander = cluster.add(TestCluster.newNode("cluster-replica-no-failover yes"));
    cluster.replicate(bystander, source);
    Replicating.awaitInSync(bystander, source);
    Links.sever(replica);
    migrate();

    try (RespClient writer = source.connect().withTimeout(Duration.ofMillis(300))) {
      writer.send("SET", MOVED_KEY, "new");
      assertThatThrownBy(writer::read).hasRootCauseInstanceOf(SocketTimeoutException.class);
      Links.mend(replica);

      assertThat(writer.withTimeout(Duration.ofMinutes(1)).read()).asString().startsWith("-ASK 0");
      assertThat(replica.call("DBSIZE")).isEqualTo(1L);
    }
  }

  @Test
  void aScriptFromAnotherSlotCannotDeleteAKeyInFlight() {
    open(2, 0, Storage.APPEND_ONLY);
    assertThat(target.call("CLIENT", "PAUSE", 60_000, "WRITE")).isEqualTo("+OK");
    try (RespClient mover = source.connect()) {
      mover.send("MIGRATE", "127.0.0.1", target.port(), MOVED_KEY, 0, 60_000);
      awaitInfo(target, "blocked_clients", 1);

      Object deleted =
          source.call(
              "EVAL", "return redis.call('DEL', ARGV[1])", 1, TestCluster.tagOf(1), MOVED_KEY);
      target.call("CLIENT", "UNPAUSE");

      assertThat(deleted).asString().contains("TRYAGAIN");
      assertThat(mover.read()).isEqualTo("+OK");
      assertThat(Keys.ask(source, "GET", MOVED_KEY)).isEqualTo("old");
    }
  }

  @ParameterizedTest(name = "{0}, the source is killed: {1}")
  @CsvSource({"SET,false", "DEL,false", "FLUSHALL,false", "SET,true"})
  void aTransferThatArrivesLateOverwritesNothing(String write, boolean killed) {
    open(2, 0, Storage.APPEND_ONLY);
    Storage.APPEND_ONLY.flush(source);
    try (TcpProxy slow = new TcpProxy(target.port());
        RespClient mover = source.connect()) {
      slow.delay(bytes -> bytes.contains("restore-asking"));
      mover.send(
          "MIGRATE", "127.0.0.1", slow.port(), MOVED_KEY, 0, killed ? 60_000 : 2000, "REPLACE");
      eventually().until(() -> slow.delays() == 1);
      if (killed) {
        CrashImage.crash(source);
        source.start();
      } else {
        assertThat(mover.read()).asString().startsWith("-IOERR");
      }
      if (write.equals("SET")) {
        assertThat(Keys.ask(source, "SET", MOVED_KEY, "new")).isEqualTo("+OK");
      } else if (write.equals("DEL")) {
        assertThat(Keys.ask(source, "DEL", MOVED_KEY)).isEqualTo(1L);
      } else {
        cluster.servers().forEach(server -> server.call(write));
      }

      slow.heal();

      eventually().until(() -> target.client().text("INFO", "errorstats").contains("OUTDATED"));
      assertThat(Keys.ask(source, "GET", MOVED_KEY)).isEqualTo(write.equals("SET") ? "new" : null);
    }
  }

  @Test
  void aTargetThatDoesNotAnswerHoldsUpNoWriterOfAnotherSlot() {
    open(3, 0, Storage.APPEND_ONLY);
    TestServer other = cluster.server(2);
    String key = TestCluster.tagOf(1);
    source.call("SET", key, "old");
    other.call("CLUSTER", "SETSLOT", 1, "IMPORTING", TestCluster.id(source));
    source.call("CLUSTER", "SETSLOT", 1, "MIGRATING", TestCluster.id(other));
    source.stop();
    source.start();
    cluster.awaitAgreement();
    target.call("CLIENT", "PAUSE", 600_000, "WRITE");

    try (RespClient stuck = source.connect()) {
      stuck.send("SET", MOVED_KEY, "new");
      awaitInfo(target, "blocked_clients", 1);

      assertThat(Keys.ask(source, "APPEND", key, "!")).isEqualTo(4L);
      target.call("CLIENT", "UNPAUSE");
      assertThat(stuck.read()).asString().startsWith("-ASK 0");
    }
  }

  @Test
  void aReplicaThatIsPromotedFromItsFilesKeepsTheSlotOpen() {
    open(2, 1, Storage.APPEND_ONLY);
    migrate();
    TestServer heir = cluster.server(2);
    Replicating.awaitInSync(heir, source);
    Storage.APPEND_ONLY.flush(heir);
    CrashImage.crash(List.of(source, heir));

    heir.start();
    assertThat(heir.call("CLUSTER", "FAILOVER", "TAKEOVER")).isEqualTo("+OK");

    assertThat(Keys.ask(heir, "GET", MOVED_KEY)).isEqualTo("old");
  }

  @ParameterizedTest(name = "the replica of shard {0}")
  @ValueSource(ints = {0, 1})
  void noKeyLeavesWhileASuccessorWouldNotKnowOfTheOpenSlot(int shard) {
    open(2, 1, Storage.APPEND_ONLY);
    String key = TestCluster.tagOf(1);
    source.call("SET", key, "old");
    TestServer absent = cluster.server(2 + shard);
    String absentId = TestCluster.id(absent);
    absent.stop();
    target.call("CLUSTER", "SETSLOT", 1, "IMPORTING", TestCluster.id(source));
    source.call("CLUSTER", "SETSLOT", 1, "MIGRATING", TestCluster.id(target));

    assertThat(source.call("MIGRATE", "127.0.0.1", target.port(), key, 0, 2000))
        .asString()
        .contains("replica " + absentId + " could be elected");
    assertThat(target.call("CLUSTER", "COUNTKEYSINSLOT", 1)).isEqualTo(0L);

    absent.start();
    assertThat(source.call("MIGRATE", "127.0.0.1", target.port(), key, 0, 60_000)).isEqualTo("+OK");
  }

  @Test
  void theTargetExpectsNoKeysFromASourceThatHasBeenReplaced() {
    open(2, 1, Storage.APPEND_ONLY);
    TestServer heir = cluster.server(2);
    promote(heir, source);

    assertThat(target.call("SLOTSIMPORT", "EXPECT", TestCluster.id(source), MOVED_KEY))
        .asString()
        .startsWith("-TRYAGAIN slot 0 is not being imported");
    assertThat(Keys.ask(heir, "APPEND", MOVED_KEY, "!")).isEqualTo(4L);
  }

  @Test
  void anEmptySlotThatReturnsBringsNoKeyOfItsEarlierStayBack() {
    cluster = TestCluster.started(2, 0, Storage.SNAPSHOT.directive);
    target = cluster.server(0);
    source = cluster.server(1);
    target.call("SET", MOVED_KEY, "old");
    Storage.SNAPSHOT.flush(target);
    Moves.move(target, source, 0, 0);
    assertThat(source.call("DEL", MOVED_KEY)).isEqualTo(1L);

    target.call("CLUSTER", "SETSLOT", 0, "IMPORTING", TestCluster.id(source));
    source.call("CLUSTER", "SETSLOT", 0, "MIGRATING", TestCluster.id(target));
    target.call("CLUSTER", "SETSLOT", 0, "NODE", TestCluster.id(target));
    cluster.awaitAgreement();
    CrashImage.crash(target);
    target.start();

    assertThat(Keys.ask(target, "GET", MOVED_KEY)).isNull();
  }

  private void open(int shards, int replicas, Storage storage) {
    cluster = TestCluster.started(shards, replicas, storage.directive, "shutdown-timeout 0");
    source = cluster.server(0);
    target = cluster.server(1);
    source.call("MSET", MOVED_KEY, "old", KEPT_KEY, "kept");
    for (int index = shards; index < cluster.servers().size(); index++) {
      Replicating.awaitInSync(cluster.server(index), cluster.server(index % shards));
    }
    for (TestServer side : List.of(source, target)) {
      eventually().until(() -> !side.call("CLUSTER", "SHARDS").toString().contains("loading"));
    }
    target.call("CLUSTER", "SETSLOT", 0, "IMPORTING", TestCluster.id(source));
    source.call("CLUSTER", "SETSLOT", 0, "MIGRATING", TestCluster.id(target));
  }

  private void migrate() {
    assertThat(source.call("MIGRATE", "127.0.0.1", target.port(), MOVED_KEY, 0, 30_000))
        .isEqualTo("+OK");
  }

  private void promote(TestServer replica, TestServer primary) {
    Replicating.awaitInSync(replica, primary);
    assertThat(replica.call("CLUSTER", "FAILOVER")).isEqualTo("+OK");
    awaitInfo(primary, "role", "slave");
    cluster.awaitAgreement();
  }
}
