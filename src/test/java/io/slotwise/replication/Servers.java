package io.slotwise.replication;

import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import io.slotwise.testing.ServerProcess;
import io.slotwise.testing.TcpProxy;
import io.slotwise.testing.TestNode;
import io.slotwise.testing.TestServer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** Starts servers and proxies for one test, and closes them after it. */
final class Servers implements AfterEachCallback {
  enum Kind {
    SLOTWISE,
    REDIS
  }

  private final Deque<AutoCloseable> open = new ArrayDeque<>();

  TestNode node(String... directives) {
    return closing(TestNode.started(directives));
  }

  TestServer start(Kind kind, String... directives) {
    if (kind == Kind.SLOTWISE) {
      return node(directives);
    }
    String[] prompt =
        Stream.concat(Stream.of("repl-diskless-sync-delay 0"), Stream.of(directives))
            .toArray(String[]::new);
    return closing(ServerProcess.redis(prompt));
  }

  /** Has the replica follow the primary through a proxy, and returns once it has everything. */
  TcpProxy link(TestServer replica, TestServer primary) {
    TcpProxy proxy = closing(new TcpProxy(primary.port()));
    assertThat(replica.call("REPLICAOF", "127.0.0.1", proxy.port())).isEqualTo("+OK");
    awaitInSync(replica, primary);
    return proxy;
  }

  RespClient connect(TestServer server) {
    return closing(server.connect());
  }

  <T extends AutoCloseable> T closing(T resource) {
    open.push(resource);
    return resource;
  }

  /** Writes the keys "key0", "key1" and so on. */
  static void fill(TestServer server, int keys, int valueBytes) {
    server.client().fill("key", keys, "v".repeat(valueBytes));
  }

  @Override
  public void afterEach(ExtensionContext context) throws Exception {
    while (!open.isEmpty()) {
      open.pop().close();
    }
  }
}
