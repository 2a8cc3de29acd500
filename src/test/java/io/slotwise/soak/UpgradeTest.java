package io.slotwise.soak;

import static io.slotwise.soak.Trial.log;
import static io.slotwise.soak.Waits.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.CleanupMode;
import org.junit.jupiter.api.io.TempDir;

/**
 * Takes a managed cluster from the last release to this build, a node at a time. It keeps clear of
 * two faults of that release, which no newer node can mend: its moves lose writes of cross-slot
 * scripts, and its replicas cannot sync again when they are two thirds full.
 */
@Tag("upgrade")
class UpgradeTest {
  private static final double FULLNESS = 0.3;
  private static final int SOME_WRITES = 50;

  private final Set<Member> upgraded = new HashSet<>();
  private final Set<String> done = new TreeSet<>();
  private Fleet fleet;

  @AutoClose private Trial trial;

  @Test
  void aClusterOfTheReleaseUpgradesUnderWritersWhileSlotsMoveAndRolesChange(
      @TempDir(cleanup = CleanupMode.ON_SUCCESS) Path directory) {
    String release = System.getProperty("release.jar");
    assertThat(release).as("release.jar, which -Pupgrade builds and sets").isNotBlank();
    log("upgrading in " + directory);
    fleet =
        new Fleet(
            directory,
            new Build(release),
            host -> host % 2 == 0 ? Settings.DEFAULT : Settings.MANIFESTS);
    trial = new Trial(fleet, /* crossSlotScripts= */ false, Long.getLong("faults.seed", 1));

    trial.run(FULLNESS, this::upgradeAll);

    assertThat(upgraded).containsExactlyInAnyOrderElementsOf(fleet.members());
    assertThat(done)
        .contains(
            "move from old to new",
            "move from new to old",
            "failover from old to new",
            "failover from new to old",
            "election from old to new",
            "election from new to old");
  }

  private void upgradeAll() {
    List<List<Member>> shards =
        fleet.primaries().stream()
            .map(primary -> List.of(primary, fleet.replicasOf(primary).get(0)))
            .toList();
    for (int n = 0; n < shards.size(); n++) {
      List<Member> shard = shards.get(n);
      // Replicas go first, except in one shard, whose primary is restarted as it is.
      Member first = n == 1 ? primaryOf(shard) : replicaOf(shard);
      Runnable exchangeRoles = n == 0 ? () -> elect(shard) : () -> failOver(shard);
      audited(() -> upgrade(first));
      for (int direction = 0; direction < 2; direction++) {
        audited(
            () -> {
              exchangeRoles.run();
              exchangeSlots(primaryOf(shard));
            });
      }
      audited(() -> upgrade(shard.get(1 - shard.indexOf(first))));
    }
  }

  private void audited(Runnable step) {
    trial.workload().start();
    trial.workload().awaitWrites(SOME_WRITES);
    step.run();
    trial.workload().awaitWrites(SOME_WRITES);
    trial.audit(List.of());
  }

  private void upgrade(Member member) {
    log("upgrading " + member);
    Member.stop(List.of(member));
    member.install(Build.underTest().command(Fleet.HEAP_MB));
    member.start();
    upgraded.add(member);
    fleet.awaitHealth();
  }

  private void failOver(List<Member> shard) {
    Member replica = replicaOf(shard);
    note("failover", primaryOf(shard), replica);
    replica.ask("CLUSTER", "FAILOVER");
    awaitPromotion(replica);
    fleet.awaitHealth();
  }

  /** A primary that stops cleanly leaves its replica no lag, so the election may lose nothing. */
  private void elect(List<Member> shard) {
    Member primary = primaryOf(shard);
    Member replica = replicaOf(shard);
    note("election", primary, replica);
    Member.stop(List.of(primary));
    awaitPromotion(replica);
    primary.start();
    fleet.awaitHealth();
  }

  /** Sends a band to each primary of the other version, and takes it back. */
  private void exchangeSlots(Member primary) {
    for (Member other : fleet.primaries()) {
      if (upgraded.contains(other) != upgraded.contains(primary)) {
        Band band =
            Band.ownedBy(primary).stream()
                .filter(Ballast::hasLargeValues)
                .findFirst()
                .orElseThrow();
        trial.workload().focusOn(List.of(band));
        move(primary, other, band);
        move(other, primary, band);
      }
    }
  }

  /** One band is too little for the autopilot to move it back. */
  private void move(Member source, Member target, Band band) {
    trial.workload().awaitWrites(SOME_WRITES);
    note("move", source, target);
    SlotMove.start(source, target, List.of(band)).awaitSuccess();
    fleet.awaitHealth();
    assertThat(Band.ownedBy(target)).contains(band);
  }

  private void note(String what, Member from, Member to) {
    String step = "%s from %s to %s".formatted(what, versionOf(from), versionOf(to));
    log("%s: %s to %s".formatted(step, from, to));
    done.add(step);
  }

  private String versionOf(Member member) {
    return upgraded.contains(member) ? "new" : "old";
  }

  private static void awaitPromotion(Member replica) {
    patiently().alias(replica + " takes over").until(() -> replica.view().myself().isVoter());
  }

  private static Member primaryOf(List<Member> shard) {
    return shard.stream()
        .filter(member -> member.view().myself().isVoter())
        .findAny()
        .orElseThrow();
  }

  private static Member replicaOf(List<Member> shard) {
    return shard.get(1 - shard.indexOf(primaryOf(shard)));
  }
}
