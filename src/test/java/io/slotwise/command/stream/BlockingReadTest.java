package io.slotwise.command.stream;

import static io.slotwise.testing.Info.blockedOn;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class BlockingReadTest {
  @AutoClose private static TestNode node;

  @BeforeAll
  static void start() {
    node = TestNode.started();
  }

  @BeforeEach
  void createGroup() {
    node.call("FLUSHALL");
    node.client().line("XGROUP CREATE s g $ MKSTREAM");
  }

  @Test
  void everyPlainReaderGetsWhatCameAfterItBeganToWait() {
    node.client().line("XADD s 1 old v");
    try (RespClient first = blockedOn(node, "XREAD BLOCK 0 STREAMS other s $ $");
        RespClient second = blockedOn(node, "XREAD BLOCK 0 STREAMS s $")) {
      node.client().line("XADD s 2 new v");
      assertThat(first.read()).hasToString("[[s, [[2-0, [new, v]]]]]");
      assertThat(second.read()).hasToString("[[s, [[2-0, [new, v]]]]]");
    }
  }

  @Test
  void consumersOfAGroupAreServedInTheirOrderOfArrival() {
    try (RespClient ann = blockedOn(node, "XREADGROUP GROUP g ann BLOCK 0 STREAMS s >");
        RespClient bob = blockedOn(node, "XREADGROUP GROUP g bob BLOCK 0 STREAMS s >")) {
      node.client().line("XADD s 1 f v");
      node.client().line("XADD s 2 f v");
      assertThat(ann.read()).hasToString("[[s, [[1-0, [f, v]]]]]");
      assertThat(bob.read()).hasToString("[[s, [[2-0, [f, v]]]]]");
      assertThat(node.call("XPENDING", "s", "g"))
          .hasToString("[2, 1-0, 2-0, [[ann, 1], [bob, 1]]]");
    }
  }

  @Test
  void aConsumerIsToldWhenItsGroupOrStreamGoes() {
    try (RespClient reader = blockedOn(node, "XREADGROUP GROUP g c BLOCK 0 STREAMS s >")) {
      node.client().line("XGROUP DESTROY s g");
      assertThat(reader.read()).asString().startsWith("-NOGROUP");
      assertThat(node.client().info("cmdstat_xreadgroup")).endsWith("failed_calls=1");
    }
    node.client().line("XGROUP CREATE s g $");
    try (RespClient reader = blockedOn(node, "XREADGROUP GROUP g c BLOCK 0 STREAMS s >")) {
      node.call("SET", "s", "text");
      assertThat(reader.read()).isEqualTo("-UNBLOCKED the stream key no longer exists");
    }
  }

  @Test
  void aWaitEndsWithNilAtItsTimeout() {
    assertThat(node.client().line("XREAD BLOCK 1 STREAMS s $")).isNull();
  }
}
