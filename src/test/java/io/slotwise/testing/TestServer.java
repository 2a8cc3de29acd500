package io.slotwise.testing;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** A server on loopback with a directory of its own, which closing it removes. */
public abstract class TestServer implements AutoCloseable {
  /** Stands for the server's port in a directive. With TLS there, its clients use TLS. */
  public static final String OWN_PORT = "<port>";

  private final int port = Ports.next();
  private final Path directory;
  private final List<String> arguments = new ArrayList<>();
  private RespClient client;

  /** Directives are written as in {@code "appendonly yes"}. */
  TestServer(String... directives) {
    try {
      directory = Files.createTempDirectory("slotwise-test");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    arguments.addAll(List.of("--bind", "127.0.0.1", "--port", "" + port));
    arguments.addAll(List.of("--dir", directory.toString(), "--save", ""));
    configure("enable-debug-command yes");
    configure(directives);
  }

  /** Starts the server, or starts it again on the same port and files. */
  public abstract void start();

  /** Stops the server in order, and keeps its files. */
  public abstract void stop();

  /** Adds directives for the next start. */
  public final void configure(String... directives) {
    for (String directive : directives) {
      arguments.addAll(List.of(("--" + directive.replace(OWN_PORT, "" + port)).split(" ", -1)));
    }
  }

  public int port() {
    return port;
  }

  public String address() {
    return "127.0.0.1:" + port;
  }

  public Path directory() {
    return directory;
  }

  public RespClient connect() {
    return Collections.indexOfSubList(arguments, List.of("--tls-port", "" + port)) < 0
        ? new RespClient(port)
        : new RespClient(port, Certificates.context("client").getSocketFactory());
  }

  /** One shared connection, made anew after each start. */
  public RespClient client() {
    if (client == null) {
      client = connect();
    }
    return client;
  }

  public Object call(Object... args) {
    return client().call(args);
  }

  /** Nobody else could close a server whose first start fails, and remove its directory. */
  final void startOrClose() {
    try {
      start();
    } catch (RuntimeException | AssertionError e) {
      close();
      throw e;
    }
  }

  List<String> arguments() {
    return arguments;
  }

  void dropClient() {
    if (client != null) {
      client.close();
      client = null;
    }
  }

  @Override
  public void close() {
    stop();
    try (Stream<Path> files = Files.walk(directory)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
