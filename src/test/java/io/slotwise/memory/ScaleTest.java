package io.slotwise.memory;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.number;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Raises a load in equal steps, and compares what the last step costs with what an early one did.
 * Cost is the node's own processor time and live heap, which other work on the machine leaves be.
 */
@Tag("soak")
class ScaleTest {
  private static final int STEPS = 4;
  private static final int CONNECTIONS = 10_000;
  private static final int KEYS = 10_000_000;
  private static final int BATCH = 10_000;

  /** Leaves room for cache misses and noise; a cost in proportion to the total would give 2.3. */
  private static final double MAX_TIME_RATIO = 1.8;

  private static final double MAX_MEMORY_RATIO = 1.3;
  private static final long LEFTOVER_BYTES = 16 << 20;

  private record Reading(long cpuMs, long heapBytes) {}

  @AutoClose
  private final ServerProcess server =
      ServerProcess.started(
          ServerProcess.slotwiseCommand(3072, "server"), "event-loops 1", "maxclients 20000");

  private final List<Reading> readings = new ArrayList<>();
  private long cpuSpentReadingMs;

  @Test
  void tenThousandConnections() {
    List<RespClient> clients = new ArrayList<>();
    read("idle");
    for (int step = 1; step <= STEPS; step++) {
      while (clients.size() < step * CONNECTIONS / STEPS) {
        clients.add(server.connect());
        assertThat(clients.get(clients.size() - 1).call("PING")).isEqualTo("+PONG");
      }
      // As many commands in each step, spread over all the connections so far.
      for (int sent = 0; sent < 3 * CONNECTIONS; sent += clients.size()) {
        clients.forEach(client -> client.send("INCR", "counter"));
        clients.forEach(client -> assertThat(client.read()).isInstanceOf(Long.class));
      }
      read(clients.size() + " connections");
    }
    clients.forEach(RespClient::close);
    eventually().until(() -> number(server, "connected_clients") == 1);
    read("closed");
    assertLinearAndGivenBack();
  }

  @Test
  void tenMillionKeysThatChangeSizeAndExpire() {
    read("empty");
    for (int step = 1; step <= STEPS; step++) {
      int first = (step - 1) * KEYS / STEPS;
      int end = step * KEYS / STEPS;
      int stride = 10 * step;
      pipeline(end - first, n -> "SET key:" + (first + n) + " " + "v".repeat(1 + n % 40));
      // As many changes in each step, spread over all the keys so far.
      pipeline(
          end / stride, n -> "SET key:" + n * stride + " " + "w".repeat(1 + n % 90) + " EX 9999");
      pipeline(end / stride, n -> "SET brief:" + n + " value PX " + (1 + n % 2000));
      eventually().until(() -> server.client().number("DBSIZE") == end);
      read(end + " keys");
    }
    long fullBytes = number(server, "used_memory");
    pipeline(KEYS / 10, n -> deletion(n * 10, 9));
    assertThat(number(server, "used_memory")).isLessThan(fullBytes / 3);
    read("a tenth left");
    pipeline(KEYS / 10, n -> deletion(n * 10 + 9, 1));
    read("deleted");
    assertThat(server.call("DBSIZE")).isEqualTo(0L);
    assertThat(number(server, "used_memory")).isLessThan(fullBytes / 100);
    assertLinearAndGivenBack();
  }

  private static String deletion(int first, int count) {
    StringBuilder command = new StringBuilder("DEL");
    for (int n = first; n < first + count; n++) {
      command.append(" key:").append(n);
    }
    return command.toString();
  }

  /** Replies are turned off, which spares the client most of its work. */
  private void pipeline(int count, IntFunction<String> command) {
    for (int first = 0; first < count; first += BATCH) {
      StringBuilder batch = new StringBuilder("CLIENT REPLY OFF\n");
      for (int n = first; n < Math.min(count, first + BATCH); n++) {
        batch.append(command.apply(n)).append('\n');
      }
      assertThat(server.client().sendRaw(batch + "CLIENT REPLY ON\n").read()).isEqualTo("+OK");
    }
  }

  /** The first step also pays for compiling, so the second is the measure. */
  private void assertLinearAndGivenBack() {
    Reading early = costOf(2);
    Reading late = costOf(STEPS);
    assertThat(late.cpuMs()).isLessThan((long) (MAX_TIME_RATIO * early.cpuMs()));
    assertThat(late.heapBytes()).isLessThan((long) (MAX_MEMORY_RATIO * early.heapBytes()));
    assertThat(readings.get(readings.size() - 1).heapBytes())
        .isLessThan(readings.get(0).heapBytes() + LEFTOVER_BYTES);
  }

  private Reading costOf(int step) {
    Reading before = readings.get(step - 1);
    Reading after = readings.get(step);
    return new Reading(after.cpuMs() - before.cpuMs(), after.heapBytes() - before.heapBytes());
  }

  private void read(String label) {
    long cpuMs = cpuMs();
    Reading reading = new Reading(cpuMs - cpuSpentReadingMs, liveHeapBytes());
    cpuSpentReadingMs += cpuMs() - cpuMs;
    readings.add(reading);
    System.out.printf("%s: %s, used_memory %d%n", label, reading, number(server, "used_memory"));
  }

  private long cpuMs() {
    return server.process().info().totalCpuDuration().map(Duration::toMillis).orElseThrow();
  }

  /** The histogram collects the garbage first. */
  private long liveHeapBytes() {

    String histogram =
        Programs.run("jcmd", "" + server.process().pid(), "GC.class_histogram").output();
    Matcher total = Pattern.compile("Total +\\d+ +(\\d+)").matcher(histogram);
    assertThat(total.find()).as(histogram).isTrue();
    return Long.parseLong(total.group(1));
  }
}
