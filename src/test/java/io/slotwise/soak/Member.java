package io.slotwise.soak;

import io.slotwise.testing.Programs;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import javax.net.SocketFactory;

/** One node's process, on a host of its own. Each question to it takes a new connection. */
final class Member {
  static final int NODE_TIMEOUT_MS = 3000;

  private static final int FIRST_PORT = 7900;
  private static final Duration TIMEOUT = Duration.ofSeconds(5);

  private final int host;
  private final Path directory;
  private final List<String> command;
  private Process process;

  Member(Namespaces network, int host, Path directory, String persistence) {
    this.host = host;
    this.directory = directory;
    String settings =
        """
        --bind %s --port %d --protected-mode no --event-loops 1 --enable-debug-command yes
        --cluster-enabled yes --cluster-node-timeout %d --cluster-allow-replica-migration no
        --min-replicas-to-ack 1 %s"""
            .formatted(Namespaces.addressOf(host), port(), NODE_TIMEOUT_MS, persistence);
    List<String> words =
        new ArrayList<>(ServerProcess.slotwiseCommand(256, "server", "--dir", "" + directory));
    words.addAll(List.of(settings.split("\\s+", -1)));
    command = network.onHost(host, words);
  }

  /** Every member has a port of its own, so that the port alone names it. */
  static RespClient connectTo(int port) {
    String address = Namespaces.addressOf(port - FIRST_PORT);
    return new RespClient(new InetSocketAddress(address, port), SocketFactory.getDefault());
  }

  int host() {
    return host;
  }

  int port() {
    return FIRST_PORT + host;
  }

  void start() {
    try {
      Files.createDirectories(directory);
      process =
          new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(Redirect.appendTo(logFile().toFile()))
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void kill() {
    process.destroyForcibly().onExit().join();
  }

  void signal(String name) {
    Programs.signal(process, name);
  }

  boolean isAlive() {
    return process.isAlive();
  }

  Object call(Object... args) {
    try (RespClient client = connectTo(port()).withTimeout(TIMEOUT)) {
      return client.call(args);
    }
  }

  /** The fields of a reply in the form of {@code INFO}. */
  Map<String, String> fields(Object... args) {
    return call(args)
        .toString()
        .lines()
        .map(line -> line.split(":", 2))
        .filter(parts -> parts.length == 2)
        .collect(Collectors.toMap(parts -> parts[0], parts -> parts[1]));
  }

  /** Lines of the log that show a bug, whatever the faults. */
  List<String> stackTraceLines() throws IOException {
    return Files.readAllLines(logFile()).stream()
        .filter(line -> line.contains("at io.slotwise"))
        .toList();
  }

  private Path logFile() {
    return directory.resolve("process.log");
  }

  @Override
  public String toString() {
    return "node " + host;
  }
}
