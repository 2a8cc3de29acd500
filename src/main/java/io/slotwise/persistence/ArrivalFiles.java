package io.slotwise.persistence;

import io.slotwise.bytes.Slice;
import io.slotwise.disk.DurableFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The files of the {@link Arrivals} on the disk: {@code dump.rdb.arrivals-<sequence>}. Each begins
 * with a version and the checksum of the RDB file of its time, by which one that another program's
 * RDB file has overtaken is known. Every method blocks on the disk.
 */
final class ArrivalFiles {
  private static final String INFIX = ".arrivals-";
  private static final String HEAD = "#SLOTWISE-ARRIVALS 1 ";

  private final Path snapshot;
  private final Pattern name;

  ArrivalFiles(Path snapshot) {
    this.snapshot = snapshot;
    name = Pattern.compile(Pattern.quote(snapshot.getFileName() + INFIX) + "(\\d{1,18})");
  }

  Path pathOf(long sequence) {
    return snapshot.resolveSibling(snapshot.getFileName() + INFIX + sequence);
  }

  /** In ascending order. */
  List<Long> sequences() throws IOException {
    try (Stream<Path> files = Files.list(Objects.requireNonNull(snapshot.getParent()))) {
      return files
          .map(file -> name.matcher(String.valueOf(file.getFileName())))
          .filter(Matcher::matches)
          .map(match -> Long.valueOf(match.group(1)))
          .sorted()
          .toList();
    }
  }

  FileChannel create(long sequence) throws IOException {
    byte[] head = head().toArray();
    DurableFile.replace(pathOf(sequence), out -> out.write(head));
    return FileChannel.open(pathOf(sequence), StandardOpenOption.APPEND);
  }

  /** Whether a file was begun beside the RDB file that is there now, or beside none if none is. */
  boolean followsSnapshot(long sequence) throws IOException {
    Slice head = head();
    try (InputStream in = Files.newInputStream(pathOf(sequence))) {
      return head.equals(Slice.of(in.readNBytes(head.length())));
    }
  }

  void deleteBefore(long sequence) throws IOException {
    for (long old : sequences()) {
      if (old < sequence) {
        Files.deleteIfExists(pathOf(old));
      }
    }
  }

  private Slice head() throws IOException {
    ByteBuffer checksum = ByteBuffer.allocate(Long.BYTES);
    if (Files.exists(snapshot)) {
      try (FileChannel file = FileChannel.open(snapshot)) {
        file.read(checksum, Math.max(0, file.size() - Long.BYTES));
      }
    }
    return Slice.of(HEAD + Long.toHexString(checksum.getLong(0)) + "\r\n");
  }
}
