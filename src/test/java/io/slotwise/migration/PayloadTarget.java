package io.slotwise.migration;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.LittleEndian;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Background;
import io.slotwise.command.Engine;
import io.slotwise.fuzz.RedisSamples;
import io.slotwise.fuzz.Target;
import io.slotwise.node.DataEngine;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.RdbException;
import io.slotwise.rdb.RdbVersion;
import io.slotwise.resp.Request;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;

/**
 * A type and a value, sent through {@code RESTORE}, {@code SLOTSRESTORE} and a packed batch with
 * the right checksum and framing. What arrives is then read, changed and dumped.
 */
public final class PayloadTarget implements Target {
  private static final Slice KEY = Slice.of("k");

  /** Encodings that Redis 7 does not write: ziplists, a zipmap, text scores, a packed set. */
  private static final List<String> OTHER_ENCODINGS =
      List.of(
          "0a 10 10000000 0d000000 0200 000161 03f2 ff",
          "0c 10 10000000 0d000000 0200 000161 03f2 ff",
          "0d 10 10000000 0d000000 0200 000161 03f2 ff",
          "0e 01 10 10000000 0d000000 0200 000161 03f2 ff",
          "09 07 01 0161 010062 ff",
          "01 02 0161 c005",
          "03 02 0161 03312e35 0162 fe",
          "14 0c 0c000000 0200 816102 0501 ff");

  private static final Map<String, String> USES =
      Map.of(
          "+string",
          "pfcount k; pfadd k x; pfmerge k k; pfdebug todense k; incr k; append k x",
          "+list",
          "lrange k 0 -1; lpos k a; linsert k before a x; lrem k -1 b; rpop k; lpush k x; sort k",
          "+set",
          "smembers k; srandmember k -3; sadd k 7; srem k 1; sadd k x; sinter k k; sscan k 0",
          "+hash",
          "hgetall k; hrandfield k -3 withvalues; hincrby k a 1; hdel k b; hset k c d; hscan k 0",
          "+zset",
          "zrange k 0 -1 withscores; zrevrangebylex k + -; zrank k b; zincrby k 1 a; zpopmin k;"
              + " zunion 2 k k; geopos k a b; geosearch k fromlonlat 13 38 byradius 900 km",
          "+stream",
          "xrange k - +; xrevrange k + -; xinfo stream k full; xinfo groups k; xpending k g;"
              + " xautoclaim k g d 0 0; xreadgroup group g c streams k 0; xack k g 1-1;"
              + " xadd k * f v; xreadgroup group g c streams k >; xdel k 1-1; xtrim k maxlen 1;"
              + " xgroup delconsumer k g c");

  private final DataEngine node = new DataEngine();

  public PayloadTarget(Path scratch) {
    new SlotsRestoreCommand(node.engine()).register();
  }

  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (byte[] payload : RedisSamples.take().payloads()) {
      seeds.add(Arrays.copyOf(payload, payload.length - DumpPayload.FOOTER_BYTES));
    }
    OTHER_ENCODINGS.forEach(hex -> seeds.add(HexFormat.of().parseHex(hex.replace(" ", ""))));
    return seeds;
  }

  @Override
  public boolean accepts(byte[] input) {
    if (input.length > 0) {
      loadPacked(input);
    }
    node.run("del k");
    ByteBuilder payload = new ByteBuilder(64).append(input);
    DumpPayload.wrap(payload, 0, RdbVersion.PORTABLE);
    boolean taken = restores("SLOTSRESTORE", payload.slice());
    node.run("del k");
    assertThat(restores("RESTORE", payload.slice())).isEqualTo(taken);
    if (taken) {
      assertSurvivesDump();
      for (String command : USES.get(node.run("type k").latin1().strip()).split("; ", -1)) {
        node.run(command);
      }
      assertSurvivesDump();
    }
    return taken;
  }

  @Override
  public void close() {
    node.close();
  }

  private void assertSurvivesDump() {
    Slice reply = node.run("dump k");
    int start = reply.latin1().indexOf('\n') + 1;
    if (start < reply.length()) {
      node.run("del copy");
      Request restore =
          Request.of(
              "RESTORE", Slice.of("copy"), Slice.of(0), reply.sub(start, reply.length() - 2));
      assertThat(node.run(restore).latin1()).isEqualTo("+OK\r\n");
    }
  }

  private boolean restores(String command, Slice payload) {
    return node.run(Request.of(command, KEY, Slice.of(0), payload)).latin1().equals("+OK\r\n");
  }

  private void loadPacked(byte[] input) {
    Engine engine = node.engine();
    int slot = engine.keyspace().slotOf(KEY);
    ByteBuilder batch = new ByteBuilder(64);
    batch.extend(PackedBatch.SECTION_HEAD_BYTES);
    batch.append(input[0]).append(KEY.length()).append(KEY).append(input, 1, input.length - 1);
    LittleEndian.putShort(batch.array(), 0, slot);
    LittleEndian.putInt(
        batch.array(), Short.BYTES, batch.length() - PackedBatch.SECTION_HEAD_BYTES);
    try {
      new Background(engine)
          .run(slot, call -> new BatchLoader(engine, (c, s) -> {}).load(call, batch.slice()));
    } catch (RdbException refused) {
      // A batch has no encoded strings, so it refuses more than a payload does.
    }
    engine.keyspace().clear(0, slot);
  }
}
