package io.slotwise.replication;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RedisCli;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestServer;
import io.slotwise.testing.WritingClient;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The steps of docs/from-redis.md, there and back, under a writing client. */
class AdoptionTest {
  private static final int SHARDS = 3;

  /** Past every limit at which Redis or Slotwise changes a value's encoding. */
  private static final int LARGE = 1200;

  private static final List<String> WRITES =
      List.of(
          "APPEND KEY:string value#",
          "INCRBY KEY:number #",
          "SET KEY:expiring # EX 100000",
          "RPUSH KEY:list item# #",
          "HSET KEY:hash field# #",
          "SADD KEY:integers #",
          "SADD KEY:set member#",
          "ZADD KEY:zset #.5 member#",
          "GEOADD KEY:geo 13.# 38.# place#",
          "SETBIT KEY:bits #7 1",
          "PFADD KEY:visitors a# b# c#",
          "XADD KEY:stream #-1 field value#");
  private static final List<String> READS =
      List.of(
          "GET KEY:string",
          "GET KEY:number",
          "PEXPIRETIME KEY:expiring",
          "LRANGE KEY:list 0 -1",
          "HGETALL KEY:hash",
          "SMEMBERS KEY:integers",
          "SMEMBERS KEY:set",
          "ZRANGE KEY:zset 0 -1 WITHSCORES",
          "ZRANGE KEY:geo 0 -1 WITHSCORES",
          "GET KEY:bits",
          "PFCOUNT KEY:visitors",
          "XRANGE KEY:stream - +",
          "XPENDING KEY:stream workers");

  @RegisterExtension final Servers servers = new Servers();

  private final Set<TestServer> retired = new HashSet<>();
  private TestCluster cluster;
  private WritingClient writer;
  private Map<String, Object> original;

  @Test
  void threeRedisPrimariesAreReplacedBySlotwiseAndBack() {
    List<TestServer> primaries = new ArrayList<>();
    Stream.generate(TestCluster::newRedis).limit(SHARDS).forEach(primaries::add);
    cluster = servers.closing(TestCluster.formed(SHARDS, primaries));
    writeEveryType();
    original = readEveryType();
    writer = servers.closing(WritingClient.started(cluster));

    primaries.replaceAll(old -> replace(old, TestCluster.newNode()));
    primaries.replaceAll(old -> replace(old, TestCluster.newRedis()));

    writer.finish().assertNothingLost();
  }

  private TestServer replace(TestServer old, TestServer fresh) {
    greetEveryone(fresh);
    cluster.add(fresh);
    check(fresh);
    assertThat(fresh.call("CLUSTER", "REPLICATE", TestCluster.id(old))).isEqualTo("+OK");
    greetEveryone(fresh);
    cluster.awaitAgreement();
    awaitInSync(fresh, old);
    check(fresh);

    // A MEET of a known node replaces the link to it, without which Redis refuses.
    eventually().until(() -> fresh.call("CLUSTER", "FAILOVER"), "+OK"::equals);
    awaitInfo(old, "role", "slave");
    greetEveryone(old);
    cluster.awaitAgreement();
    check(fresh);

    RedisCli.cluster("del-node " + fresh.address() + " " + TestCluster.id(old));
    old.stop();
    retired.add(old);
    check(fresh);
    assertThat(readEveryType()).isEqualTo(original);
    return fresh;
  }

  /** Redis otherwise spreads news only with its pings, which takes seconds at each step. */
  private void greetEveryone(TestServer newsmaker) {
    cluster.servers().stream()
        .filter(member -> !member.equals(newsmaker) && !retired.contains(member))
        .forEach(member -> newsmaker.call("CLUSTER", "MEET", "127.0.0.1", member.port()));
  }

  private void check(TestServer server) {
    assertThat(RedisCli.cluster("check " + server.address()))
        .contains("All nodes agree", "All 16384 slots covered");
    writer.awaitProgress();
  }

  private void writeEveryType() {
    prefixes()
        .forEach(
            prefix -> {
              RespClient owner = cluster.ownerOf(prefix).client();
              int elements = prefix.endsWith("large") ? LARGE : 3;
              for (String write : WRITES) {
                IntStream.rangeClosed(1, elements)
                    .forEach(n -> run(owner, write.replace("#", String.valueOf(n)), prefix));
              }
              run(owner, "XGROUP CREATE KEY:stream workers 0", prefix);
              run(owner, "XREADGROUP GROUP workers ann COUNT 2 STREAMS KEY:stream >", prefix);
            });
  }

  private Map<String, Object> readEveryType() {
    Map<String, Object> replies = new HashMap<>();
    for (String prefix : prefixes().toList()) {
      RespClient owner = cluster.ownerOf(prefix).client();
      for (String read : READS) {
        Object reply = run(owner, read, prefix);
        replies.put(prefix + read, withoutArbitraryOrder(read, reply));
      }
    }
    return replies;
  }

  private static Object withoutArbitraryOrder(String read, Object reply) {
    if (!(reply instanceof List<?> items) || !read.matches("(HGETALL|SMEMBERS).*")) {
      return reply;
    }
    int width = read.startsWith("HGETALL") ? 2 : 1;
    return IntStream.range(0, items.size() / width)
        .mapToObj(n -> items.subList(n * width, (n + 1) * width))
        .collect(Collectors.toSet());
  }

  /** Small and large values in every shard. */
  private static Stream<String> prefixes() {
    return IntStream.of(0, 8000, 16000)
        .mapToObj(TestCluster::tagOf)
        .flatMap(tag -> Stream.of(tag + "small", tag + "large"));
  }

  private static Object run(RespClient owner, String command, String prefix) {
    Object reply = owner.line(command.replace("KEY", prefix));
    assertThat(owner.lastWire()).as(command).doesNotStartWith("-");
    return reply;
  }
}
