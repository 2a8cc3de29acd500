package io.slotwise.disk;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;
import static java.util.Objects.requireNonNull;

import io.slotwise.config.ConfigException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Keeps other nodes away from a file, until it is closed or the process ends. Saving replaces the
 * file, so the lock is held on a companion whose name ends in {@code .lock}. Thread-safe.
 */
public final class FileClaim implements AutoCloseable {
  /**
   * The companions that this process has open. Closing any descriptor of a file ends the process's
   * lock on it, so a second node in the JVM must be refused before it opens one.
   */
  private static final Set<Path> OPEN_COMPANIONS = ConcurrentHashMap.newKeySet();

  private record Lock(Path companion, FileChannel channel) {}

  private final Path file;
  private final String directive;
  private @Nullable Lock lock;

  /** The directive is the one that names the file, for the advice in a refusal. */
  public FileClaim(Path file, String directive) {
    this.file = file;
    this.directive = directive;
  }

  /**
   * Takes the lock, unless this claim has it already, and creates the file's directory.
   *
   * @throws ConfigException if that fails, or another node has the file
   */
  public synchronized void take() {
    if (lock != null) {
      return;
    }
    try {
      Path directory = requireNonNull(file.getParent());
      if (!Files.isDirectory(directory)) {
        DurableFile.syncEntry(Files.createDirectories(directory));
      }
      lock = tryLock(directory.toRealPath().resolve(file.getFileName() + ".lock"));
    } catch (IOException e) {
      throw new ConfigException("cannot lock " + file, e);
    }
    if (lock == null) {
      throw new ConfigException(
          file + " is in use by another node; give each its own dir or " + directive);
    }
  }

  @Override
  public synchronized void close() {
    Lock held = lock;
    if (held == null) {
      return;
    }
    lock = null;
    try {
      held.channel().close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } finally {
      OPEN_COMPANIONS.remove(held.companion());
    }
  }

  private static @Nullable Lock tryLock(Path companion) throws IOException {
    if (!OPEN_COMPANIONS.add(companion)) {
      return null;
    }
    FileChannel channel = null;
    try {
      channel = openLocked(companion);
      return channel == null ? null : new Lock(companion, channel);
    } finally {
      if (channel == null) {
        OPEN_COMPANIONS.remove(companion);
      }
    }
  }

  private static @Nullable FileChannel openLocked(Path companion) throws IOException {
    FileChannel channel = FileChannel.open(companion, CREATE, WRITE);
    boolean locked = false;
    try {
      locked = channel.tryLock() != null;
      return locked ? channel : null;
    } catch (OverlappingFileLockException heldByAnotherClassLoader) {
      return null;
    } finally {
      if (!locked) {
        channel.close();
      }
    }
  }
}
