package io.slotwise.soak;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.cli.Main;
import java.nio.file.Path;
import java.util.List;

/**
 * A build of the server.
 *
 * @param jar a jar that runs by itself, or empty for the classes of this checkout
 */
record Build(String jar) {
  Build {
    if (!jar.isEmpty()) {
      assertThat(Path.of(jar)).as("the server's jar").isRegularFile();
    }
  }

  static Build underTest() {
    return new Build(System.getProperty("server.jar", ""));
  }

  /** With the launcher's collector and sizes, on which the room in a small heap depends. */
  List<String> command(int heapMb) {
    return List.of(
        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
        "-XX:TieredStopAtLevel=1",
        "-XX:+UseG1GC",
        "-Xmn8m",
        "-XX:G1HeapRegionSize=2m",
        "-XX:MaxTenuringThreshold=1",
        "-XX:-G1UseAdaptiveIHOP",
        "-XX:InitiatingHeapOccupancyPercent=75",
        "-Xmx" + heapMb + "m",
        "-Dtest.loglevel=INFO",
        "-cp",
        jar.isEmpty() ? System.getProperty("java.class.path") : jar,
        Main.class.getName());
  }
}
