package io.slotwise.persistence;

import static io.slotwise.config.PersistenceDirectives.APPENDDIRNAME;
import static io.slotwise.config.PersistenceDirectives.APPENDFILENAME;
import static io.slotwise.config.ServerDirectives.DIR;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.config.Config;
import io.slotwise.config.ConfigException;
import io.slotwise.config.TextFile;
import io.slotwise.disk.DurableFile;
import io.slotwise.disk.FileClaim;
import io.slotwise.log.ChangeLog;
import io.slotwise.persistence.AofManifest.Part;
import io.slotwise.resp.Request;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The files that make up the append-only file. The manifest on the disk is the only record of which
 * count, and replacing it is the only step that changes that. One thread at a time may use it.
 */
final class AofDirectory implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(AofDirectory.class);

  private final Path directory;
  private final String prefix;
  private final Path manifest;
  private final Path singleFile;
  private final Pattern partName;
  private final FileClaim claim;

  AofDirectory(Config config) {
    directory = config.get(DIR).resolve(config.get(APPENDDIRNAME));
    prefix = config.get(APPENDFILENAME);
    manifest = directory.resolve(prefix + ".manifest");
    singleFile = config.get(DIR).resolve(prefix);
    partName =
        Pattern.compile(
            Pattern.quote(prefix) + "\\.(\\d{1,17})\\.(base|incr)\\.(rdb|aof)(\\.tmp)?");
    claim = new FileClaim(manifest, APPENDDIRNAME.name());
  }

  void claim() {
    claim.take();
  }

  Path manifestPath() {
    return manifest;
  }

  boolean hasManifest() {
    return !Files.notExists(manifest);
  }

  /** Where Redis before 7 kept everything. */
  Path singleFile() {
    return singleFile;
  }

  /** The manifest if there is one, or else the single file, which may not exist either. */
  Path source() {
    return hasManifest() ? manifest : singleFile;
  }

  Path pathOf(Part part) {
    return directory.resolve(part.name());
  }

  AofManifest read() {
    try {
      return AofManifest.parse(TextFile.contentOf(manifest));
    } catch (IllegalArgumentException e) {
      throw new ConfigException("cannot load " + manifest + ", " + e.getMessage());
    }
  }

  /** Parts without a manifest may be somebody's only data, unless a first rewrite left them. */
  void refuseOrphans() throws IOException {
    if (Files.notExists(DurableFile.draftOf(manifest)) && !partsOnDisk().isEmpty()) {
      throw new ConfigException(
          manifest + " is missing; put it back, or move the files beside it away");
    }
  }

  /** The number for the parts of a rewrite, which is higher than any that is in use. */
  long beginRewrite() throws IOException {
    claim();
    if (!hasManifest()) {
      Files.write(DurableFile.draftOf(manifest), new byte[0]);
    }
    return 1 + knownParts().values().stream().mapToLong(number -> number).max().orElse(0);
  }

  Part base(long sequence) {
    return new Part(prefix + "." + sequence + ".base.rdb", sequence, true);
  }

  Part increment(long sequence) {
    return new Part(prefix + "." + sequence + ".incr.aof", sequence, false);
  }

  /** Creates an increment for a log that is in the given database, if it has named one. */
  FileChannel create(Part increment, int database) throws IOException {
    DurableFile.replace(pathOf(increment), out -> out.write(select(database).toArray()));
    return open(increment);
  }

  /** What an increment begins with. */
  static Slice select(int database) {
    ByteBuilder command = new ByteBuilder(32);
    if (database != ChangeLog.NO_DATABASE) {
      Request.of("SELECT", Slice.of(database)).encodeTo(command);
    }
    return command.slice();
  }

  /** Creates an increment, and lists it after the present parts. */
  FileChannel extend(Part increment, int database) throws IOException {
    FileChannel file = create(increment, database);
    try {
      write(read().with(increment));
      return file;
    } catch (IOException | RuntimeException e) {
      file.close();
      throw e;
    }
  }

  FileChannel open(Part increment) throws IOException {
    return FileChannel.open(pathOf(increment), APPEND);
  }

  /** Makes these the only parts, and deletes all others. */
  void switchTo(AofManifest parts) throws IOException {
    Set<String> old = knownParts().keySet();
    write(parts);
    deleteUnlisted(old);
  }

  /** Gives back the room that a failed rewrite took. */
  void abandon(long sequence) throws IOException {
    deleteUnlisted(Set.of(base(sequence).name(), increment(sequence).name()));
  }

  /** The manifest goes first, and leaves the draft that marks the other files as leftovers. */
  void removeAll() throws IOException {
    Files.deleteIfExists(singleFile);
    if (Files.isDirectory(directory)) {
      claim();
      Set<String> names = knownParts().keySet();
      Files.write(DurableFile.draftOf(manifest), new byte[0]);
      Files.deleteIfExists(manifest);
      deleteUnlisted(names);
      DurableFile.syncEntry(manifest);
    }
  }

  long sizeBytes(List<Part> parts) throws IOException {
    long bytes = 0;
    for (Part part : parts) {
      bytes += Files.size(pathOf(part));
    }
    return bytes;
  }

  @Override
  public void close() {
    claim.close();
  }

  private void write(AofManifest parts) throws IOException {
    DurableFile.replace(manifest, out -> out.write(parts.text().getBytes(UTF_8)));
  }

  private void deleteUnlisted(Set<String> names) throws IOException {
    AofManifest listed = hasManifest() ? read() : new AofManifest(List.of());
    for (String name : names) {
      if (!listed.lists(name)) {
        Files.deleteIfExists(directory.resolve(name));
      }
    }
  }

  /** A manifest may list any name, such as that of a single file which Redis has moved here. */
  private Map<String, Long> knownParts() throws IOException {
    Map<String, Long> parts = new HashMap<>(partsOnDisk());
    try {
      if (hasManifest()) {
        read().parts().forEach(part -> parts.put(part.name(), part.sequence()));
      }
    } catch (ConfigException e) {
      LOG.warn("Replacing the manifest: {}", e.getMessage());
    }
    return parts;
  }

  /** The files that are named like parts, with their numbers. */
  private Map<String, Long> partsOnDisk() throws IOException {
    try (Stream<Path> files = Files.list(directory)) {
      return files
          .map(file -> partName.matcher(String.valueOf(file.getFileName())))
          .filter(Matcher::matches)
          .collect(Collectors.toMap(Matcher::group, name -> Long.parseLong(name.group(1))));
    }
  }
}
