package io.slotwise.cli;

import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;

class TablesTest {
  @Test
  void aLoneNodeIsCountedInTheSingular() {
    try (TestNode node = TestCluster.newNode("http-port 0")) {
      StringWriter output = new StringWriter();
      Main.commandLine()
          .setOut(new PrintWriter(output, true))
          .execute("cluster", "status", "--node", node.address());
      assertThat(output.toString()).startsWith("The cluster is down: 1 node, 0 of 16,384 slots");
    }
  }
}
