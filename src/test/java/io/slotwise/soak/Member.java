package io.slotwise.soak;

import static io.slotwise.soak.Waits.patiently;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodesParser;
import io.slotwise.testing.Programs;
import io.slotwise.testing.RespClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.SocketFactory;

/** One node's process. Each question to it takes a new connection. */
final class Member {
  private static final Duration TIMEOUT = Duration.ofSeconds(5);

  private final int host;
  private final InetSocketAddress address;
  private final Path directory;
  private final List<String> arguments;
  private List<String> program;
  private Process process;

  /** The settings are arguments of {@code server}, and may begin with a configuration file. */
  Member(
      int host,
      InetSocketAddress address,
      Path directory,
      List<String> program,
      List<String> settings) {
    this.host = host;
    this.address = address;
    this.directory = directory;
    this.program = program;
    arguments = new ArrayList<>(List.of("server"));
    arguments.addAll(settings);
    arguments.addAll(
        List.of("--bind", address.getAddress().getHostAddress(), "--port", "" + port()));
    arguments.addAll(List.of("--dir", "" + directory, "--enable-debug-command", "yes"));
  }

  int host() {
    return host;
  }

  int port() {
    return address.getPort();
  }

  /** Takes effect at the next start. */
  void install(List<String> program) {
    this.program = program;
  }

  void start() {
    try {
      Files.createDirectories(directory);
      process =
          new ProcessBuilder(Stream.concat(program.stream(), arguments.stream()).toList())
              .redirectErrorStream(true)
              .redirectOutput(Redirect.appendTo(logFile().toFile()))
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** As {@code kill -9}. All get the signal before any is waited for. */
  static void kill(Collection<Member> victims) {
    List<Member> running = victims.stream().filter(Member::isAlive).toList();
    running.forEach(victim -> victim.process.destroyForcibly());
    running.forEach(victim -> victim.process.onExit().join());
  }

  /** Sends SIGTERM to all at once, and requires each to stop in order. */
  static void stop(Collection<Member> members) {
    members.forEach(member -> member.process.destroy());
    for (Member member : members) {
      patiently().alias(member + " stops").until(() -> !member.isAlive());
      assertThat(member.process.exitValue()).as("the exit status of %s", member).isZero();
    }
  }

  void signal(String name) {
    Programs.signal(process, name);
  }

  boolean isAlive() {
    return process != null && process.isAlive();
  }

  RespClient connect() {
    return new RespClient(address, SocketFactory.getDefault());
  }

  Object call(Object... args) {
    try (RespClient client = connect().withTimeout(TIMEOUT)) {
      return client.call(args);
    }
  }

  /** As {@link #call}, but an error reply fails. */
  Object ask(Object... args) {
    Object reply = call(args);
    assertThat("" + reply).as("%s to %s", List.of(args), this).doesNotStartWith("-");
    return reply;
  }

  String id() {
    return (String) ask("CLUSTER", "MYID");
  }

  ClusterView view() {
    return NodesParser.parse((String) ask("CLUSTER", "NODES"));
  }

  /** The newest first. */
  List<Map<String, Object>> moves() {
    return ((List<?>) ask("CLUSTER", "GETSLOTMIGRATIONS"))
        .stream().map(RespClient::fields).toList();
  }

  Map<String, String> replication() {
    return fields("INFO", "replication");
  }

  /** Requires this replica to have all that the primary had a moment ago. */
  void assertInSyncWith(Member primary) {
    Map<String, String> ahead = primary.replication();
    Map<String, String> behind = replication();
    assertThat(behind)
        .as("%s, the replica of %s", this, primary)
        .containsEntry("master_port", "" + primary.port())
        .containsEntry("master_link_status", "up")
        .containsEntry("master_replid", ahead.get("master_replid"));
    assertThat(Long.parseLong(behind.get("slave_repl_offset")))
        .as("the offset of %s", this)
        .isGreaterThanOrEqualTo(Long.parseLong(ahead.get("master_repl_offset")));
  }

  /** Requires that it serves, and knows so many nodes. */
  void assertServes(int nodes) {
    assertThat(fields("CLUSTER", "INFO"))
        .as("%s", this)
        .containsEntry("cluster_state", "ok")
        .containsEntry("cluster_slots_ok", "16384")
        .containsEntry("cluster_known_nodes", "" + nodes);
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

  /** A stack trace in the log shows a bug, whatever the faults. */
  void assertNoStackTrace() {
    try (Stream<String> lines = Files.lines(logFile(), ISO_8859_1)) {
      assertThat(lines.filter(line -> line.contains("at io.slotwise")).limit(20))
          .as("stack traces in %s", logFile())
          .isEmpty();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Path logFile() {
    return directory.resolve("process.log");
  }

  @Override
  public String toString() {
    return "node " + host;
  }
}
