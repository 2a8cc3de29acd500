package io.slotwise.benchmark;

import io.slotwise.testing.Programs;
import io.slotwise.testing.ServerProcess;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/** Where processes run, and what they have used, as Linux tells it. */
final class Cores {
  static final String SERVER = "0";
  static final String LOAD = "1";
  static final String BOTH = "0,1";

  private static final double TICKS_PER_SECOND = 100;

  private Cores() {}

  static void moveSelfTo(String cores) {
    Programs.run("taskset", "-a", "-p", "-c", cores, "" + ProcessHandle.current().pid());
  }

  /** User and system time of all threads, and of the children that have ended, such as a fork. */
  static double cpuSeconds(ServerProcess server) {
    String[] fields = read(server, "stat").replaceFirst(".*\\) ", "").split(" ", -1);
    return Arrays.stream(fields, 11, 15).mapToLong(Long::parseLong).sum() / TICKS_PER_SECOND;
  }

  static long residentBytes(ServerProcess server) {
    return 1024
        * Long.parseLong(read(server, "status").replaceAll("(?s).*VmRSS:\\s*(\\d+).*", "$1"));
  }

  private static String read(ServerProcess server, String file) {
    return read(Path.of("/proc/" + server.process().pid(), file));
  }

  private static String read(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The time of all cores that a hypervisor has given to others, since the machine started. */
  static double stolenSeconds() {
    return Long.parseLong(read(Path.of("/proc/stat")).split(" +", -1)[8]) / TICKS_PER_SECOND;
  }

  static double secondsSince(long startNanos) {
    return (System.nanoTime() - startNanos) / 1e9;
  }
}
