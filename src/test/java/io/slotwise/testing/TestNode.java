package io.slotwise.testing;

import io.slotwise.config.Config;
import io.slotwise.node.Node;

/** A Slotwise node in the test's own JVM, with two client loops. */
public final class TestNode extends TestServer {
  private Node node;

  private TestNode(String... directives) {
    super("event-loops 2");
    configure(directives);
  }

  public static TestNode started(String... directives) {
    TestNode node = new TestNode(directives);
    node.startOrClose();
    return node;
  }

  /** One that is yet to be started, for directives that need its port. */
  public static TestNode unstarted(String... directives) {
    return new TestNode(directives);
  }

  public Node node() {
    return node;
  }

  @Override
  public void start() {
    node = Node.start(Config.fromArguments(arguments()));
  }

  @Override
  public void stop() {
    dropClient();
    if (node != null) {
      node.close();
    }
  }
}
