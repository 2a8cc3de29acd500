package io.slotwise.command.bits;

import io.slotwise.bytes.Slice;
import io.slotwise.testing.Shapes;
import io.slotwise.testing.Twins;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BitsAgainstRedisTest {
  private static final Map<String, List<String>> WORDS =
      Map.of(
          "K", List.of("a", "a", "b", "b", "c", "absent"),
          "V",
              List.of(
                  "",
                  "12345",
                  "\u00ff".repeat(19),
                  "\0".repeat(19) + "\u0010",
                  "some longer text, of several words"),
          "AT",
              List.of(
                  "0",
                  "1",
                  "7",
                  "8",
                  "13",
                  "63",
                  "64",
                  "150",
                  "9000",
                  "#0",
                  "#3",
                  "-1",
                  "x",
                  "4294967296"),
          "N", List.of("0", "1", "2", "5", "17", "70", "160", "-1", "-2", "-9", "-1000", "x"),
          "T",
              List.of(
                  "i1", "u1", "i5", "u5", "i8", "u8", "i33", "u63", "i64", "u64", "i0", "x", ""),
          "X",
              List.of(
                  "0",
                  "1",
                  "-1",
                  "100",
                  "-100",
                  "255",
                  "4000000000000000000",
                  "-4000000000000000000",
                  "9223372036854775807",
                  "x"),
          "E", IntStream.range(0, 3000).mapToObj(i -> "e".repeat(i % 19) + i).toList());

  @AutoClose private static Twins twins;

  @BeforeAll
  static void start() {
    twins = new Twins("hll-sparse-max-bytes 600");
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void bitmapCommandsGetTheSameReplies(int protocol) {
    new Shapes(
            """
            SET K V
            GET K
            HSET/DEL/DEL c f v
            SETBIT K AT 0/1/1/N
            GETBIT K AT
            BITCOUNT K
            BITCOUNT K N N/N/N/ BIT/BYTE/x/
            BITPOS K 0/1/N N/
            BITPOS K 0/1 N N BIT/BYTE/x/
            BITOP AND/OR/XOR/NOT/x K K K/ K/
            BITFIELD K OVERFLOW WRAP/SAT/FAIL/x SET/INCRBY T AT X GET T AT
            BITFIELD K OVERFLOW SAT/FAIL INCRBY i64/u63/i5/u5 0 X INCRBY i64/u63/i5/u5 0 X
            BITFIELD/BITFIELD_RO K GET/GET/SET/ T AT X//""",
            WORDS)
        .check(twins, protocol, 6000);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void hyperLogLogsHaveTheSameCountsAndBytes(int protocol) {
    new Shapes(
            """
            PFADD K E E E E/ E/
            PFADD K
            PFCOUNT K
            PFCOUNT K K
            PFMERGE c/d K/ K/
            GET K
            DEL c d absent
            SET d V
            PFDEBUG ENCODING/DECODE/x K/d
            PFDEBUG TODENSE c""",
            WORDS)
        .check(twins, protocol, 4000);
  }

  @Test
  void largeCountsAndCrowdedSparseRunsAgree() {
    twins.reset(2);
    for (int batch = 0; batch < 20; batch++) {
      Stream<Object> elements = IntStream.range(batch * 5000, (batch + 1) * 5000).mapToObj(i -> i);
      twins.agree(Stream.concat(Stream.of("PFADD", "large"), elements).toArray());
      twins.agree("PFCOUNT", "large");
    }
    twins.agreeOnLines("GET large\nPFDEBUG GETREG large\nPFSELFTEST");

    // Only the first 40 registers, so that runs of values are split and joined.
    IntStream.range(0, 200_000)
        .filter(i -> Registers.index(Registers.hash(Slice.of(i))) < 40)
        .forEach(i -> twins.agreeOnLines("PFADD crowded " + i + "\nGET crowded"));
  }

  @Test
  void corruptValuesAreRefusedAndLeftAlone() {
    twins.reset(2);
    twins.agreeOnLines(
        """
        PFADD h a b c
        APPEND h hello
        PFCOUNT h
        PFMERGE other h
        PFDEBUG TODENSE h
        GET h
        SETRANGE h 4 x
        PFADD h d
        SETRANGE h 4 \0
        PFCOUNT h
        SETRANGE h 0 0123
        PFCOUNT h h""");
    twins.agree("SET", "short", "HYLL\1" + "\0".repeat(12));
    twins.agreeOnLines("PFADD short a\nGET short");
  }
}
