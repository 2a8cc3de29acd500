package io.slotwise.script;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;

import io.slotwise.testing.TestServer;
import io.slotwise.testing.Twins;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Scripts and functions get Redis's own replies, errors included. */
class ScriptsAgainstRedisTest {
  private static final String LIBRARY =
      """
      #!lua name=lib
      local calls = 0
      redis.register_function{function_name = 'count', description = 'Counts.',
        flags = {'allow-stale', 'no-writes'},
        callback = function(keys, args) calls = calls + 1 return {calls, keys, args} end}
      """;

  @AutoClose private static Twins twins;

  @BeforeAll
  static void start() {
    twins = new Twins();
  }

  @BeforeEach
  void reset() {
    twins.reset(2);
    twins.agreeOnLines("FUNCTION FLUSH\nSCRIPT FLUSH");
  }

  @ParameterizedTest
  @CsvSource({"language.txt, 2", "libraries.txt, 2", "api.txt, 2", "api.txt, 3"})
  void scriptsAnswerAlike(String file, int protocol) throws IOException {
    twins.reset(protocol);
    try (InputStream in = getClass().getResourceAsStream(file)) {
      List<Executable> checks =
          new String(in.readAllBytes(), ISO_8859_1)
              .lines()
              .filter(line -> !line.startsWith("# "))
              .map(line -> line.replace(" \\n ", "\n"))
              .<Executable>map(script -> () -> twins.agree("EVAL", script, 1, "k", "a", 2))
              .toList();
      assertThat(checks).isNotEmpty();
      assertAll(checks);
    }
  }

  @Test
  void randomPatternsMatchAlike() {
    String[] items = "a b . %a %d %s [ab] [^a] ( ) () * + - ? ^ $ %1 %b() %f[a] 1 %".split(" ", -1);
    String script =
        "return {{pcall(string.find, ARGV[1], ARGV[2])}, {pcall(string.gsub, ARGV[1], ARGV[2], '<%0>')}}";
    Random random = new Random(1);
    for (int i = 0; i < 1500; i++) {
      String subject = pick(random, "a a b 1 ( ) _".split(" ", -1), 8).replace('_', ' ');
      twins.agree("EVAL", script, 0, subject, pick(random, items, 5));
    }
  }

  @Test
  void randomNumbersPrintAlike() {
    String script =
        "local x = ARGV[1] + 0 return {tostring(x), redis.call('echo', x), cmsgpack.pack(x), string.format('%.3f %10.4e %g %.10g', x, x, x, x)}";
    Random random = new Random(1);
    for (int i = 0; i < 500; i++) {
      long digits = random.nextLong() >> random.nextInt(64);
      twins.agree("EVAL", script, 0, digits + "e" + (random.nextInt(30) - 20));
    }
  }

  @Test
  void theScriptCacheAndItsErrorsAreAlike() {
    String sha = (String) twins.agree("SCRIPT", "LOAD", "return ARGV[1]");
    twins.agreeOnLines(
        """
        EVALSHA SHA 0 a
        EVALSHA_RO SHA 1 k b
        EVALSHA SHA 2 k
        EVALSHA SHA -1
        EVALSHA SHA x
        SCRIPT EXISTS SHA nope
        SCRIPT FLUSH LATER
        SCRIPT FLUSH ASYNC
        EVALSHA SHA 0
        SCRIPT KILL
        SCRIPT DEBUG NO
        EVAL_RO return(redis.call('del','k')) 0
        MULTI
        SET k 1
        EVAL return(redis.call('incr',KEYS[1])) 1 k
        EVAL error('x') 0
        EVAL return(redis.call('incr','other')) 0
        GET k
        EXEC
        """
            .replace(" SHA", " " + sha));
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void functionsAreManagedAlike(int protocol) {
    twins.reset(protocol);
    twins.agree("FUNCTION", "LOAD", LIBRARY);
    twins.agree("FUNCTION", "LOAD", LIBRARY);
    twins.agree("FUNCTION", "LOAD", LIBRARY.replace("=lib", "=other"));
    twins.agreeOnLines(
        """
        FCALL count 1 k a
        FCALL_RO COUNT 0
        FCALL count x
        FCALL nope 0
        FUNCTION LIST WITHCODE
        FUNCTION LIST LIBRARYNAME x*
        FUNCTION LIST LIBRARYNAME
        FUNCTION LIST nope
        FUNCTION STATS
        FUNCTION KILL
        FUNCTION RESTORE nope
        FUNCTION RESTORE nope nope
        FUNCTION DELETE nope
        FUNCTION DELETE lib
        FUNCTION DUMP
        FUNCTION FLUSH a b
        """);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "redis.call('ping')",
        "return math.random()",
        "x = 1",
        "while true do end",
        "redis.register_function('a b', function() end)",
        "redis.register_function('f', 1)",
        "redis.register_function{function_name = 'f'}",
        "redis.register_function{function_name = 'f', callback = function() end, flags = {'x'}}",
        "redis.register_function('f', function() return KEYS end)",
        "redis.register_function('f', function() redis.register_function('g', type) end)",
        "redis.register_function('f', function() return redis.call('set', 'k', cjson.encode({1})) end)"
      })
  void librariesLoadOrFailAlike(String code) {
    twins.agree("FUNCTION", "LOAD", "#!lua name=lib\n" + code);
    twins.agreeOnLines("FCALL f 0\nFCALL_RO f 0");
  }

  @Test
  void eachRestoresTheOthersDump() {
    twins.agree("FUNCTION", "LOAD", LIBRARY);
    for (TestServer source : List.of(twins.redis(), twins.slotwise())) {
      Object payload = source.call("FUNCTION", "DUMP");
      for (String policy : List.of("APPEND", "REPLACE", "FLUSH")) {
        twins.agree("FUNCTION", "RESTORE", payload, policy);
        twins.agreeOnLines("FUNCTION LIST WITHCODE\nFCALL count 0");
      }
    }
  }

  private static String pick(Random random, String[] items, int most) {
    return random
        .ints(random.nextInt(most + 1), 0, items.length)
        .mapToObj(i -> items[i])
        .collect(Collectors.joining());
  }
}
