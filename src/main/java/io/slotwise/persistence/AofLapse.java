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
 * describes the file means that the RDB file is newer than it. A rewrite removes either. For the
 * start and the job thread.
 */
final class AofLapse {
  private static final Logger LOG = LoggerFactory.getLogger(AofLapse.class);

  private final AofDirectory directory;
  private final Path mark;

  AofLapse(AofDirectory directory) {
    this.directory = directory;
    mark = Path.of(directory.manifestPath() + ".lapsed");
  }

  boolean isMarked() {
    return !Files.notExists(mark);
  }

  /** False once somebody has put other files here, who then wants those loaded. */
  boolean isSuperseded() {
    try {
      return isMarked() && Files.readString(mark).equals(description());
    } catch (IOException unreadable) {
      return false;
    }
  }

  /** Takes no room on the disk. */
  void mark() {
    try {
      if (directory.hasManifest() && !isMarked()) {
        Files.createFile(mark);
        DurableFile.syncEntry(mark);
      }
    } catch (IOException e) {
      warn(e);
    }
  }

  void markSuperseded() {
    try {
      if (directory.hasManifest()) {
        byte[] description = description().getBytes(UTF_8);
        DurableFile.replace(mark, out -> out.write(description));
      }
    } catch (IOException | ConfigException e) {
      warn(e);
    }
  }

  void clear() throws IOException {
    Files.deleteIfExists(mark);
  }

  private String description() throws IOException {
    AofManifest manifest = directory.read();
    return manifest.text() + directory.sizeBytes(manifest.parts()) + " bytes\n";
  }

  private void warn(Exception cause) {
    LOG.error(
        "Cannot write {}, so a start would trust an outdated append-only file: {}",
        mark,
        Job.reason(cause));
  }
}
