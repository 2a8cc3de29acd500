package io.slotwise.acl;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.TestServer;
import io.slotwise.testing.Twins;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The same rules must allow and refuse the same things, in the same words, as in Redis. */
class AclAgainstRedisTest {
  private static final List<String> RULES =
      List.of(
          ("on off nopass resetpass >a >b <a reset allkeys resetkeys ~a* ~b? %R~a* %W~a* %RW~c %R~*"
                  + " &n* &news allchannels resetchannels +@all -@all +@read +@write -@write +@pubsub"
                  + " -@dangerous +@fast -@slow +@string +set -set +get -get +config -config|set"
                  + " +config|get -client +client|id +select|0 -select +select clearselectors"
                  + " (+get,~b*) (+@write,%W~*) (+publish,&other) (+@all,%R~c,&news) (+nope) %X~a")
              .split(" "));
  private static final List<String> REQUESTS =
      """
      GET a1,GET b1,GET c,SET a1 v,SET a1 v GET,SET b1 v,MSET a1 v b1 v,COPY a1 c,STRLEN b1,\
      LPOP a1,SELECT 0,SELECT 1,CONFIG GET x,CONFIG SET x y,CLIENT ID,CLIENT LIST,AUTH x,\
      PUBLISH news m,PUBLISH other m,SPUBLISH n1 m,SUBSCRIBE news other,PSUBSCRIBE n*,\
      PSUBSCRIBE ne*,UNSUBSCRIBE other,SUNSUBSCRIBE other,BITFIELD a1 GET u8 0,\
      BITFIELD a1 GET u8 0 SET u8 0 1,SORT a1 STORE c,EVAL s 1 a1,EVAL_RO s 1 a1"""
          .transform(text -> List.of(text.split(",")));

  @AutoClose private static Twins twins;

  @BeforeAll
  static void start() {
    twins = new Twins();
  }

  @BeforeEach
  void reset() {
    twins.reset(2);
    twins.agreeOnLines("ACL DELUSER u\nACL LOG RESET");
  }

  @Test
  void randomRulesGiveTheSameRightsAndSurviveBeingWrittenDown() {
    Random random = new Random(8);
    for (int round = 0; round < 150; round++) {
      List<Object> args = new ArrayList<>(List.of("ACL", "SETUSER", "u"));
      random.ints(3, 0, RULES.size()).forEach(i -> args.add(RULES.get(i).replace(',', ' ')));
      if (twins.agree(args.toArray()).equals("+OK")) {
        assertThat(withoutCommands(twins.slotwise().call("ACL", "GETUSER", "u")))
            .isEqualTo(withoutCommands(twins.redis().call("ACL", "GETUSER", "u")));
        if (round % 5 == 0) {
          String line = (String) twins.slotwise().client().list("ACL", "LIST").get(1);
          twins.agreeOnLines("ACL DELUSER u\nACL SETUSER " + line.substring("user ".length()));
        }
        REQUESTS.forEach(request -> twins.agreeOnLines("ACL DRYRUN u " + request));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"%R~*", "%W~*", "~1", "%R~* ~1", "%W~* ~1"})
  void everyCommandNeedsTheSameRightsToItsKeys(String patterns) {
    twins.agreeOnLines("ACL SETUSER u +@all &* " + patterns);
    List<String> differences = new ArrayList<>();
    for (Object row : twins.redis().client().list("COMMAND")) {
      List<?> command = (List<?>) row;
      for (Object each :
          ((List<?>) command.get(9)).isEmpty() ? List.of(row) : (List<?>) command.get(9)) {
        String request = "ACL DRYRUN u " + sample((List<?>) each);
        Object expected = twins.redis().client().line(request);
        if (!expected.equals(twins.slotwise().client().line(request))) {
          differences.add(request + ": " + expected);
        }
      }
    }
    assertThat(String.join("\n", differences)).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void theSubcommandsAnswerAlike(int protocol) {
    twins.reset(protocol);
    twins.agreeOnLines(
        """
        ACL WHOAMI
        ACL LIST
        ACL CAT
        ACL CAT nope
        ACL CAT a b
        ACL GENPASS 0
        ACL GENPASS x
        ACL GETUSER default
        ACL GETUSER nobody
        ACL SETUSER u
        ACL GETUSER u
        ACL SETUSER u on >pä ~ü %R~b &c +get (+set ~d)
        ACL GETUSER u
        ACL LIST
        ACL USERS
        ACL SETUSER u #abc
        ACL SETUSER u <other
        ACL SETUSER u (+get ~a
        ACL SETUSER u (on)
        ACL SETUSER u +config|nope
        ACL SETUSER u +config|get|x
        ACL SETUSER u +select|
        ACL SETUSER u +debug|segfault
        ACL SETUSER u -select|0
        ACL SETUSER u +@nope
        ACL SETUSER u ~* ~a
        ACL SETUSER u &* &a
        ACL DRYRUN nobody GET a
        ACL DRYRUN u NOPE
        ACL DRYRUN u GET
        ACL DELUSER default
        ACL DELUSER u u nobody
        ACL LOAD
        ACL SAVE
        ACL LOG x
        ACL LOG -1
        AUTH x
        AUTH default x
        CLIENT KILL USER nobody
        COMMAND GETKEYSANDFLAGS SET a b
        COMMAND GETKEYSANDFLAGS SET a b GET
        COMMAND GETKEYSANDFLAGS BITFIELD a GET u8 0""");
    twins.agree("ACL", "SETUSER", "a b");
    twins.agree("ACL", "SETUSER", "u", "~a b");
    twins.agreeInAnyOrder("ACL", "CAT", "hash");
    assertThat(twins.slotwise().client().text("ACL", "GENPASS", 9)).matches("[0-9a-f]{3}");
  }

  @Test
  void refusalsInTransactionsScriptsAndSortReadAndAreLoggedAlike() {
    twins.agreeOnLines(
        """
        ACL SETUSER u on >p ~a* &c +@all -incr
        AUTH u wrong
        HELLO 2 AUTH nobody p
        AUTH u p
        ACL WHOAMI
        INCR a
        INCR a
        GET b
        PUBLISH d m
        RPUSH a 2 1
        SORT a BY w*
        SORT a BY nosort
        SORT_RO a GET #
        MULTI
        GET b
        EXEC
        MULTI
        ACL SETUSER u -llen
        LLEN a
        EXEC""");
    for (String call : List.of("'incr','a'", "'get','b'", "'publish','d','m'", "'type','a'")) {
      twins.agree("EVAL", "return redis.acl_check_cmd(" + call + ")", 0);
      twins.agree("EVAL", "return redis.call(" + call + ")", 0);
    }
    twins.agreeOnLines("RESET\nACL WHOAMI");
    assertThat(log(twins.slotwise())).hasSize(10).isEqualTo(log(twins.redis()));
  }

  /** A request whose arguments are numbers, so that any of them may count keys. */
  private static String sample(List<?> row) {
    String name = (String) row.get(0);
    if (name.startsWith("xread")) {
      return name + (name.equals("xread") ? "" : " GROUP g c") + " STREAMS k 0";
    }
    if (name.equals("debug")) {
      return "debug help";
    }
    String[] words = name.split("\\|");
    long arity = (Long) row.get(1);
    long count = (arity < 0 ? 2 - arity : arity) - words.length;
    return String.join(" ", words)
        + LongStream.rangeClosed(1, count).mapToObj(i -> " " + Math.min(i, 2)).collect(joining());
  }

  private static List<?> log(TestServer server) {
    return server.client().list("ACL", "LOG", 100).stream()
        .map(entry -> ((List<?>) entry).subList(0, 10))
        .toList();
  }

  /** Redis 7.0 words command rules anew, in an order of chance. */
  private static Object withoutCommands(Object reply) {
    return reply instanceof List<?> items
        ? items.stream()
            .filter(item -> !String.valueOf(item).matches("[+-]@all.*"))
            .map(AclAgainstRedisTest::withoutCommands)
            .toList()
        : reply;
  }
}
