package io.slotwise.persistence;

import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.Cut;
import io.slotwise.command.Engine;
import io.slotwise.command.LoadedData;
import io.slotwise.config.ConfigException;
import io.slotwise.disk.DurableFile;
import io.slotwise.rdb.RdbException;
import io.slotwise.rdb.RdbExtras;
import io.slotwise.rdb.RdbFileReader;
import io.slotwise.rdb.RdbFileWriter;
import io.slotwise.rdb.RdbInput;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.store.Keyspace;
import io.slotwise.store.Snapshot;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Function;

/** Moves the whole keyspace to and from files in RDB format. Never for an event loop. */
final class DataFiles {
  private final Engine engine;
  private final ValueCodecs codecs;

  DataFiles(Engine engine) {
    this.engine = engine;
    codecs = new ValueCodecs(engine.config());
  }

  /** The log's tail is kept without a limit, so the caller follows it or closes it at once. */
  static Cut cut(Call call) {
    return Cut.take(call, Long.MAX_VALUE);
  }

  <T> T underAllLocks(Function<Call, T> task) {
    return new Background(engine).get(engine.keyspace().allSlots(), task);
  }

  /** Writes the cut's snapshot, and closes that. */
  void write(Cut cut, Path file) throws IOException {
    try (Snapshot snapshot = cut.snapshot()) {
      DurableFile.replace(file, out -> RdbFileWriter.write(snapshot, cut.extras(), codecs, out));
    }
  }

  /**
   * Reads a file that holds nothing else.
   *
   * @throws ConfigException if it cannot be read, is damaged or holds what cannot be held
   */
  LoadedData read(Path file) {
    try (InputStream in = Files.newInputStream(file)) {
      return read(file, new RdbInput(in));
    } catch (IOException e) {
      throw new ConfigException("cannot read " + file, e);
    }
  }

  /** Reads the RDB data with which a file begins. */
  LoadedData read(Path file, RdbInput in) throws IOException {
    Keyspace keyspace = engine.newKeyspace();
    try {
      return new LoadedData(keyspace, RdbFileReader.read(in, keyspace, codecs));
    } catch (RdbException e) {
      throw refusal(file, e.offset(), e.problem());
    }
  }

  LoadedData nothing() {
    return new LoadedData(engine.newKeyspace(), new RdbExtras());
  }

  void install(LoadedData data) {
    new Background(engine).run(engine.keyspace().allSlots(), data::install);
  }

  static ConfigException refusal(Path file, long offset, String problem) {
    return new ConfigException("cannot load " + file + ", offset " + offset + ": " + problem);
  }
}
