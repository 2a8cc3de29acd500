package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Info.number;
import static org.assertj.core.api.Assertions.assertThat;

/** Sets up and watches replication through commands alone, so either side may be real Redis. */
public final class Replicating {
  private Replicating() {}

  /** Outside a cluster. Returns once the replica has everything. */
  public static void follow(TestServer replica, TestServer primary) {
    assertThat(replica.call("REPLICAOF", "127.0.0.1", primary.port())).isEqualTo("+OK");
    awaitInSync(replica, primary);
  }

  /** Waits until the replica has applied all that the primary had written by now. */
  public static void awaitInSync(TestServer replica, TestServer primary) {
    long written = number(primary, "master_repl_offset");
    eventually()
        .untilAsserted(
            () -> {
              assertThat(replica.client().info("master_link_status")).isEqualTo("up");
              assertThat(replica.client().info("master_replid"))
                  .isEqualTo(primary.client().info("master_replid"));
              assertThat(number(replica, "slave_repl_offset")).isGreaterThanOrEqualTo(written);
            });
  }

  /** For a replica that needs no data yet, or whose primary is not known. */
  public static void awaitLink(TestServer replica) {
    awaitInfo(replica, "master_link_status", "up");
  }
}
