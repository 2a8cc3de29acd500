package io.slotwise.node;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.slotwise.command.Loops;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestNode;
import io.vertx.core.Future;
import java.lang.management.ManagementFactory;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AllocationTest {
  private static final int KEYS = 100;
  private static final int ROUNDS = 1000;

  @Test
  void steadyGetsAndSetsAllocateNothingPerCommand() {
    try (TestNode node = TestNode.started("cluster-enabled yes", "event-loops 1")) {
      node.call("CLUSTER", "ADDSLOTSRANGE", 0, 16383);
      eventually().until(() -> node.call("SET", "key", "value").equals("+OK"));
      setAndGet(node.client());
      long beforeBytes = allocatedByClientLoop(node);

      setAndGet(node.client());

      // The smallest object has sixteen bytes. Timers and Netty's buffers account for the rest.
      assertThat(allocatedByClientLoop(node) - beforeBytes).isLessThan(2L * KEYS * ROUNDS * 2);
    }
  }

  private static void setAndGet(RespClient client) {
    String pipeline =
        IntStream.range(0, KEYS)
            .mapToObj(i -> RespClient.encode("SET", i, "value") + RespClient.encode("GET", i))
            .collect(Collectors.joining());
    for (int round = 0; round < ROUNDS; round++) {
      client.sendRaw(pipeline);
      for (int key = 0; key < KEYS; key++) {
        assertThat(client.read()).isEqualTo("+OK");
        assertThat(client.read()).isEqualTo("value");
      }
    }
  }

  private static long allocatedByClientLoop(TestNode node) {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    return Loops.on(
            node.node().engine().loops().clients().get(0),
            () -> Future.succeededFuture(threads.getCurrentThreadAllocatedBytes()))
        .await();
  }
}
