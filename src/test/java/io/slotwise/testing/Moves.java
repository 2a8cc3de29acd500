package io.slotwise.testing;

import static io.slotwise.testing.Conditions.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Map;
import java.util.Set;

/** Starts slot moves and follows them, through commands alone. */
public final class Moves {
  private static final Set<String> ENDS = Set.of("success", "failed", "cancelled");

  private Moves() {}

  public static void start(TestServer from, TestServer to, int first, int last) {
    assertThat(
            from.call(
                "CLUSTER", "MIGRATESLOTS", "SLOTSRANGE", first, last, "NODE", TestCluster.id(to)))
        .isEqualTo("+OK");
  }

  /** Moves slots, requires that to succeed, and returns the source's status of the move. */
  public static Map<String, Object> move(TestServer from, TestServer to, int first, int last) {
    start(from, to, first, last);
    Map<String, Object> status = awaitEnd(from);
    assertThat(status).containsEntry("state", "success");
    return status;
  }

  /** Zero lifts the limit. */
  public static void limitRate(TestServer source, long bytesPerSecond) {
    assertThat(source.call("CONFIG", "SET", "migration-max-bytes-per-second", bytesPerSecond))
        .isEqualTo("+OK");
  }

  /** Waits until the node has no move under way, and returns the latest. */
  public static Map<String, Object> awaitEnd(TestServer server) {
    eventually().untilAsserted(() -> assertThat(all(server)).allMatch(Moves::hasEnded));
    return latest(server);
  }

  public static void awaitState(TestServer server, String state) {
    eventually().untilAsserted(() -> assertThat(latest(server)).containsEntry("state", state));
  }

  /** Empty if the node has had no move. */
  public static Map<String, Object> latest(TestServer server) {
    return all(server).stream().findFirst().orElse(Map.of());
  }

  /** The newest first. */
  public static List<Map<String, Object>> all(TestServer server) {
    return all(server.client());
  }

  public static List<Map<String, Object>> all(RespClient client) {
    return client.list("CLUSTER", "GETSLOTMIGRATIONS").stream().map(RespClient::fields).toList();
  }

  public static boolean hasEnded(Map<String, Object> move) {
    return ENDS.contains(move.get("state"));
  }
}
