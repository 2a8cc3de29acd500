package io.slotwise.soak;

import static io.slotwise.soak.Trial.log;
import static io.slotwise.soak.Waits.hold;
import static io.slotwise.soak.Waits.patiently;
import static io.slotwise.soak.Waits.watchfully;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.RespClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * What befalls a healthy managed cluster between two audits: faults that overlap, and reshaping.
 */
final class Episodes {
  enum Kind {
    KILL_PRIMARY,
    KILL_PRIMARY_OF_FROZEN_REPLICA,
    KILL_SHARD,
    KILL_IN_MOVE,
    KILL_ALL_AFTER_MOVE,
    KILL_IN_FULL_SYNC,
    RESTART_PRIMARY,
    RESTART_PRIMARY_OF_FROZEN_REPLICA,
    RESTART_PRIMARY_OF_DEAD_REPLICA,
    RESTART_IN_MOVE,
    RESTART_ALL,
    RESYNC_BESIDE_OLD_DATA,
    GROW,
    KILL_IN_GROWTH,
    DRAIN,
    KILL_IN_DRAIN;

    /** These need a cluster that has grown. */
    static final List<Kind> DRAINS = List.of(DRAIN, KILL_IN_DRAIN);
  }

  /** Enough for the autopilot to move slots back, and few enough to fit the target. */
  private static final int MOVED_BANDS = 4;

  private static final int SOME_WRITES = 100;

  private final Fleet fleet;
  private final Workload workload;
  private final Exposure exposure;
  private final Random random;

  Episodes(Fleet fleet, Workload workload, Exposure exposure, Random random) {
    this.fleet = fleet;
    this.workload = workload;
    this.exposure = exposure;
    this.random = random;
  }

  /** Returns with every member started and thawed, but not yet healed. */
  void play(Kind kind) {
    List<Member> primaries = shuffled(fleet.primaries());
    Member primary = primaries.get(0);
    Member other = primaries.get(1);
    Member replica = fleet.replicasOf(primary).get(0);
    log("%s; the primary is %s, its replica %s".formatted(kind, primary, replica));
    workload.awaitWrites(SOME_WRITES);
    switch (kind) {
      case KILL_PRIMARY -> {
        exposure.confirmReplicated();
        killAndStart(List.of(primary));
      }
      case KILL_PRIMARY_OF_FROZEN_REPLICA -> killBesideFrozen(primary, replica);
      case KILL_SHARD -> {
        exposure.confirmSaved();
        killAndStart(List.of(primary, replica));
      }
      case KILL_IN_MOVE -> interruptMove(primary, other, this::killAndStart);
      case KILL_ALL_AFTER_MOVE -> {
        List<Band> bands = focusOnBandsOf(primary);
        exposure.confirmSaved();
        move(primary, other, bands).awaitSuccess();
        killAndStart(fleet.members());
      }
      case KILL_IN_FULL_SYNC -> killInFullSync(primary, replica);
      case RESTART_PRIMARY -> restart(List.of(primary));
      case RESTART_PRIMARY_OF_FROZEN_REPLICA -> restartBesideFrozen(primary, replica);
      case RESTART_PRIMARY_OF_DEAD_REPLICA -> restartBesideDead(primary, replica);
      case RESTART_IN_MOVE -> interruptMove(primary, other, this::restart);
      case RESTART_ALL -> restart(fleet.members());
      case RESYNC_BESIDE_OLD_DATA -> {
        freeze(replica, primary);
        overrunBacklog(primary);
        replica.signal("CONT");
      }
      case GROW -> log("adding " + fleet.grow());
      case KILL_IN_GROWTH -> killInMoveAfter(() -> log("adding " + fleet.grow()));
      case DRAIN, KILL_IN_DRAIN -> {
        List<Member> leaving = shuffled(fleet.members()).subList(0, 2);
        log("draining " + leaving);
        if (kind == Kind.KILL_IN_DRAIN) {
          killInMoveAfter(() -> fleet.orderDrain(leaving));
        }
        fleet.retire(leaving);
      }
    }
  }

  private void killBesideFrozen(Member primary, Member replica) {
    exposure.confirmReplicated();
    freeze(replica, primary);
    kill(List.of(primary));
    replica.signal("CONT");
    startLater(List.of(primary));
  }

  /** The replica thaws only once the primary is back, so no failover can excuse a loss. */
  private void restartBesideFrozen(Member primary, Member replica) {
    freeze(replica, primary);
    restart(List.of(primary));
    watchfully().alias(primary + " is back").untilAsserted(() -> primary.ask("PING"));
    replica.signal("CONT");
  }

  private void restartBesideDead(Member primary, Member replica) {
    kill(List.of(replica));
    workload.awaitWrites(SOME_WRITES);
    restart(List.of(primary));
    patiently()
        .alias(primary + " serves without its replica")
        .untilAsserted(() -> primary.ask("GET", Band.ownedBy(primary).get(0).key("number")));
    startLater(List.of(replica));
  }

  private void interruptMove(Member source, Member target, Consumer<List<Member>> fault) {
    List<Member> involved = new ArrayList<>(List.of(source, target, source, target));
    involved.addAll(fleet.replicasOf(source));
    involved.addAll(fleet.replicasOf(target));
    List<Band> bands = focusOnBandsOf(source);
    exposure.confirmReplicated();
    move(source, target, bands).awaitPhase(pick(SlotMove.PHASES));
    fault.accept(List.of(pick(involved)));
  }

  private void killInFullSync(Member primary, Member replica) {
    exposure.confirmSaved();
    kill(List.of(replica));
    overrunBacklog(primary);
    long before = fullSyncsOf(primary);
    replica.start();
    watchfully().alias("a full sync begins").until(() -> fullSyncsOf(primary) > before);
    if (random.nextInt(3) > 0) {
      killAndStart(List.of(primary));
    } else {
      // It may not answer questions yet, and as a replica it can lose nothing.
      Member.kill(List.of(replica));
      log("killed " + replica + " again");
      startLater(List.of(replica));
    }
  }

  /** Kills the source or the target of a move that the autopilot makes because of the event. */
  private void killInMoveAfter(Runnable event) {
    String side = random.nextBoolean() ? "IMPORT" : "EXPORT";
    List<Object> earlier =
        fleet.members().stream().flatMap(member -> movesOf(member, side)).toList();
    exposure.confirmSaved();
    event.run();
    List<Member> moving = new ArrayList<>();
    watchfully()
        .alias("the autopilot moves slots")
        .pollInterval(Duration.ofMillis(50))
        .untilAsserted(
            () -> {
              exposure.confirmReplicated();
              moving.addAll(
                  fleet.members().stream()
                      .filter(member -> !earlier.containsAll(movesOf(member, side).toList()))
                      .toList());
              assertThat(moving).isNotEmpty();
            });
    hold(Duration.ofMillis(random.nextInt(500)));
    killAndStart(List.of(pick(moving)));
  }

  private SlotMove move(Member source, Member target, List<Band> bands) {
    log(
        "moving slots %d to %d from %s to %s"
            .formatted(bands.get(0).first(), bands.get(bands.size() - 1).last(), source, target));
    return SlotMove.start(source, target, bands);
  }

  private List<Band> focusOnBandsOf(Member primary) {
    List<Band> owned = Band.ownedBy(primary);
    int first = random.nextInt(owned.size() - MOVED_BANDS);
    List<Band> bands = owned.subList(first, first + MOVED_BANDS);
    workload.focusOn(bands);
    workload.awaitWrites(SOME_WRITES);
    return bands;
  }

  /** Also drops the link, or the replica would find the writes that it missed in its socket. */
  private void freeze(Member replica, Member primary) {
    workload.focusOn(Band.ownedBy(primary));
    replica.signal("STOP");
    primary.ask("CLIENT", "KILL", "TYPE", "replica");
    workload.awaitWrites(SOME_WRITES);
  }

  private void killAndStart(List<Member> victims) {
    kill(victims);
    startLater(victims);
  }

  private void kill(List<Member> victims) {
    exposure.kill(victims);
    log("killed " + victims);
  }

  private void restart(List<Member> members) {
    log("stopping " + members);
    Member.stop(members);
    startLater(members);
  }

  /** Some are back before anybody notices, some during the failover, and some after it. */
  private void startLater(List<Member> members) {
    hold(Duration.ofMillis(random.nextBoolean() ? 0 : random.nextInt(2 * Fleet.NODE_TIMEOUT_MS)));
    log("starting " + members);
    members.forEach(Member::start);
  }

  private <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  private List<Member> shuffled(List<Member> members) {
    List<Member> copy = new ArrayList<>(members);
    Collections.shuffle(copy, random);
    return copy;
  }

  /** Writes so much that a replica that has been away needs a full sync. */
  private static void overrunBacklog(Member primary) {
    String key = Band.ownedBy(primary).get(0).key("churn");
    String value = "x".repeat(16 * 1024);
    try (RespClient client = primary.connect()) {
      long backlog =
          Long.parseLong((String) client.list("CONFIG", "GET", "repl-backlog-size").get(1));
      for (long written = 0; written < 3 * backlog; written += value.length()) {
        assertThat(client.call("SET", key, value)).isEqualTo("+OK");
      }
      assertThat(client.call("DEL", key)).isEqualTo(1L);
    }
  }

  private static long fullSyncsOf(Member primary) {
    return Long.parseLong(primary.fields("INFO", "stats").get("sync_full"));
  }

  /** The names of the moves in which it has had this side. */
  private static Stream<Object> movesOf(Member member, String side) {
    return member.moves().stream()
        .filter(move -> move.get("operation").equals(side))
        .map(move -> move.get("name"));
  }
}
