package io.slotwise.durability;

import static io.slotwise.testing.Conditions.eventually;
import static io.slotwise.testing.Info.awaitInfo;
import static io.slotwise.testing.Replicating.awaitInSync;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.TestServer;
import java.util.List;

/** Breaks a replica's link to its primary, while both stay in touch on the bus. */
final class Links {
  /** A primary without a password refuses any, so a replica that starts with this stays apart. */
  static final String BROKEN = "masterauth wrong";

  private Links() {}

  static void sever(TestServer replica) {
    assertThat(replica.client().line("CONFIG SET " + BROKEN)).isEqualTo("+OK");
    replica.call("CLIENT", "KILL", "TYPE", "master");
    awaitInfo(replica, "master_link_status", "down");
  }

  static void mend(TestServer replica) {
    assertThat(replica.call("CONFIG", "SET", "masterauth", "")).isEqualTo("+OK");
  }

  /** Writes more than the default backlog holds, and leaves the data as it was. */
  static void overrunBacklog(TestServer primary, String spareKey) {
    String value = "x".repeat(50_000);
    assertThat(primary.client().pipeline(50, n -> List.of("SET", spareKey, value)))
        .containsOnly("+OK");
    assertThat(primary.call("DEL", spareKey)).isEqualTo(1L);
  }

  static boolean isPrimary(TestServer server) {
    return server.client().info("role").equals("master");
  }

  /** Waits until one of the two follows the other and has caught up, and returns the primary. */
  static TestServer awaitPair(TestServer one, TestServer other) {
    eventually().until(() -> follows(one, other) || follows(other, one));
    TestServer primary = isPrimary(one) ? one : other;
    awaitInSync(primary == one ? other : one, primary);
    return primary;
  }

  static void assertSameData(TestServer copy, TestServer original) {
    assertThat(copy.call("DBSIZE")).as("keys").isEqualTo(original.call("DBSIZE"));
    assertThat(copy.client().text("DEBUG", "DIGEST"))
        .as("digest")
        .doesNotStartWith("-")
        .isEqualTo(original.call("DEBUG", "DIGEST"));
  }

  private static boolean follows(TestServer replica, TestServer primary) {
    return isPrimary(primary)
        && "up".equals(replica.client().info("master_link_status"))
        && replica.client().info("master_replid").equals(primary.client().info("master_replid"));
  }
}
