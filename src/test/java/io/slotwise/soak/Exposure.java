package io.slotwise.soak;

import static io.slotwise.soak.Waits.patiently;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.gossip.NodeInfo;
import io.slotwise.slot.SlotSet;
import io.slotwise.testing.Moves;
import io.slotwise.testing.RespClient;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The table of {@code docs/durability.md}. It knows what has been confirmed as replicated or saved,
 * and so what a kill may lose. Nothing else may lose anything: no clean stop, move, drain, planned
 * failover or failure of a replica.
 */
final class Exposure {
  /** Under {@code appendfsync everysec} a write of this age has been synced. */
  private static final Duration SYNC_INTERVAL = Duration.ofSeconds(1);

  private static final int WAIT_MS = 200;

  private final Fleet fleet;
  private final Settings settings;
  private final Map<Band, Long> replicatedBefore = new HashMap<>();
  private final Map<Member, Long> killedAt = new HashMap<>();
  private final List<Excuse> excuses = new ArrayList<>();
  private long savedBefore;

  Exposure(Fleet fleet, Settings settings) {
    this.fleet = fleet;
    this.settings = settings;
  }

  /** Forgets earlier faults. For a cluster whose replicas have just been found equal. */
  void reset() {
    long now = System.nanoTime();
    Band.ALL.forEach(band -> replicatedBefore.put(band, now));
    killedAt.clear();
    excuses.clear();
  }

  List<Excuse> excuses() {
    return List.copyOf(excuses);
  }

  /** Has each primary confirm with {@code WAIT} what its replicas have, if they answer in time. */
  void confirmReplicated() {
    for (Member primary : fleet.primaries()) {
      long asked = System.nanoTime();
      List<Band> bands = Band.withKeysIn(primary.view().myself().slots());
      int replicas = fleet.replicasOf(primary).size();
      if (!bands.isEmpty() && replicas > 0 && allHaveAWrite(primary, bands.get(0), replicas)) {
        bands.forEach(band -> replicatedBefore.put(band, asked));
      }
    }
  }

  /**
   * Gets all writes so far into the primaries' files. The replicas' files stay older, since the
   * primary's must decide.
   */
  void confirmSaved() {
    if (settings == Settings.MANIFESTS) {
      long asked = System.nanoTime();
      patiently().until(() -> System.nanoTime() - asked > SYNC_INTERVAL.toNanos());
      return;
    }
    long asked = System.nanoTime();
    fleet.primaries().forEach(Exposure::save);
    savedBefore = asked;
  }

  /** Kills all at once, and notes what that may lose. */
  void kill(List<Member> victims) {
    Map<Member, Shard> shards = new HashMap<>();
    victims.forEach(victim -> shards.put(victim, shardLedBy(victim)));
    long aimed = System.nanoTime();
    Member.kill(victims);
    long struck = System.nanoTime();
    shards.values().forEach(shard -> excuse(shard, victims, aimed, struck));
    victims.forEach(victim -> killedAt.put(victim, struck));
  }

  /** What a node was in charge of just before its death. For a replica that is nothing. */
  private record Shard(long asked, SlotSet owned, List<Band> arriving, List<Member> replicas) {}

  private Shard shardLedBy(Member member) {
    long asked = System.nanoTime();
    List<Band> arriving =
        member.moves().stream()
            .filter(move -> move.get("operation").equals("IMPORT") && !Moves.hasEnded(move))
            .flatMap(
                move -> Band.withKeysIn(SlotSet.parse(move.get("slot_ranges").toString())).stream())
            .toList();
    NodeInfo node = member.view().myself();
    return new Shard(
        asked, node.slots(), node.replica() ? List.of() : arriving, fleet.replicasOf(member));
  }

  private void excuse(Shard shard, List<Member> victims, long aimed, long struck) {
    List<Member> running =
        shard.replicas().stream().filter(each -> !victims.contains(each)).toList();
    boolean hasUnharmedReplica = running.stream().anyMatch(each -> !killedAt.containsKey(each));
    long inFiles = settings == Settings.MANIFESTS ? aimed - SYNC_INTERVAL.toNanos() : savedBefore;
    // A replica that was killed may have synced again since, and then take over with its lag.
    long withoutReplica =
        running.stream()
            .map(each -> killedAt.getOrDefault(each, inFiles))
            .reduce(inFiles, Math::min);
    for (Band band : Band.ALL) {
      boolean owned = shard.owned().contains(band.slot());
      if (owned || shard.arriving().contains(band)) {
        // What the source acknowledged is on the target's replicas before the target takes over.
        long onReplica = owned ? replicatedBefore.get(band) : shard.asked();
        excuses.add(
            new Excuse(
                band.slot(),
                hasUnharmedReplica ? onReplica : withoutReplica,
                struck,
                owned ? shard.owned() : SlotSet.EMPTY));
      }
    }
  }

  /** The log has one order, so a replica with this write has all before it. */
  private static boolean allHaveAWrite(Member primary, Band band, int replicas) {
    try (RespClient client = primary.connect()) {
      return client.call("INCR", band.key("barrier")) instanceof Long
          && client.call("WAIT", replicas, WAIT_MS) instanceof Long count
          && count >= replicas;
    }
  }

  /** A save by the node's own rules may be in the way. */
  private static void save(Member member) {
    patiently()
        .untilAsserted(
            () -> {
              try (RespClient client = member.connect()) {
                assertThat(client.call("SAVE")).as("SAVE on %s", member).isEqualTo("+OK");
              }
            });
  }
}
