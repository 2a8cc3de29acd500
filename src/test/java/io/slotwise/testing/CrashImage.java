package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * A server's files at one moment. Putting them back after a stop leaves what {@code kill -9} would
 * have left at that moment, which lets a node in this JVM crash.
 */
public final class CrashImage {
  private final Map<Path, String> files;

  private CrashImage(Map<Path, String> files) {
    this.files = files;
  }

  /** Reads until two readings agree, since the server goes on replacing its files. */
  public static CrashImage of(TestServer server) {
    return new CrashImage(
        eventually()
            .ignoreExceptionsInstanceOf(UncheckedIOException.class)
            .until(
                () -> List.of(read(server), read(server)), both -> both.get(0).equals(both.get(1)))
            .get(0));
  }

  /** Ends all of the servers at once, and leaves them stopped. */
  public static void crash(List<? extends TestServer> servers) {
    List<CrashImage> images = servers.stream().map(CrashImage::of).toList();
    for (int index = 0; index < servers.size(); index++) {
      images.get(index).restore(servers.get(index));
    }
  }

  public static void crash(TestServer server) {
    crash(List.of(server));
  }

  /** Stops a server if it runs, and leaves it with these files and no others. */
  public void restore(TestServer server) {
    server.stop();
    try {
      for (Path file : list(server)) {
        Files.delete(file);
      }
      for (Map.Entry<Path, String> file : files.entrySet()) {
        Path path = server.directory().resolve(file.getKey());
        Files.createDirectories(path.getParent());
        Files.writeString(path, file.getValue(), ISO_8859_1);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Map<Path, String> read(TestServer server) {
    Map<Path, String> files = new HashMap<>();
    try {
      for (Path file : list(server)) {
        files.put(server.directory().relativize(file), Files.readString(file, ISO_8859_1));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return files;
  }

  /** Without the locks, which this process would lose by reading them, and the logs. */
  private static List<Path> list(TestServer server) throws IOException {
    try (Stream<Path> files = Files.walk(server.directory())) {
      return files
          .filter(Files::isRegularFile)
          .filter(file -> !file.toString().matches(".*\\.(lock|log)"))
          .toList();
    }
  }
}
