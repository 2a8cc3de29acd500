package io.slotwise.node;

import static io.slotwise.testing.Info.awaitInfo;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.resp.RequestParser;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The limits that settings and the protocol put on clients, whatever the heap. */
class ClientLimitsTest {
  @AutoClose
  private final TestNode node =
      TestNode.started("proto-max-bulk-len 2mb", "client-query-buffer-limit 1mb");

  @Test
  void aRequestOverALimitOfTheProtocolIsRefusedByName() {
    assertRefused("*1\r\n$2097153\r\n", "invalid bulk length");
    assertRefused("*" + (RequestParser.MAX_ARGUMENTS + 1) + "\r\n", "invalid multibulk length");
    assertRefused("x".repeat(RequestParser.MAX_LINE_BYTES + 2), "too big inline request");
  }

  @Test
  void unfinishedInputOverTheQueryBufferLimitClosesTheConnection() {
    try (RespClient client = node.connect()) {
      client.sendRaw("*1\r\n$2000000\r\n" + "x".repeat(1 << 20));
      assertThat(client.isClosedByPeer()).isTrue();
    }
  }

  @Test
  void oneClientTooManyIsToldSoUntilAnotherLeaves() {
    try (RespClient last = node.connect()) {
      node.call("PING");
      assertThat(last.line("CONFIG SET maxclients 2")).isEqualTo("+OK");
      try (RespClient extra = node.connect()) {
        assertThat(extra.read()).isEqualTo("-ERR max number of clients reached");
      }
    }
    awaitInfo(node, "connected_clients", 1);
    try (RespClient next = node.connect()) {
      assertThat(next.call("PING")).isEqualTo("+PONG");
    }
  }

  private void assertRefused(String input, String problem) {
    try (RespClient client = node.connect()) {
      assertThat(client.sendRaw(input).read()).isEqualTo("-ERR Protocol error: " + problem);
      assertThat(client.isClosedByPeer()).isTrue();
    }
  }
}
