package io.slotwise.durability;

import static io.slotwise.testing.Info.awaitInfo;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/** A save to a pipe that nobody reads. Saves and rewrites take turns, so no rewrite can end. */
final class StalledSave implements AutoCloseable {
  private final TestServer server;
  private final Path pipe;

  StalledSave(TestServer server) {
    this.server = server;
    pipe = server.directory().resolve("dump.rdb.tmp");
    Programs.run("mkfifo", pipe.toString()).assertSuccess();
    assertThat(server.client().text("BGSAVE")).startsWith("+");
    awaitInfo(server, "rdb_bgsave_in_progress", 1);
  }

  /** A small save fits the pipe, and then fails, since a pipe cannot be synced. */
  @Override
  public void close() {
    try (FileChannel reader =
        FileChannel.open(pipe, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
      awaitInfo(server, "rdb_bgsave_in_progress", 0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
