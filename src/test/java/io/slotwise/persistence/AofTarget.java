package io.slotwise.persistence;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.config.ConfigException;
import io.slotwise.fuzz.RedisSamples;
import io.slotwise.fuzz.Target;
import io.slotwise.node.DataEngine;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A part of an append-only file, with the commands in it. */
public final class AofTarget implements Target {
  private final DataEngine node = new DataEngine();
  private final DataFiles files = new DataFiles(node.engine());
  private final Path file;

  public AofTarget(Path scratch) {
    file = scratch.resolve("appendonly.aof");
  }

  @Override
  public List<byte[]> seeds() throws IOException {
    RedisSamples samples = RedisSamples.take();
    List<byte[]> seeds = new ArrayList<>(samples.aofFiles());
    seeds.add(
        new ByteBuilder(0)
            .append(samples.rdbFiles().get(0))
            .appendLatin1("#TS:1700000000\r\n")
            .append(samples.aofFiles().get(0))
            .toArray());
    return seeds;
  }

  @Override
  public boolean accepts(byte[] input) throws IOException {
    Files.write(file, input);
    try {
      AofLoader.load(node.engine(), files, List.of(file), new AofHistory(node.engine()));
      return true;
    } catch (ConfigException e) {
      assertThat(e.getMessage()).doesNotContain("\"ERR " + DataEngine.INTERNAL_ERROR);
      return false;
    }
  }

  @Override
  public void close() {
    node.close();
  }
}
