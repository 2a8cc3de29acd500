package io.slotwise.persistence;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.slotwise.config.ConfigException;
import io.slotwise.disk.DurableFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Records that the node has gone on without its append-only file, which the file itself cannot say
 * if the disk is full. An empty mark means that the file may lack acknowledged writes. A mark that
 * describes the file means that the RDB file has all of it and more, or else that each may have
 * writes of its own. A rewrite removes the mark. Thread-safe; every method may wait for the disk.
 */
final class AofLapse {
  private static final Logger LOG = LoggerFactory.getLogger(AofLapse.class);

  private static final String SUPERSEDED = "superseded\n";
  private static final String DIVERGED = "diverged\n";

  private final AofDirectory directory;
  private long marks;

  /** This process has kept the file and stopped, so its later saves have all of it and more. */
  private boolean switchedOff;

  /** The count of changes at a start that left the file aside; negative if none did. */
  private long changesAtStart = -1;

  AofLapse(AofDirectory directory) {
    this.directory = directory;
  }

  boolean isMarked() {
    return !Files.notExists(path());
  }

  /** False once somebody has put other files here, who then wants those loaded. */
  boolean isSuperseded() {
    return says(SUPERSEDED);
  }

  void refuseIfDiverged(Path snapshot) {
    if (says(DIVERGED) && Files.exists(snapshot)) {
      throw new ConfigException(
          ("%s has writes from a run with appendonly no, which %s lacks. To keep them, start with appendonly no"
                  + " and CONFIG SET appendonly yes; to give them up, remove %s")
              .formatted(snapshot, directory.source(), path()));
    }
  }

  /** Takes no room on the disk. */
  synchronized void mark() {
    marks++;
    try {
      if (Files.exists(directory.source()) && !isMarked()) {
        Files.createFile(path());
        DurableFile.syncEntry(path());
      }
    } catch (IOException e) {
      warn(e);
    }
  }

  synchronized void switchedOff() {
    switchedOff = true;
    mark();
  }

  /** The node has started without loading the file. */
  synchronized void leftAside(long changes) {
    changesAtStart = changes;
    mark();
  }

  /** The file has a new base, and is kept from there on or not. */
  synchronized void rewritten(boolean kept) {
    switchedOff = !kept;
    changesAtStart = -1;
  }

  /** An RDB file that had superseded the other goes on doing so. */
  synchronized void snapshotSaved(long changes) {
    if (switchedOff) {
      write(SUPERSEDED);
    } else if (changesAtStart >= 0 && changes > changesAtStart && !isSuperseded()) {
      write(DIVERGED);
    }
  }

  /** Counts the calls of {@link #mark}. */
  synchronized long marks() {
    return marks;
  }

  /** Does nothing if there has been reason for a mark since that count. */
  synchronized void clear(long marksBefore) throws IOException {
    if (marks == marksBefore) {
      Files.deleteIfExists(path());
    }
  }

  private boolean says(String verdict) {
    try {
      return isMarked() && Files.readString(path()).equals(verdict + description());
    } catch (IOException | ConfigException unreadable) {
      return false;
    }
  }

  private synchronized void write(String verdict) {
    try {
      if (Files.exists(directory.source())) {
        byte[] description = (verdict + description()).getBytes(UTF_8);
        DurableFile.replace(path(), out -> out.write(description));
      }
    } catch (IOException | ConfigException e) {
      warn(e);
    }
  }

  private Path path() {
    return Path.of(directory.source() + ".lapsed");
  }

  private String description() throws IOException {
    if (!directory.hasManifest()) {
      return Files.size(directory.singleFile()) + " bytes\n";
    }
    AofManifest manifest = directory.read();
    return manifest.text() + directory.sizeBytes(manifest.parts()) + " bytes\n";
  }

  private void warn(Exception cause) {
    LOG.error(
        "Cannot write {}, so a start would trust an outdated append-only file: {}",
        path(),
        Job.reason(cause));
  }
}
