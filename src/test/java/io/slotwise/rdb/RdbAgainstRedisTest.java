package io.slotwise.rdb;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.testing.ServerProcess;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import redis.clients.jedis.Jedis;

/** Reads what a real Redis writes, and has it read what we write. */
class RdbAgainstRedisTest {
  private static final byte[] KEY = {'k'};

  private static ServerProcess server;
  private static Jedis redis;

  @BeforeAll
  static void start() {
    server = ServerProcess.redis();
    redis = new Jedis("127.0.0.1", server.port(), 60_000);
    redis.configSet("sanitize-dump-payload", "yes");
    redis.configSet("hash-max-listpack-value", "10mb");
  }

  @AfterAll
  static void stop() {
    redis.close();
    server.close();
  }

  @BeforeEach
  void empty() {
    redis.flushAll();
  }

  @Test
  void stringsTravelBothWaysInEveryEncoding() {
    for (String value : edgeValues()) {
      redis.set("k", value);
      assertThat(dump(RdbType.STRING).readString().toString()).isEqualTo(value);
      restore(RdbType.STRING, out -> out.writeString(Slice.of(value)));
      assertThat(redis.get("k")).isEqualTo(value);
    }
  }

  @Test
  void listpacksAreReadAndWrittenByteForByte() {
    List<String> entries = new ArrayList<>();
    for (String value : edgeValues()) {
      String field = "field" + entries.size();
      redis.hset("k", field, value);
      entries.addAll(List.of(field, value));
    }
    Slice real = dump(RdbType.HASH_LISTPACK).readString();
    assertThat(Samples.entries(new ListpackReader(), real)).isEqualTo(entries);

    ListpackWriter writer = new ListpackWriter();
    entries.forEach(entry -> writer.add(Slice.of(entry)));
    assertThat(writer.finish().toArray()).isEqualTo(real.toArray());
  }

  @Test
  void intsetsOfEveryWidthAreRead() {
    for (long bound : new long[] {Short.MAX_VALUE, Integer.MAX_VALUE, Long.MAX_VALUE}) {
      redis.del("k");
      redis.sadd("k", "" + bound, "0", "" + ~bound);
      assertThat(Samples.entries(new IntsetReader(), dump(RdbType.SET_INTSET).readString()))
          .containsExactly("" + ~bound, "0", "" + bound);
    }
  }

  @Test
  void ziplistsAndZipmapsMeanWhatTheyMeanToRedis() {
    restore(RdbType.LIST_ZIPLIST, out -> out.writeString(Samples.ZIPLIST));
    assertThat(Samples.entries(new ZiplistReader(), Samples.ZIPLIST))
        .hasSize(10)
        .isEqualTo(redis.lrange("k", 0, -1));

    restore(RdbType.HASH_ZIPMAP, out -> out.writeString(Samples.ZIPMAP));
    assertThat(Samples.entries(new ZipmapReader(), Samples.ZIPMAP))
        .containsExactly("a", redis.hget("k", "a"), "b", redis.hget("k", "b"));
  }

  @Test
  void scoresTravelBothWays() {
    for (double score : new double[] {0.1, -3, 1e300, Double.NEGATIVE_INFINITY}) {
      restore(
          RdbType.ZSET_TEXT_SCORES,
          out -> {
            out.writeLength(1);
            out.writeString(Slice.of("m"));
            out.writeTextDouble(score);
          });
      PackedReader small = new ListpackReader().reset(dump(RdbType.ZSET_LISTPACK).readString());
      assertThat(small.nextValue()).hasToString("m");
      assertThat(small.nextScore()).isEqualTo(score);

      redis.del("k");
      redis.zadd("k", score, "m".repeat(100));
      RdbInput large = dump(RdbType.ZSET);
      assertThat(large.readCount()).isOne();
      assertThat(large.readString().length()).isEqualTo(100);
      assertThat(large.readBinaryDouble()).isEqualTo(score);
    }
  }

  @Test
  void aFileIsReadFromAStreamUpToItsChecksum() throws IOException {
    Map<String, String> written = new HashMap<>();
    edgeValues().forEach(value -> written.put("key" + written.size(), value));
    written.forEach(redis::set);
    redis.save();

    try (InputStream file = Files.newInputStream(server.directory().resolve("dump.rdb"))) {
      RdbInput in = new RdbInput(file);
      assertThat(in.readRaw(9)).hasToString("REDIS0010");
      Map<String, String> read = new HashMap<>();
      for (int type = in.readByte(); type != RdbOpcode.EOF; type = in.readByte()) {
        switch (type) {
          case RdbOpcode.SELECT_DB -> assertThat(in.readLength()).isZero();
          case RdbOpcode.RESIZE_DB ->
              assertThat(in.readLength() + in.readLength()).isEqualTo(written.size());
          default -> read.put(in.readString().toString(), in.readString().toString());
        }
      }
      assertThat(read).containsAllEntriesOf(written).containsEntry("redis-bits", "64");
      assertThat(in.checksum()).isEqualTo(in.readLong());
      assertThat(in.atEnd()).isTrue();
      assertThat(in.offset()).isEqualTo(Files.size(server.directory().resolve("dump.rdb")));
    }
  }

  private static List<Long> edgeIntegers() {
    List<Long> edges = new ArrayList<>();
    for (int bits : new int[] {0, 7, 12, 15, 23, 31, 63}) {
      long power = 1L << bits;
      edges.addAll(List.of(power - 1, power, -power, -power - 1));
    }
    return edges;
  }

  private static List<String> edgeValues() {
    List<String> values = new ArrayList<>(List.of("007", "-0", "é"));
    edgeIntegers().forEach(edge -> values.add("" + edge));
    Random random = new Random(3);
    for (int length :
        new int[] {0, 63, 64, 125, 126, 4095, 4096, 16377, 16378, 16379, 16384, 2097146}) {
      byte[] noise = new byte[length];
      for (int i = 0; i < length; i++) {
        noise[i] = (byte) random.nextInt('!', '~');
      }
      values.addAll(List.of(new String(noise, UTF_8), "x".repeat(length)));
    }
    return values;
  }

  private static RdbInput dump(int expectedType) {
    Slice payload = Slice.of(redis.dump(KEY));
    assertThat(DumpPayload.verify(payload)).isTrue();
    RdbInput in = new RdbInput(DumpPayload.body(payload, new Slice()));
    assertThat(in.readByte()).isEqualTo(expectedType);
    return in;
  }

  private static void restore(int type, Consumer<RdbOutput> value) {
    ByteBuilder payload = new ByteBuilder(0).append(type);
    value.accept(new RdbOutput(payload));
    DumpPayload.wrap(payload, 0, RdbVersion.PORTABLE);
    redis.del(KEY);
    redis.restore(KEY, 0, payload.toArray());
  }
}
