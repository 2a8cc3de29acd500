package io.slotwise.soak;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RoutingClient;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.awaitility.core.ConditionFactory;

/** Three shards of two members, each shard with another kind of files. */
final class Shards {
  static final int COUNT = 3;
  static final int MEMBERS = 2 * COUNT;

  /** The shard that may lose both members at once. */
  static final int ALWAYS_SYNCED = 0;

  private static final String REWRITES = " --auto-aof-rewrite-min-size 4mb";
  private static final List<String> PERSISTENCE =
      List.of(
          "--appendonly yes --appendfsync always" + REWRITES,
          "--appendonly yes --appendfsync everysec" + REWRITES,
          "--save 20 1");

  private final List<Member> members;

  Shards(Namespaces network, Path directory) {
    members =
        IntStream.range(0, MEMBERS)
            .mapToObj(
                n -> new Member(network, n, directory.resolve("" + n), PERSISTENCE.get(n % COUNT)))
            .toList();
  }

  /** Waits through members that do not answer yet. */
  static ConditionFactory patiently() {
    return eventually()
        .atMost(Duration.ofMinutes(3))
        .pollInterval(Duration.ofMillis(300))
        .ignoreException(UncheckedIOException.class);
  }

  List<Member> all() {
    return members;
  }

  RoutingClient client(Duration timeout) {
    return new RoutingClient(
        members.stream().map(Member::port).toList(), timeout, Member::connectTo);
  }

  void form() {
    members.forEach(Member::start);
    members.forEach(member -> patiently().until(() -> member.call("PING").equals("+PONG")));
    for (int stripe = 0; stripe < Stripe.COUNT; stripe++) {
      Stripe slots = new Stripe(stripe);
      members.get(stripe % COUNT).call("CLUSTER", "ADDSLOTSRANGE", slots.first(), slots.last());
    }
    // A handshake that expires on a busy machine is not repeated by the nodes themselves.
    patiently()
        .pollInterval(Duration.ofSeconds(2))
        .until(
            () -> {
              members.stream().skip(1).forEach(this::introduce);
              return members.stream().allMatch(Shards::knowsAll);
            });
    for (int shard = 0; shard < COUNT; shard++) {
      Object id = members.get(shard).call("CLUSTER", "MYID");
      Member replica = members.get(shard + COUNT);
      assertThat(replica.call("CLUSTER", "REPLICATE", id)).isEqualTo("+OK");
    }
    awaitHealth();
  }

  /** Waits until every member serves, and each replica has what its primary had a moment ago. */
  void awaitHealth() {
    patiently()
        .failFast(() -> assertThat(members).allMatch(Member::isAlive, "is alive"))
        .untilAsserted(
            () -> {
              for (Member member : members) {
                assertThat(member.fields("CLUSTER", "INFO"))
                    .as("%s", member)
                    .containsEntry("cluster_state", "ok")
                    .containsEntry("cluster_slots_ok", "16384")
                    .containsEntry("cluster_known_nodes", "" + MEMBERS);
              }
              IntStream.range(0, COUNT).forEach(this::assertInSync);
            });
  }

  /** The member that says so itself, or else the second. */
  Member primaryOf(int shard) {
    Member first = members.get(shard);
    return "master".equals(replication(first).get("role")) ? first : partnerOf(first);
  }

  Member partnerOf(Member member) {
    return members.get((member.host() + COUNT) % MEMBERS);
  }

  private void assertInSync(int shard) {
    Member primary = primaryOf(shard);
    Map<String, String> ahead = replication(primary);
    Map<String, String> behind = replication(partnerOf(primary));
    assertThat(behind)
        .as("the replica of %s", primary)
        .containsEntry("master_port", "" + primary.port())
        .containsEntry("master_link_status", "up")
        .containsEntry("master_replid", ahead.get("master_replid"));
    assertThat(Long.parseLong(behind.get("slave_repl_offset")))
        .isGreaterThanOrEqualTo(Long.parseLong(ahead.get("master_repl_offset")));
  }

  private void introduce(Member member) {
    if (!knowsAll(member) || !knowsAll(members.get(0))) {
      member.call("CLUSTER", "MEET", Namespaces.addressOf(0), members.get(0).port());
    }
  }

  private static boolean knowsAll(Member member) {
    String nodes = member.call("CLUSTER", "NODES").toString();
    return nodes.lines().filter(line -> !line.contains("handshake")).count() == MEMBERS;
  }

  private static Map<String, String> replication(Member member) {
    return member.fields("INFO", "replication");
  }
}
