package io.slotwise.soak;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.LocalTime;
import java.time.ZoneId;
import java.util.List;
import org.assertj.core.api.SoftAssertions;

/** A managed cluster with old keys and writers, and the check that it still has all it must. */
final class Trial implements AutoCloseable {
  private static final int EXAMPLES = 8;

  private final Fleet fleet;
  private final Ballast ballast;
  private final Journal journal = new Journal();
  private final Workload workload;
  private int excused;

  Trial(Fleet fleet, boolean crossSlotScripts, long seed) {
    this.fleet = fleet;
    ballast = new Ballast(fleet);
    workload = new Workload(fleet, journal, crossSlotScripts, seed);
  }

  /** With the time of day, as the nodes' logs have it. */
  static void log(String text) {
    System.out.println(LocalTime.now(ZoneId.systemDefault()) + " " + text);
  }

  Workload workload() {
    return workload;
  }

  /** Forms and fills the cluster, and runs the steps. A failure also tells what the nodes see. */
  void run(double fullness, Runnable steps) {
    try {
      fleet.form();
      workload.prepare();
      ballast.fill(fullness);
      audit(List.of());
      steps.run();
      assertThat(journal.acknowledged()).as("acknowledged writes").isPositive();
    } catch (RuntimeException | AssertionError e) {
      log("failed: " + e.getMessage() + "\n" + fleet.describe());
      throw e;
    }
  }

  /** Requires the cluster to heal under its writers. Then it stops them, and reads every key. */
  void audit(List<Excuse> excuses) {
    fleet.awaitHealth();
    workload.stop();
    fleet.awaitHealth();
    List<String> damaged = ballast.damaged();
    Journal.Findings findings = journal.audit(fleet::run, excuses);
    excused += findings.excused();
    SoftAssertions.assertSoftly(
        softly -> {
          assertNone(softly, "old keys lost or changed", damaged);
          assertNone(softly, "acknowledged writes lost with no excuse", findings.lost());
          assertNone(softly, "anomalies", findings.anomalies());
        });
    fleet.assertReplicasEqualPrimaries();
    fleet.assertNoStackTrace();
    log(
        "intact: %d nodes, %.0f%% full; so far %d writes acknowledged, %d lost with an excuse"
            .formatted(
                fleet.members().size(), 100 * fleet.fullness(), journal.acknowledged(), excused));
  }

  @Override
  public void close() {
    fleet.close();
    workload.close();
  }

  private static void assertNone(SoftAssertions softly, String what, List<String> found) {
    softly
        .assertThat(found.stream().limit(EXAMPLES).toList())
        .as("%d %s", found.size(), what)
        .isEmpty();
  }
}
