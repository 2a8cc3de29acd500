package io.slotwise.migration;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Nodes agree on what they send each other, and one that says nothing gets the oldest form. */
class PeerVersionsTest {
  @AutoClose private final TestCluster cluster = TestCluster.started(1, 0);

  @ParameterizedTest(name = "{0} to {1}")
  @CsvSource({"1,1,1", "1,9,1", "2,9,0"})
  void aTargetPicksTheNewestFormatThatBothHave(int oldest, int newest, long picked) {
    assertThat(cluster.server(0).call("SLOTSIMPORT", "FORMAT", oldest, newest)).isEqualTo(picked);
  }

  @Test
  void refusalsHaveCodesOnlyOnAConnectionThatHasAgreedOnThem() {
    try (RespClient newer = cluster.server(0).connect()) {
      assertThat(newer.line("CLUSTER AUTOPILOT VERSION 9")).isEqualTo(1L);

      assertThat(newer.text("CLUSTER", "CANCELSLOTMIGRATIONS")).startsWith("-NO_MIGRATIONS ");
      assertThat(cluster.server(0).call("CLUSTER", "CANCELSLOTMIGRATIONS"))
          .isEqualTo("-ERR No migrations ongoing");
    }
  }
}
