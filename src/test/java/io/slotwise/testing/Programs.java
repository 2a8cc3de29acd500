package io.slotwise.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Assumptions;

/** Outside programs. A test that needs a missing one is skipped, except in CI, where it fails. */
public final class Programs {
  /** What a program printed, errors included, and how it ended. */
  public record Result(int exitStatus, String output) {
    /** Requires the exit status 0, and returns the output. */
    public String assertSuccess() {
      assertThat(exitStatus).as(output).isZero();
      return output;
    }
  }

  private Programs() {}

  public static String require(String name) {
    Optional<Path> found =
        Arrays.stream(System.getenv("PATH").split(File.pathSeparator, -1))
            .map(directory -> Path.of(directory).resolve(name))
            .filter(Files::isExecutable)
            .findFirst();
    if (found.isEmpty() && System.getenv("CI") != null) {
      throw new AssertionError(name + " must be installed in CI");
    }
    Assumptions.assumeTrue(found.isPresent(), "skipped: " + name + " is not installed");
    return found.get().toString();
  }

  /** Sends a signal such as {@code STOP} or {@code CONT}. */
  public static void signal(Process process, String name) {
    run("sh", "-c", "kill -" + name + " " + process.pid()).assertSuccess();
  }

  public static Result run(String name, String... args) {
    List<String> command = new ArrayList<>(List.of(require(name)));
    command.addAll(List.of(args));
    return run(command);
  }

  public static Result run(List<String> command) {
    return run(new ProcessBuilder(command), "");
  }

  /** Gives the program its input, and kills it if it has not ended after three minutes. */
  public static Result run(ProcessBuilder program, String input) {
    try {
      Process process = program.redirectErrorStream(true).start();
      try (OutputStream in = process.getOutputStream()) {
        in.write(input.getBytes(UTF_8));
      }
      CompletableFuture.delayedExecutor(3, TimeUnit.MINUTES).execute(process::destroyForcibly);
      String output = new String(process.getInputStream().readAllBytes(), UTF_8);
      return new Result(process.onExit().join().exitValue(), output);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
