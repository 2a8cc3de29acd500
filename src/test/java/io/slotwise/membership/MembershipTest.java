package io.slotwise.membership;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.TestCluster.view;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.hazelcast.client.HazelcastClient;
import com.hazelcast.client.config.ClientConfig;
import com.hazelcast.core.Hazelcast;
import com.hazelcast.core.HazelcastInstance;
import com.hazelcast.instance.impl.HazelcastInstanceProxy;
import com.hazelcast.internal.cluster.impl.ClusterServiceImpl;
import com.hazelcast.internal.serialization.SerializationService;
import com.hazelcast.map.IMap;
import com.hazelcast.spi.exception.WrongTargetException;
import com.hazelcast.spi.impl.NodeEngineImpl;
import com.hazelcast.spi.impl.PartitionSpecificRunnable;
import io.slotwise.config.HostAndPort;
import io.slotwise.testing.Ports;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import io.vertx.core.Vertx;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** One shard with two replicas and a password, formed from a single address. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class MembershipTest {
  private static final String SECRET = "open-sesame";
  private static final AtomicInteger BUILT = new AtomicInteger();

  private final TestCluster cluster = new TestCluster();

  /** Counts each time that Java serialisation builds it. */
  private static final class Serialised implements Serializable {
    private static final long serialVersionUID = 1;

    private void readObject(ObjectInputStream in) {
      BUILT.incrementAndGet();
    }
  }

  /** Counts each time that anything builds it, which Hazelcast's compact format would. */
  public record Reflected(int number) {
    public Reflected {
      BUILT.incrementAndGet();
    }
  }

  @BeforeAll
  void start() {
    for (int index = 0; index < 3; index++) {
      TestNode node =
          cluster.include(
              TestNode.unstarted(
                  "cluster-enabled yes",
                  "cluster-shards-min 1",
                  "cluster-replicas 2",
                  "cluster-zone zone-" + index,
                  "requirepass " + SECRET));
      node.configure("join " + cluster.server(0).address());
      node.start();
      node.call("AUTH", SECRET);
    }
    eventually().until(() -> "2".equals(cluster.server(0).client().info("connected_slaves")));
    awaitWholeView();
  }

  @AfterAll
  void stop() {
    cluster.close();
  }

  @Test
  void theViewDescribesEveryNodeAndHoldsNoSecret() {
    assertThat(membership(2).view())
        .extracting(record -> record.zone() + " " + record.address())
        .containsExactlyInAnyOrderElementsOf(
            IntStream.range(0, 3)
                .mapToObj(n -> "zone-" + n + " " + cluster.server(n).address())
                .toList());
    assertThat(hazelcast(0).getMap(HazelcastSettings.RECORDS_MAP).values())
        .isNotEmpty()
        .noneMatch(value -> value.toString().contains(SECRET));
  }

  @Test
  void recordsOfAMemberWithoutTheSecretAreIgnoredAndItsObjectsNeverBuilt() {
    awaitWholeView();
    HostAndPort own = new HostAndPort("127.0.0.1", Ports.next());
    List<HostAndPort> seeds = List.of(membership(0).address().orElseThrow());
    HazelcastInstance outsider =
        Hazelcast.newHazelcastInstance(HazelcastSettings.of(own, own, () -> seeds));
    try {
      IMap<String, Object> records = outsider.getMap(HazelcastSettings.RECORDS_MAP);
      Reflected reflected = new Reflected(1);
      BUILT.set(0);
      long nowMs = System.currentTimeMillis();
      Map<String, Object> refused =
          Map.of(
              "unsigned", record("unsigned", own, nowMs).toJson().encode(),
              "forged", new Seal("guess").close(record("forged", own, nowMs)),
              "replayed",
                  new Seal(SECRET).close(record("replayed", own, nowMs - 2 * Seal.MAX_AGE_MS)),
              "serialised", new Serialised(),
              "reflected", reflected);
      String signed = new Seal(SECRET).close(record("signed", own, nowMs));

      // Like every member it writes again, since one that starts afresh after a split hands nothing
      // over.
      eventually()
          .until(
              () -> {
                records.putAll(refused);
                records.set("signed", signed);
                return idsInView(1).contains("signed");
              });
      assertThat(idsInView(1)).doesNotContain("unsigned", "forged", "replayed");
      assertThat(BUILT).hasValue(0);
      records.clear();
    } finally {
      outsider.shutdown();
    }
    awaitWholeView();
  }

  @Test
  void membersUnderstandEachOthersExceptionsButNoOtherJavaObject() {
    SerializationService service = engine(0).getSerializationService();
    Throwable retry = new WrongTargetException("elsewhere").initCause(new IOException("closed"));
    retry.addSuppressed(new IllegalStateException());

    assertThat(service.<Throwable>toObject(service.toData(retry)))
        .hasMessage("elsewhere")
        .hasRootCauseMessage("closed");
    assertThatThrownBy(() -> service.toObject(service.toData(new Random(1))))
        .hasStackTraceContaining("may not load java.util.Random");
  }

  @Test
  void hazelcastClientsAreTurnedAway() {
    ClientConfig config = new ClientConfig().setClusterName("slotwise");
    config.getNetworkConfig().addAddress(membership(0).address().orElseThrow().toString());
    config.getNetworkConfig().getAutoDetectionConfig().setEnabled(false);
    config
        .getConnectionStrategyConfig()
        .getConnectionRetryConfig()
        .setClusterConnectTimeoutMillis(1);

    assertThatThrownBy(() -> HazelcastClient.newHazelcastClient(config))
        .hasMessageContaining("Unable to connect");
  }

  @Test
  void clientsFailoverAndOrdersGoOnWhileHazelcastIsStalled() {
    Semaphore release = new Semaphore(0);
    IntStream.range(0, 3).forEach(index -> stall(index, release));
    try {
      TestServer replica =
          cluster.servers().stream()
              .filter(s -> view(s).myself().replica())
              .findFirst()
              .orElseThrow();
      assertThat(replica.call("CLUSTER", "FAILOVER")).isEqualTo("+OK");
      eventually().until(() -> replica.call("SET", "key", "value").equals("+OK"));
      assertThat(replica.call("CLUSTER", "AUTOPILOT", "RESUME")).isEqualTo("+OK");
    } finally {
      release.release(3);
    }
    awaitWholeView();
  }

  @Test
  void theViewAndTheEventBusHealAfterASplit() {
    eventually().until(() -> eventBuses().size() == 3);
    List<Vertx> before = eventBuses();
    for (int other : List.of(0, 1)) {
      cut(2, other);
      cut(other, 2);
    }
    assertThat(cluster.ownerOf("key").call("SET", "key", "value")).isEqualTo("+OK");

    // A member that has merged starts afresh.
    eventually().until(() -> eventBuses().size() == 3 && !eventBuses().equals(before));
    awaitWholeView();
    eventually()
        .ignoreExceptions()
        .pollInterval(Duration.ofMillis(200))
        .until(() -> echo(2, 0).equals("hello"));
  }

  private List<Vertx> eventBuses() {
    return IntStream.range(0, 3)
        .boxed()
        .flatMap(index -> membership(index).clusteredVertx().stream())
        .toList();
  }

  private Object echo(int from, int to) throws TimeoutException {
    Vertx receiver = membership(to).clusteredVertx().orElseThrow();
    receiver
        .eventBus()
        .consumer("echo", message -> message.reply(message.body()))
        .completion()
        .await();
    return membership(from)
        .clusteredVertx()
        .orElseThrow()
        .eventBus()
        .request("echo", "hello")
        .await(5, TimeUnit.SECONDS)
        .body();
  }

  /** Waits for records of just these nodes, all written after now, in every view. */
  private void awaitWholeView() {
    long nowMs = System.currentTimeMillis();
    List<String> ids = cluster.servers().stream().map(TestCluster::id).toList();
    for (int index = 0; index < 3; index++) {
      Membership membership = membership(index);
      eventually()
          .untilAsserted(
              () ->
                  assertThat(membership.view())
                      .allMatch(record -> record.writtenMs() > nowMs)
                      .extracting(MemberRecord::nodeId)
                      .containsExactlyInAnyOrderElementsOf(ids));
    }
  }

  /** Occupies a member's only partition thread. */
  private void stall(int index, Semaphore release) {
    engine(index)
        .getOperationService()
        .execute(
            new PartitionSpecificRunnable() {
              @Override
              public int getPartitionId() {
                return 0;
              }

              @Override
              public void run() {
                release.acquireUninterruptibly();
              }
            });
  }

  /** Has one member give another up, as it does after missed heartbeats. */
  private void cut(int index, int other) {
    ClusterServiceImpl members = (ClusterServiceImpl) engine(index).getClusterService();
    Optional.ofNullable(members.getMember(engine(other).getThisAddress()))
        .ifPresent(member -> members.suspectMember(member, "split by a test", true));
  }

  private NodeEngineImpl engine(int index) {
    return ((HazelcastInstanceProxy) hazelcast(index)).getOriginal().node.getNodeEngine();
  }

  private HazelcastInstance hazelcast(int index) {
    int port = cluster.server(index).port() + 20_000;
    return eventually()
        .until(
            () ->
                Hazelcast.getAllHazelcastInstances().stream()
                    .filter(
                        member ->
                            member.getCluster().getLocalMember().getAddress().getPort() == port)
                    .findFirst(),
            Optional::isPresent)
        .orElseThrow();
  }

  private List<String> idsInView(int index) {
    return membership(index).view().stream().map(MemberRecord::nodeId).toList();
  }

  private Membership membership(int index) {
    return cluster.node(index).node().feature(Membership.class);
  }

  private static MemberRecord record(String id, HostAndPort address, long writtenMs) {
    return new MemberRecord(
        id,
        "",
        id,
        new HostAndPort(address.host(), Ports.next()),
        "",
        "",
        "",
        0,
        0,
        0,
        false,
        writtenMs);
  }
}
