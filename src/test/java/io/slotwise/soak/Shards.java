package io.slotwise.soak;

import static io.slotwise.soak.Waits.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.RoutingClient;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;

/** Three shards of two members, each shard with another kind of files. */
final class Shards {
  static final int COUNT = 3;
  static final int MEMBERS = 2 * COUNT;

  /** The shard that may lose both members at once. */
  static final int ALWAYS_SYNCED = 0;

  static final int NODE_TIMEOUT_MS = 3000;

  private static final int FIRST_PORT = 7900;
  private static final int HEAP_MB = 256;
  private static final String REWRITES = " --auto-aof-rewrite-min-size 4mb";
  private static final List<String> PERSISTENCE =
      List.of(
          "--appendonly yes --appendfsync always" + REWRITES,
          "--appendonly yes --appendfsync everysec" + REWRITES,
          "--save 20 1");

  private final List<Member> members;

  Shards(Namespaces network, Path directory, Build build) {
    members =
        IntStream.range(0, MEMBERS)
            .mapToObj(host -> member(network, host, directory, build))
            .toList();
  }

  /** Every member has a port of its own, so that the port alone names it. */
  private RespClient connectTo(int port) {
    return members.get(port - FIRST_PORT).connect();
  }

  List<Member> all() {
    return members;
  }

  RoutingClient client(Duration timeout) {
    return new RoutingClient(members.stream().map(Member::port).toList(), timeout, this::connectTo);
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
              members.forEach(member -> member.assertServes(MEMBERS));
              IntStream.range(0, COUNT).forEach(this::assertInSync);
            });
  }

  /** The member that says so itself, or else the second. */
  Member primaryOf(int shard) {
    Member first = members.get(shard);
    return "master".equals(first.replication().get("role")) ? first : partnerOf(first);
  }

  Member partnerOf(Member member) {
    return members.get((member.host() + COUNT) % MEMBERS);
  }

  private void assertInSync(int shard) {
    Member primary = primaryOf(shard);
    partnerOf(primary).assertInSyncWith(primary);
  }

  private static Member member(Namespaces network, int host, Path directory, Build build) {
    String settings =
        """
        --protected-mode no --event-loops 1 --cluster-enabled yes --cluster-node-timeout %d
        --cluster-allow-replica-migration no --min-replicas-to-ack 1 %s"""
            .formatted(NODE_TIMEOUT_MS, PERSISTENCE.get(host % COUNT));
    return new Member(
        host,
        new InetSocketAddress(Namespaces.addressOf(host), FIRST_PORT + host),
        directory.resolve("" + host),
        network.onHost(host, build.command(HEAP_MB)),
        List.of(settings.split("\\s+", -1)));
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
}
