package io.slotwise.persistence;

import static io.slotwise.testing.Info.awaitInfo;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A test server's files. Text has one character per byte. */
final class Disks {
  private Disks() {}

  static Path rdb(TestServer server) {
    return server.directory().resolve("dump.rdb");
  }

  static Path aofDirectory(TestServer server) {
    return server.directory().resolve("appendonlydir");
  }

  static Path manifest(TestServer server) {
    return aofDirectory(server).resolve("appendonly.aof.manifest");
  }

  static Path lastIncrement(TestServer server) throws IOException {
    AofManifest manifest = AofManifest.parse(Files.readString(manifest(server)));
    return aofDirectory(server).resolve(manifest.last().name());
  }

  static String read(Path file) throws IOException {
    return Files.readString(file, ISO_8859_1);
  }

  static void write(Path file, String bytes) throws IOException {
    Files.writeString(file, bytes, ISO_8859_1);
  }

  /** The files under a directory, by relative name, without locks and logs. */
  static Map<String, String> contents(Path directory) throws IOException {
    Map<String, String> contents = new TreeMap<>();
    try (Stream<Path> files = Files.walk(directory)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        if (!file.toString().matches(".*\\.(lock|log)")) {
          contents.put(directory.relativize(file).toString(), read(file));
        }
      }
    }
    return contents;
  }

  /** Starts a server again with nothing but these files. */
  static void restartWith(TestServer server, Map<String, String> files) throws IOException {
    server.stop();
    for (String old : contents(server.directory()).keySet()) {
      Files.delete(server.directory().resolve(old));
    }
    for (Map.Entry<String, String> file : files.entrySet()) {
      Path path = server.directory().resolve(file.getKey());
      Files.createDirectories(path.getParent());
      write(path, file.getValue());
    }
    server.start();
  }

  static void awaitRewrite(TestServer server) {
    awaitInfo(server, "aof_rewrite_scheduled", "0");
    awaitInfo(server, "aof_rewrite_in_progress", "0");
    assertThat(server.client().info("aof_last_bgrewrite_status")).isEqualTo("ok");
  }

  static void rewrite(TestServer server) {
    assertThat(server.client().text("BGREWRITEAOF")).startsWith("+Background append only file");
    awaitRewrite(server);
  }

  /** A named pipe is a disk that moves only when the test lets it. */
  static Path pipe(Path path) {
    Programs.run("mkfifo", path.toString()).assertSuccess();
    return path;
  }
}
