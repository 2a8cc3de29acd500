package io.slotwise.durability;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/**
 * A save to a pipe that nobody reads, for a node with more data than a pipe holds. Saves and
 * rewrites take turns, so no rewrite ends before the node stops.
 */
final class StalledSave implements AutoCloseable {
  private final FileChannel pipe;

  StalledSave(TestServer server) throws IOException {
    Path draft = server.directory().resolve("dump.rdb.tmp");
    Programs.run("mkfifo", draft.toString()).assertSuccess();
    pipe = FileChannel.open(draft, StandardOpenOption.READ, StandardOpenOption.WRITE);
    assertThat(server.client().text("BGSAVE")).startsWith("+");
    // Its first byte shows that the save has taken its snapshot.
    assertThat(pipe.read(ByteBuffer.allocate(1))).isOne();
  }

  @Override
  public void close() throws IOException {
    pipe.close();
  }
}
