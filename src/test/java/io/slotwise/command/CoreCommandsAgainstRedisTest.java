package io.slotwise.command;

import io.slotwise.testing.Shapes;
import io.slotwise.testing.Twins;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random string, hash, key and transaction commands, wrong ones too, get Redis's own replies. */
class CoreCommandsAgainstRedisTest {
  /** K is a key, V any value, N a number, T a far-off time, F a field. */
  private static final String SHAPES =
      """
      SET K V
      SET K V NX/XX/GET/KEEPTTL/bogus
      SET K V NX/XX/GET EXAT/PXAT/KEEPTTL T
      SET K V EX/PX 0/-1/x/9223372036854775807
      SETNX/GETSET/APPEND K V
      GET/GETDEL/STRLEN/TYPE/INCR/DECR/PERSIST/EXPIRETIME/PEXPIRETIME/GETEX K
      GETEX K PERSIST/NX/EXAT
      GETEX K EXAT/PXAT T/1/0
      SETEX/PSETEX K 0/-5/x V
      MSET/MSETNX K V K V
      MSET/MSETNX K V K
      MGET/EXISTS/DEL/UNLINK/TOUCH K K
      INCRBY/DECRBY/INCRBYFLOAT K N/V
      SETRANGE K 0/3/1100/-1/536870912 V
      GETRANGE/SUBSTR K N N
      LCS K K
      LCS K K LEN/IDX IDX/WITHMATCHLEN/MINMATCHLEN
      LCS K K IDX MINMATCHLEN 2 WITHMATCHLEN
      HSET/HMSET/HSETNX K F v/1/2.5
      HSET K F v F 7
      HSET K F v F
      HGET/HDEL/HEXISTS/HSTRLEN K F
      HMGET/HDEL K F F
      HGETALL/HKEYS/HVALS/HLEN K
      HINCRBY/HINCRBYFLOAT K F N
      HSCAN K 0/x
      HSCAN K 0 MATCH/COUNT/TYPE f*/0/5
      HRANDFIELD K 0/100/x WITHVALUES/bogus
      EXPIREAT/PEXPIREAT K T/1/x
      EXPIREAT/PEXPIREAT K T NX/XX/GT/LT/bogus
      PEXPIREAT K T NX/XX/GT GT/LT
      EXPIRE/PEXPIRE K -1/9223372036854775807
      RENAME/RENAMENX/COPY K K
      COPY K K REPLACE/DB
      COPY K K DB 0/1/99/x REPLACE
      MOVE K 0/1/99/x
      SELECT 0/0/1/99/x
      SWAPDB 0/x 1/99
      MULTI/EXEC/EXEC/DISCARD/UNWATCH/PING/ASKING
      WATCH K
      ECHO/PING V
      GET/NOSUCH/EXEC K K
      AUTH x
      """;

  private static final Map<String, List<String>> WORDS =
      Map.of(
          "K", List.of("a", "b", "c", "{d}", ""),
          "F", List.of("f1", "f2", "g", ""),
          "T", List.of("9000000000000", "9000000000777"),
          "N", List.of("0", "1", "-1", "5", "-30", "1.5", "01", "inf", "9223372036854775807"),
          "V", List.of("", "10", "-3.25", "my text", "a\r\n\0\377", "xy".repeat(600)));

  @AutoClose private static Twins twins;

  @BeforeAll
  static void start() {
    twins = new Twins();
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void repliesAgree(int protocol) {
    new Shapes(SHAPES, WORDS).check(twins, protocol, 15_000);
  }
}
