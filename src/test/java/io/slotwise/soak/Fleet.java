package io.slotwise.soak;

import static io.slotwise.soak.Waits.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.testing.Moves;
import io.slotwise.testing.Ports;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.RoutingClient;
import io.slotwise.testing.TestCluster;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A managed cluster of processes on loopback: three shards with a replica each, or four. */
final class Fleet implements AutoCloseable {
  static final int HEAP_MB = Integer.getInteger("faults.heap", 128);
  static final int NODE_TIMEOUT_MS = Integer.getInteger("faults.timeout", 5000);

  private static final int SMALL = 6;
  private static final int LARGE = 8;
  private static final int PIPELINE = 64;

  private final List<Member> all = new ArrayList<>();
  private final List<Member> members = new ArrayList<>();

  Fleet(Path directory, Build build, IntFunction<Settings> settingsOfHost) {
    List<Integer> ports = Stream.generate(Ports::next).limit(LARGE).toList();
    // The former waits for every address, so these are only the nodes that are there at first.
    String join =
        ports.stream()
            .limit(SMALL)
            .map(port -> "127.0.0.1:" + port)
            .collect(Collectors.joining(","));
    for (int host = 0; host < LARGE; host++) {
      List<String> settings = new ArrayList<>(settingsOfHost.apply(host).arguments());
      settings.addAll(List.of("--join", join));
      settings.addAll(List.of("--cluster-node-name", "node-" + host, "--cluster-former", "node-0"));
      settings.addAll(List.of("--cluster-host", "host-" + host));
      settings.addAll(List.of("--cluster-node-timeout", "" + NODE_TIMEOUT_MS));
      InetSocketAddress address =
          new InetSocketAddress(InetAddress.getLoopbackAddress(), ports.get(host));
      all.add(
          new Member(
              host, address, directory.resolve("" + host), build.command(HEAP_MB), settings));
    }
    // A hook, so that an interrupted run leaves nothing behind either.
    Runtime.getRuntime().addShutdownHook(new Thread(this::close));
  }

  void form() {
    members.addAll(all.subList(0, SMALL));
    members.forEach(Member::start);
    awaitHealth();
  }

  /** Those that belong to the cluster, whether or not they run. */
  List<Member> members() {
    return List.copyOf(members);
  }

  boolean hasGrown() {
    return members.size() > SMALL;
  }

  /** Starts the nodes of a fourth shard. Any that was drained before starts on its old files. */
  List<Member> grow() {
    List<Member> added = all.stream().filter(member -> !members.contains(member)).toList();
    members.addAll(added);
    added.forEach(Member::start);
    return added;
  }

  /** Orders the drain of those that are neither draining nor drained. */
  void orderDrain(List<Member> leaving) {
    patiently()
        .untilAsserted(
            () -> {
              List<Object> order = new ArrayList<>(List.of("CLUSTER", "AUTOPILOT", "DRAIN"));
              leaving.stream()
                  .filter(member -> !isListed(member, "draining") && !isListed(member, "drained"))
                  .forEach(member -> order.add(member.id()));
              if (order.size() > 3) {
                leaving.get(0).ask(order.toArray());
              }
            });
  }

  /** Waits for their drain, and stops them. One that restarted as a new node is drained again. */
  void retire(List<Member> leaving) {
    await(
        "the drain ends",
        () -> {
          orderDrain(leaving);
          assertThat(leaving).allMatch(member -> isListed(member, "drained"), "is drained");
        });
    Member.stop(leaving);
    members.removeAll(leaving);
  }

  List<Member> primaries() {
    return members.stream().filter(member -> member.view().myself().isVoter()).toList();
  }

  /** As the primary sees it. */
  List<Member> replicasOf(Member primary) {
    ClusterView view = primary.view();
    return view.replicasOf(view.myself()).stream().map(this::memberOf).toList();
  }

  RoutingClient client(Duration timeout) {
    return new RoutingClient(members.stream().map(Member::port).toList(), timeout);
  }

  /** Runs commands at the owners of their keys, while no slot moves. An error reply fails. */
  Map<Command, Object> run(List<Command> commands) {
    ClusterView view = members.get(0).view();
    Map<Command, Object> replies = new HashMap<>();
    commands.stream()
        .collect(
            Collectors.groupingBy(
                command -> memberOf(view.ownerOf(TestCluster.slotOf(command.key())).orElseThrow())))
        .forEach((owner, its) -> runAt(owner, its, replies));
    return replies;
  }

  /** Waits until all serve and agree, every shard has its replica in sync, and nothing moves. */
  void awaitHealth() {
    await("the cluster heals", this::assertHealthy);
  }

  /** For a healthy cluster that takes no writes. */
  void assertReplicasEqualPrimaries() {
    for (Member primary : primaries()) {
      for (Member replica : replicasOf(primary)) {
        patiently().untilAsserted(() -> replica.assertInSyncWith(primary));
        try (RespClient ahead = primary.connect().send("DEBUG", "DIGEST");
            RespClient behind = replica.connect().send("DEBUG", "DIGEST")) {
          Object digest = ahead.read();
          assertThat(digest).asString().as("the digest of %s", primary).matches("\\+?[0-9a-f]{40}");
          assertThat(behind.read()).as("the data of %s and %s", replica, primary).isEqualTo(digest);
        }
      }
    }
  }

  void assertNoStackTrace() {
    members.forEach(Member::assertNoStackTrace);
  }

  /** The part of its data limit that the fullest primary uses. */
  double fullness() {
    return primaries().stream()
        .map(primary -> primary.fields("INFO", "memory"))
        .mapToDouble(
            memory ->
                Double.parseDouble(memory.get("used_memory"))
                    / Double.parseDouble(memory.get("heap_data_limit")))
        .max()
        .orElseThrow();
  }

  /** What each member says of the cluster, for the report of a failure. */
  String describe() {
    return members.stream().map(Fleet::describe).collect(Collectors.joining("\n"));
  }

  @Override
  public void close() {
    Member.kill(all);
  }

  private void await(String what, Runnable assertion) {
    patiently()
        .alias(what)
        .failFast(() -> assertThat(members).allMatch(Member::isAlive, "is alive"))
        .untilAsserted(assertion::run);
  }

  private void assertHealthy() {
    List<String> roles = rolesSeenBy(members.get(0));
    for (Member member : members) {
      member.ask("PING");
      member.assertServes(members.size());
      assertThat(status(member)).as("the autopilot of %s", member).containsEntry("state", "idle");
      assertThat(member.moves()).as("the moves of %s", member).allMatch(Moves::hasEnded);
      assertThat(rolesSeenBy(member)).as("the view of %s", member).isEqualTo(roles);
    }
    List<Member> primaries = primaries();
    assertThat(primaries).as("primaries").hasSize(members.size() / 2);
    for (Member primary : primaries) {
      List<Member> replicas = replicasOf(primary);
      assertThat(replicas).as("the replicas of %s", primary).hasSize(1);
      replicas.forEach(replica -> replica.assertInSyncWith(primary));
    }
  }

  private Member memberOf(NodeInfo node) {
    return all.stream()
        .filter(each -> each.port() == node.address().port())
        .findAny()
        .orElseThrow();
  }

  private static void runAt(Member owner, List<Command> commands, Map<Command, Object> replies) {
    try (RespClient client = owner.connect()) {
      for (int from = 0; from < commands.size(); from += PIPELINE) {
        List<Command> batch = commands.subList(from, Math.min(from + PIPELINE, commands.size()));
        List<Object> answers = client.pipeline(batch.size(), n -> batch.get(n).words());
        for (int n = 0; n < batch.size(); n++) {
          if (answers.get(n) instanceof String text) {
            assertThat(text).as("%s at %s", batch.get(n).key(), owner).doesNotStartWith("-");
          }
          replies.put(batch.get(n), answers.get(n));
        }
      }
    }
  }

  private static List<String> rolesSeenBy(Member member) {
    return member.view().nodes().stream()
        .map(node -> node.id() + " " + (node.replica() ? node.primaryId() : node.slots()))
        .sorted()
        .toList();
  }

  private static boolean isListed(Member member, String field) {
    return status(member).get(field).toString().contains(member.id());
  }

  private static Map<String, Object> status(Member member) {
    return RespClient.fields(member.ask("CLUSTER", "AUTOPILOT", "STATUS"));
  }

  private static String describe(Member member) {
    try {
      return "%s, port %d: %s%n%s"
          .formatted(
              member,
              member.port(),
              member.call("CLUSTER", "AUTOPILOT", "STATUS"),
              member.call("CLUSTER", "NODES"));
    } catch (UncheckedIOException e) {
      return member + " does not answer";
    }
  }
}
