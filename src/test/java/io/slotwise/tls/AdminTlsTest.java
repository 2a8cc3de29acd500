package io.slotwise.tls;

import static io.slotwise.testing.Certificates.file;
import static io.slotwise.testing.Certificates.tlsOnly;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class AdminTlsTest {
  @AutoClose private static TestNode node;

  @BeforeAll
  static void start() {
    node = TestCluster.newNode(tlsOnly());
  }

  @Test
  void httpNeedsACertificateExceptForTheProbes() {
    assertThat(status("https", "/api/nodes", "client")).isEqualTo("200");
    assertThat(status("https", "/healthz", null)).isEqualTo("200");
    for (String path : List.of("/", "/metrics", "/api/nodes")) {
      assertThat(status("https", path, null)).isEqualTo("403");
    }
    assertThat(status("https", "/api/nodes", "stranger")).isEqualTo("000");
    assertThat(status("http", "/healthz", null)).isEqualTo("000");
  }

  @Test
  void theOperatorsToolSpeaksTlsAndChecksTheNode() {
    String identity = " --cert " + file("client.crt") + " --key " + file("client.key");
    assertThat(tool("--cacert " + file("ca.crt") + identity))
        .satisfies(result -> assertThat(result.exitStatus()).isZero())
        .satisfies(result -> assertThat(result.output()).contains(TestCluster.id(node)));
    assertThat(tool("--cacert " + file("stranger.crt") + identity).output())
        .contains("no answer from", "PKIX")
        .hasLineCount(1);
  }

  private static Programs.Result tool(String options) {
    String line = "cluster nodes --json --node " + node.address() + " " + options;
    return Programs.run(ServerProcess.slotwiseCommand(line.split(" ")));
  }

  private static String status(String scheme, String path, String identity) {
    String line =
        "-s --noproxy * -o /dev/null -w %%{http_code} --cacert %s %s://127.0.0.1:%d%s"
            .formatted(file("ca.crt"), scheme, node.port() + 1000, path);
    if (identity != null) {
      line += " --cert " + file(identity + ".crt") + " --key " + file(identity + ".key");
    }
    return Programs.run("curl", line.split(" ")).output();
  }
}
