package io.slotwise.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class TrainCommandTest {
  /** The launcher hides its output, so a failure would show only as slower starts. */
  @Test
  void itsClusterFormsAndItsMoveSucceeds() {
    assertThat(Main.commandLine().execute("train")).isZero();
  }
}
