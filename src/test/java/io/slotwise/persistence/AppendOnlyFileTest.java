package io.slotwise.persistence;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Client;
import io.slotwise.command.Engine;
import io.slotwise.command.Replayer;
import io.slotwise.log.ChangeLog;
import io.slotwise.resp.Request;
import io.slotwise.resp.RequestParser;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import io.vertx.core.Future;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class AppendOnlyFileTest {
  @AutoClose private final TestNode node = TestNode.started("appendonly yes");

  @Test
  void everyTypeComesBackFromTheLogAndFromARewrite() throws IOException {
    Dataset.fill(node.client());
    Dataset.run(node.client(), "MULTI", "SELECT 5", "INCR n", "SELECT 6", "INCR n", "EXEC");
    assertRestartChangesNothing();

    Dataset.run(node.client(), "SELECT 5", "INCR n");
    Disks.rewrite(node);
    Dataset.run(node.client(), "INCR n");
    assertRestartChangesNothing();
    assertThat(Disks.contents(Disks.aofDirectory(node)))
        .containsOnlyKeys(
            "appendonly.aof.manifest", "appendonly.aof.2.base.rdb", "appendonly.aof.2.incr.aof");
  }

  @Test
  void writesDuringRewritesAreKeptExactlyOnce() {
    AtomicBoolean writing = new AtomicBoolean(true);
    CompletableFuture<Long> counted =
        CompletableFuture.supplyAsync(
            () -> {
              try (RespClient client = node.connect()) {
                long count = 0;
                while (writing.get() || count == 0) {
                  count = client.number("INCR", "n");
                }
                return count;
              }
            });
    for (int i = 0; i < 10; i++) {
      Disks.rewrite(node);
    }
    writing.set(false);
    String expected = counted.join().toString();

    assertThat(node.call("DEBUG", "LOADAOF")).isEqualTo("+OK");
    assertThat(node.call("GET", "n")).isEqualTo(expected);
    assertRestartChangesNothing();
  }

  @Test
  void aFailedRewriteLosesNothing() throws IOException {
    node.call("INCR", "n");
    Files.createDirectory(Disks.aofDirectory(node).resolve("appendonly.aof.manifest.tmp"));
    node.call("BGREWRITEAOF");
    awaitInfo(node, "aof_last_bgrewrite_status", "err");

    assertThat(node.call("INCR", "n")).isEqualTo(2L);
    assertRestartChangesNothing();
  }

  @Test
  void itRewritesItselfOnceItHasGrown() {
    node.call("CONFIG", "SET", "auto-aof-rewrite-min-size", "10kb");
    node.call("SET", "a", "x".repeat(8_000));
    node.call("SET", "a", "y".repeat(8_000));

    awaitInfo(node, "aof_rewrites", "1");
    Disks.awaitRewrite(node);
    assertThat(Long.parseLong(node.client().info("aof_current_size"))).isBetween(8_000L, 9_000L);
  }

  @Test
  void switchingItOnAgainTakesInWhatWasWrittenMeanwhile() {
    Dataset.run(node.client(), "SET a 1", "CONFIG SET appendonly no");
    awaitInfo(node, "aof_current_size", null);
    Dataset.run(node.client(), "DEL a", "SET b 2", "CONFIG SET appendonly yes", "SET c 3");

    assertRestartChangesNothing();
  }

  @Test
  void aFirstStartWithItTakesOverTheRdbFile() throws IOException {
    Dataset.run(node.client(), "SET a 1", "SAVE");
    Disks.restartWith(node, Map.of("dump.rdb", Disks.read(Disks.rdb(node))));
    Files.delete(Disks.rdb(node));

    assertRestartChangesNothing();
    assertThat(node.call("GET", "a")).isEqualTo("1");
  }

  @Test
  void aKeyThatHasExpiredSinceIsReplayedAsItWas() throws IOException {
    String log =
        RespClient.encode("SET", "gone", "1", "PXAT", "1000")
            + RespClient.encode("INCR", "gone")
            + RespClient.encode("SET", "kept", "1", "PXAT", "1000")
            + RespClient.encode("PERSIST", "kept");
    Disks.restartWith(node, Map.of("appendonly.aof", log));

    assertThat(node.call("MGET", "gone", "kept")).isEqualTo(Arrays.asList(null, "1"));
  }

  @Test
  void whenSyncedHasTheWriteInTheFileWhateverThePolicy() throws IOException {
    node.call("CONFIG", "SET", "appendfsync", "no");
    node.call("SET", "handed", "over");
    Persistence persistence = node.node().feature(Persistence.class);

    persistence.whenSynced(node.node().engine().journal().log().offset()).join();
    assertThat(Disks.read(Disks.lastIncrement(node)))
        .endsWith(RespClient.encode("SET", "handed", "over"));
    node.call("CONFIG", "SET", "appendonly", "no");
    assertThat(persistence.whenSynced(Long.MAX_VALUE)).isCompleted();
  }

  @Test
  void aSlowDiskHoldsWritersAndGetsEveryByte() throws IOException {
    Engine engine = node.node().engine();
    ChangeLog log = engine.journal().log();
    node.call("CONFIG", "SET", "appendonly", "no");
    Path pipe = Disks.pipe(node.directory().resolve("slow"));
    FileChannel disk = FileChannel.open(pipe, StandardOpenOption.READ, StandardOpenOption.WRITE);
    AofPromises promises = new AofPromises(engine, () -> null, Future::succeededFuture);
    AofAppender appender = AofAppender.start(log, log.attach(Long.MAX_VALUE), disk, promises);
    promises.setWriting(appender);
    engine.gates().add(promises);
    String value = "x".repeat(1 << 20);
    while (appender.lagBytes() <= AofAppender.MAX_LAG_BYTES + value.length()) {
      log.append(Request.ofWords("SET", "filler", value));
    }

    try (RespClient writer = node.connect().send("SET", "late", "1");
        InputStream drain = Files.newInputStream(pipe)) {
      eventually().until(() -> engine.clients().all().stream().anyMatch(c -> c.link().isBlocked()));
      assertThat(node.call("GET", "late")).isNull();
      assertThat(appliesPrimaryStream(engine)).isFalse();
      assertThat(drain.readNBytes((int) log.offset())).isNotEmpty();
      assertThat(writer.read()).isEqualTo("+OK");
      eventually().until(() -> appender.writtenOffset() == log.offset());
    }

    // A pipe cannot be synced, which stands for a disk that has lost pages.
    appender.sync();
    assertThat(appender.isBroken()).isTrue();
    assertThat(appender.failure()).isNotNull();
  }

  private static boolean appliesPrimaryStream(Engine engine) {
    Replayer replayer = new Replayer(engine, engine.clients().internal(Client.Origin.PRIMARY));
    Slice command = Slice.of(RespClient.encode("SET", "mirrored", "1"));
    new RequestParser(100).parse(command.array(), 0, command.length(), replayer.request());
    return replayer.tryApply(command);
  }

  private void assertRestartChangesNothing() {
    Map<String, Object> before = Dataset.of(node);
    node.stop();
    node.start();
    assertThat(Dataset.of(node)).isNotEmpty().isEqualTo(before);
  }
}
