package io.slotwise.persistence;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.command.Engine;
import io.slotwise.rdb.RdbException;
import io.slotwise.rdb.RdbFileReader;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.testing.Programs;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FilesAgainstRedisTest {
  @AutoClose private final ServerProcess redis = ServerProcess.redis();
  @AutoClose private final TestNode node = TestNode.started();

  @Test
  void rdbFilesGoBothWays() throws IOException {
    Dataset.fill(redis.client());
    redis.call("SAVE");
    assertHandsOver(redis, node);

    node.call("SET", "from", "slotwise");
    node.call("SAVE");
    Programs.run("redis-check-rdb", Disks.rdb(node).toString()).assertSuccess();
    assertHandsOver(node, redis);
  }

  @ParameterizedTest
  @ValueSource(strings = {"yes", "no"})
  void appendOnlyDirectoriesGoBothWays(String rdbBase) throws IOException {
    redis.configure(
        "appendonly yes", "aof-timestamp-enabled yes", "aof-use-rdb-preamble " + rdbBase);
    // With everysec, Redis answers writes that it keeps back from the file during a sync.
    redis.configure("appendfsync always");
    node.configure("appendonly yes", "appendfsync always");
    Disks.restartWith(redis, Map.of());
    Dataset.fill(redis.client());
    Disks.rewrite(redis);
    Dataset.run(redis.client(), "MULTI", "INCR n", "SPOP set", "EXEC", "SET t 1 EX 1000");
    assertHandsOver(redis, node);

    Dataset.run(node.client(), "SELECT 2", "INCR n");
    assertHandsOver(node, redis);

    Disks.rewrite(node);
    node.call("FLUSHALL");
    Dataset.fill(node.client());
    Dataset.run(node.client(), "MULTI", "INCR n", "SPOP set", "EXEC", "SET t 1 EX 1000");
    Programs.run("redis-check-aof", Disks.manifest(node).toString()).assertSuccess();
    assertHandsOver(node, redis);
  }

  @Test
  void aSingleFileWithAnRdbPreambleBecomesADirectory() throws IOException {
    Dataset.fill(redis.client());
    redis.call("SAVE");
    redis.call("INCR", "number");
    node.configure("appendonly yes");
    String single = Disks.read(Disks.rdb(redis)) + RespClient.encode("INCR", "number");

    Disks.restartWith(node, Map.of("appendonly.aof", single));
    assertThat(Dataset.of(node)).isEqualTo(Dataset.of(redis));
    node.call("DEL", "number");
    node.stop();
    node.start();
    assertThat(node.call("MGET", "number", "text")).isEqualTo(Arrays.asList(null, "hello"));
  }

  @Test
  void aChangeToAnyByteOfAnRdbFileIsReportedAsDamage() throws IOException {
    Dataset.addPlainTypes(redis.client());
    Dataset.addStream(redis.client());
    Dataset.addStreamHistory(redis.client());
    redis.call("SAVE");
    byte[] sound = Files.readAllBytes(Disks.rdb(redis));
    Engine engine = node.node().engine();
    ValueCodecs codecs = new ValueCodecs(engine.config());

    for (int at = 0; at < sound.length; at++) {
      for (int flippedBits : new int[] {0x01, 0x10, 0x80, 0xff}) {
        byte[] damaged = sound.clone();
        damaged[at] ^= (byte) flippedBits;
        InputStream file = new ByteArrayInputStream(damaged);
        assertThatThrownBy(() -> RdbFileReader.read(file, engine.newKeyspace(), codecs))
            .isInstanceOf(RdbException.class);
      }
    }
  }

  private static void assertHandsOver(TestServer from, TestServer to) throws IOException {
    Disks.restartWith(to, Disks.contents(from.directory()));
    assertThat(Dataset.of(to)).isNotEmpty().isEqualTo(Dataset.of(from));
  }
}
