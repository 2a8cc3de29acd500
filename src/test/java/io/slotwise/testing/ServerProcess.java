package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;

import io.slotwise.cli.Main;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A Slotwise node or a real redis-server in a process of its own. */
public final class ServerProcess extends TestServer {
  private final List<String> program;
  private Process process;

  private ServerProcess(List<String> program, String... directives) {
    super(directives);
    this.program = program;
  }

  public static ServerProcess redis(String... directives) {
    return started(List.of(Programs.require("redis-server")), directives);
  }

  public static ServerProcess slotwise(String... directives) {
    return started(slotwiseCommand("server"), directives);
  }

  /** A Slotwise node that is yet to be started, for directives that need its port. */
  public static ServerProcess unstarted(String... directives) {
    return new ServerProcess(slotwiseCommand("server"), directives);
  }

  /** Runs any program that takes its directives as {@code redis-server} does. */
  public static ServerProcess started(List<String> program, String... directives) {
    ServerProcess server = new ServerProcess(program, directives);
    server.startOrClose();
    return server;
  }

  /** The command line of Slotwise from the test's classes, tuned for a quick start. */
  public static List<String> slotwiseCommand(String... args) {
    return slotwiseCommand(1024, args);
  }

  public static List<String> slotwiseCommand(int heapMb, String... args) {
    return javaCommand(heapMb, Main.class, args);
  }

  public static List<String> javaCommand(int heapMb, Class<?> main, String... args) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx" + heapMb + "m"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), main.getName()));
    command.addAll(List.of(args));
    return command;
  }

  @Override
  public void start() {
    List<String> command = Stream.concat(program.stream(), arguments().stream()).toList();
    try {
      process =
          new ProcessBuilder(command)
              .redirectErrorStream(true)
              .redirectOutput(Redirect.appendTo(logFile().toFile()))
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Runtime.getRuntime().addShutdownHook(new Thread(process::destroyForcibly));
    // Many JVMs that start at once on a small machine take their time.
    eventually()
        .atMost(Duration.ofMinutes(3))
        .pollInterval(Duration.ofMillis(50))
        .until(this::answers);
  }

  @Override
  public void stop() {
    dropClient();
    if (process != null) {
      process.destroy();
      eventually().until(() -> !process.isAlive());
    }
  }

  /** As {@code kill -9}. */
  public void kill() {
    dropClient();
    process.destroyForcibly().onExit().join();
  }

  public void signal(String name) {
    Programs.signal(process, name);
  }

  public Process process() {
    return process;
  }

  /** Everything that the process has printed. */
  public String log() {
    try {
      return Files.readString(logFile());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    if (process != null) {
      kill();
    }
    super.close();
  }

  private boolean answers() {
    if (!process.isAlive()) {
      throw new IllegalStateException("the server did not start:\n" + log());
    }
    try (RespClient probe = connect()) {
      return !probe.text("PING").startsWith("-LOADING");
    } catch (UncheckedIOException e) {
      return false;
    }
  }

  private Path logFile() {
    return directory().resolve("process.log");
  }
}
