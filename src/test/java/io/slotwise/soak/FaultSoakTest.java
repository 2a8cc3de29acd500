package io.slotwise.soak;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.ServerProcess;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/** Needs root, {@code ip} and {@code nft}. A failed run leaves the nodes' files and logs. */
@Tag("faults")
class FaultSoakTest {
  private static final long MINUTES = Long.getLong("faults.minutes", 20);
  private static final long SEED = Long.getLong("faults.seed", 1);
  private static final long SPARE_MINUTES = 10;

  @Test
  void movesKillsPausesAndPartitionsLoseNoAcknowledgedWrite(
      @TempDir(cleanup = CleanupMode.ON_SUCCESS) Path directory) throws IOException {
    Namespaces network = new Namespaces("slotwise" + ProcessHandle.current().pid(), Shards.MEMBERS);
    // A hook, so that an interrupted run leaves nothing behind either.
    Runtime.getRuntime().addShutdownHook(new Thread(network::remove));
    network.create();
    List<String> command =
        ServerProcess.javaCommand(
            256,
            Soak.class,
            network.prefix(),
            "" + directory,
            "" + MINUTES,
            "" + SEED,
            Build.underTest().jar());
    Process soak = new ProcessBuilder(network.inHub(command)).redirectErrorStream(true).start();
    Runtime.getRuntime().addShutdownHook(new Thread(soak::destroy));
    CompletableFuture.delayedExecutor(MINUTES + SPARE_MINUTES, TimeUnit.MINUTES)
        .execute(soak::destroy);

    soak.getInputStream().transferTo(System.out);

    assertThat(soak.onExit().join().exitValue()).as("the run in %s", directory).isZero();
  }
}
