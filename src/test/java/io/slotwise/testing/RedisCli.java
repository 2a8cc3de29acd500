package io.slotwise.testing;

/** Runs {@code redis-cli --cluster}, and requires it to succeed. */
public final class RedisCli {
  private RedisCli() {}

  public static String cluster(String words) {
    return Programs.run("redis-cli", ("--cluster " + words + " --cluster-yes").split(" ", -1))
        .assertSuccess();
  }

  /** Moves the source's lowest slots. */
  public static void reshard(TestServer from, TestServer to, int slots) {
    cluster(
        "reshard %s --cluster-from %s --cluster-to %s --cluster-slots %d"
            .formatted(from.address(), TestCluster.id(from), TestCluster.id(to), slots));
  }
}
