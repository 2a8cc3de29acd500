package io.slotwise.persistence;

import static io.slotwise.config.PersistenceDirectives.AOF_LOAD_TRUNCATED;
import static io.slotwise.config.ServerDirectives.PROTO_MAX_BULK_LEN;
import static java.nio.file.StandardOpenOption.WRITE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Client;
import io.slotwise.command.Engine;
import io.slotwise.command.LoadedData;
import io.slotwise.command.Replayer;
import io.slotwise.config.ConfigException;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.rdb.RdbExtras;
import io.slotwise.rdb.RdbInput;
import io.slotwise.resp.Request;
import io.slotwise.resp.RequestParser;
import java.io.IOException;
import java.io.InputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Replaces the node's data with that of an append-only file's parts. The first may begin with RDB
 * data. Only an unfinished write at the very end is forgiven, and no file changes until everything
 * before that has loaded.
 */
final class AofLoader {
  private static final Logger LOG = LoggerFactory.getLogger(AofLoader.class);
  private static final long LOCK_RETRY_NANOS = 50_000;
  private static final long NO_TRANSACTION = -1;

  /** The file is a copy of the replication stream, in which these change no data. */
  private static final List<String> SKIPPED = List.of("ping", "replconf", "publish", "spublish");

  /** Is told what the parts hold, as far as it has been applied. */
  interface Listener {
    default void baseLoaded(RdbExtras extras) {}

    default void partBegins() {}

    /** A line's text after its {@code #}. */
    default void annotated(String text, int database) {}

    /** The bytes of a command, which leave the stream in a database. */
    default void applied(Slice encoded, int database) {}
  }

  private record Queued(long offset, Slice encoded) {}

  private final Engine engine;
  private final DataFiles files;
  private final Path path;
  private final Listener listener;

  /** Whether the file adds to other data, which its commands need not all fit. */
  private final boolean supplement;

  private final Replayer replayer;
  private final List<Queued> transaction = new ArrayList<>();
  private long transactionOffset = NO_TRANSACTION;
  private Slice opening = new Slice();

  private AofLoader(
      Engine engine, DataFiles files, Path path, Listener listener, boolean supplement) {
    this.listener = listener;
    this.supplement = supplement;
    this.engine = engine;
    this.files = files;
    this.path = path;
    replayer = new Replayer(engine, engine.clients().internal(Client.Origin.FILE));
  }

  /**
   * Loads the parts in order.
   *
   * @throws ConfigException with the file and offset of any damage
   */
  static void load(Engine engine, DataFiles files, List<Path> parts, Listener listener) {
    for (int i = 0; i < parts.size(); i++) {
      Path part = parts.get(i);
      try {
        new AofLoader(engine, files, part, listener, /* supplement= */ false)
            .loadPart(i == 0, parts.subList(i + 1, parts.size()));
      } catch (IOException e) {
        throw new ConfigException("cannot load " + part, e);
      }
    }
  }

  /** Runs one file's commands on the data that is there, and only warns of those that fail. */
  static void supplement(Engine engine, DataFiles files, Path file, Listener listener) {
    try {
      new AofLoader(engine, files, file, listener, /* supplement= */ true)
          .loadPart(false, List.of());
    } catch (IOException e) {
      throw new ConfigException("cannot load " + file, e);
    }
  }

  private void loadPart(boolean first, List<Path> later) throws IOException {
    try (FileChannel file = FileChannel.open(path)) {
      long maxArgumentBytes =
          Math.max(engine.config().get(PROTO_MAX_BULK_LEN), PROTO_MAX_BULK_LEN.defaultValue());
      AofCommands commands =
          new AofCommands(path, file, first ? installBase(file) : 0, maxArgumentBytes);
      listener.partBegins();
      replay(commands);
      if (commands.restEndsInCommand(request -> engine.commands().find(request) != null)) {
        throw DataFiles.refusal(path, commands.offset(), "a length runs past later commands");
      }
      long soundBytes = transactionOffset == NO_TRANSACTION ? commands.offset() : transactionOffset;
      if (soundBytes < file.size()) {
        cutAt(soundBytes, later);
      }
    }
  }

  /** Returns the offset at which the commands begin. */
  private long installBase(FileChannel file) throws IOException {
    InputStream stream = Channels.newInputStream(file);
    int firstByte = stream.read();
    if (firstByte == '*' || firstByte == '#' || firstByte <= 0) {
      files.install(files.nothing());
      return 0;
    }
    file.position(0);
    RdbInput in = new RdbInput(stream);
    LoadedData base = files.read(path, in);
    files.install(base);
    listener.baseLoaded(base.extras());
    return in.offset();
  }

  /** A transaction's commands run one by one at its end, so that an error in any is seen. */
  private void replay(AofCommands commands) throws IOException {
    Request request = replayer.request();
    for (Slice encoded = commands.next(request);
        encoded != null;
        encoded = commands.next(request)) {
      long offset = commands.offset() - encoded.length();
      if (encoded.byteAt(0) == '#') {
        if (transactionOffset == NO_TRANSACTION) {
          listener.annotated(encoded.latin1().substring(1).strip(), replayer.database());
        }
      } else if (transactionOffset == NO_TRANSACTION) {
        if (request.arg(0).is("multi")) {
          transactionOffset = offset;
          opening = encoded.copy();
        } else {
          apply(encoded, offset);
          listener.applied(encoded, replayer.database());
        }
      } else if (request.arg(0).is("exec")) {
        applyTransaction(encoded);
      } else if (request.arg(0).is("multi")) {
        throw DataFiles.refusal(path, offset, "a transaction begins inside another");
      } else {
        transaction.add(new Queued(offset, encoded.copy()));
      }
    }
  }

  private void applyTransaction(Slice closing) {
    RequestParser parser = new RequestParser(Long.MAX_VALUE);
    for (Queued queued : transaction) {
      parser.parse(queued.encoded().array(), 0, queued.encoded().length(), replayer.request());
      apply(queued.encoded(), queued.offset());
    }
    listener.applied(opening, replayer.database());
    transaction.forEach(queued -> listener.applied(queued.encoded(), replayer.database()));
    listener.applied(closing, replayer.database());
    transaction.clear();
    transactionOffset = NO_TRANSACTION;
  }

  private void apply(Slice encoded, long offset) {
    for (String skipped : SKIPPED) {
      if (replayer.request().arg(0).is(skipped)) {
        return;
      }
    }
    while (!replayer.tryApply(encoded)) {
      LockSupport.parkNanos(LOCK_RETRY_NANOS);
    }
    String error = replayer.lastError();
    // A writable replica's stream meets data that its primary does not have.
    if (error != null && (supplement || !engine.config().get(ReplicationDirectives.READ_ONLY))) {
      LOG.warn(
          "{}, offset {}: skipping a command that failed: {}",
          path,
          offset,
          Slice.ofLatin1(error).quoted());
    } else if (error != null) {
      throw DataFiles.refusal(
          path, offset, "the command failed: " + Slice.ofLatin1(error).quoted());
    }
  }

  private void cutAt(long soundBytes, List<Path> later) throws IOException {
    String what = transactionOffset == NO_TRANSACTION ? "command" : "transaction";
    for (Path next : later) {
      if (Files.size(next) > 0) {
        throw DataFiles.refusal(
            path, soundBytes, "a " + what + " is unfinished, and this is not the last file");
      }
    }
    if (!supplement && !engine.config().get(AOF_LOAD_TRUNCATED)) {
      throw DataFiles.refusal(
          path, soundBytes, "the last " + what + " is unfinished, and aof-load-truncated is off");
    }
    try (FileChannel file = FileChannel.open(path, WRITE)) {
      LOG.warn(
          "{} ends in an unfinished {}: cutting {} bytes at offset {}",
          path,
          what,
          file.size() - soundBytes,
          soundBytes);
      file.truncate(soundBytes).force(true);
    }
  }
}
