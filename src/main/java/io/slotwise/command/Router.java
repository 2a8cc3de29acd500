package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.config.ServerDirectives;
import io.slotwise.log.Effects;
import io.slotwise.slot.Endpoint;
import io.slotwise.slot.SlotMap;
import io.slotwise.store.Entry;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Decides whether a command or transaction belongs on this node, by Redis Cluster's rules. It runs
 * under the slot's lock, so the answer holds until the command has ended.
 */
public final class Router {
  /** Sends the client elsewhere, or tells it to come back. */
  public static final class Redirect extends CommandException {
    Redirect(String message) {
      super(message);
    }
  }

  private final Engine engine;
  private final Client client;
  private final List<Step> steps;
  private final SlotMap map;
  private final long nowMs;

  /** The script that runs the command, if one does. */
  private final @Nullable Call script;

  private Router(Call call, List<Step> steps) {
    this.engine = call.engine();
    this.client = call.client();
    this.steps = steps;
    this.map = engine.slotMap();
    this.nowMs = call.nowMs();
    Call parent = call.parent();
    this.script = parent != null && parent.command().has(CommandFlag.LENGTHY) ? parent : null;
  }

  /**
   * Checks one command.
   *
   * @throws Redirect unless it may run here
   */
  public static void check(Call call) {
    Step step = call.step;
    if (step.slot != Effects.NO_SLOT
        && call.engine().isClusterEnabled()
        && (step.crossesSlots || !call.engine().slotMap().servesPlainly(step.slot))) {
      check(call, List.of(step));
    }
  }

  static void check(Call call, List<Step> steps) {
    if (call.engine().isClusterEnabled() && !call.client().isReplaying()) {
      List<Step> routed =
          steps.stream()
              .filter(step -> step.slot != Effects.NO_SLOT && !step.has(CommandFlag.UNROUTED))
              .toList();
      if (!routed.isEmpty()) {
        new Router(call, routed).route(routed.get(0).slot);
      }
    }
  }

  public static Redirect moved(int slot, Endpoint owner, Client client) {
    return new Redirect("MOVED " + slot + " " + owner.address(client.usesPlainText()));
  }

  private void route(int slot) {
    Endpoint owner = map.owner(slot);
    if (owner == null) {
      throw new Redirect("CLUSTERDOWN Hash slot not served");
    }
    if (steps.stream().anyMatch(step -> step.crossesSlots || step.slot != slot)) {
      throw new Redirect("CROSSSLOT Keys in request don't hash to the same slot");
    }
    boolean channels = steps.stream().allMatch(step -> step.keys.access(0) == KeyAccess.CHANNEL);
    if (!map.isClusterUp() && !channels) {
      checkWhileDown();
    }
    if (map.owned().contains(slot)) {
      Endpoint target = map.migratingTo(slot);
      if (target != null && !channels && !any(CommandFlag.MOVES_KEYS)) {
        checkMigrating(slot, target);
      }
    } else if (!servesAsImporter(slot, channels) && !servesAsReplica(slot, channels)) {
      throw moved(slot, owner, client);
    }
  }

  private void checkWhileDown() {
    if (!engine.config().get(ServerDirectives.CLUSTER_ALLOW_READS_WHEN_DOWN)) {
      throw new Redirect("CLUSTERDOWN The cluster is down");
    }
    if (any(CommandFlag.WRITE)) {
      throw new Redirect("CLUSTERDOWN The cluster is down and only accepts read commands");
    }
  }

  private void checkMigrating(int slot, Endpoint target) {
    List<Slice> keys = keys(steps);
    long present = countPresent(keys);
    if (present == 0) {
      if (script == null && (any(CommandFlag.WRITE) || any(CommandFlag.MAY_REPLICATE))) {
        vouchForAbsence(keys);
      }
      throw new Redirect("ASK " + slot + " " + target.address(client.usesPlainText()));
    }
    if (present < keys.size()) {
      throw tryAgain();
    }
  }

  /** A key that came back here, with a restart or a failover, would hide the target's writes. */
  private void vouchForAbsence(List<Slice> keys) {
    if (engine.moveProtection().missesReplica()) {
      throw new Contended(Dispatcher.Outcome.HELD);
    }
    Storage storage = engine.storage();
    if (storage != null) {
      keys.forEach(storage::recordAbsence);
    }
    client.wroteUpTo(engine.journal().log().offset());
    client.noteMovedKeys(MoveProtection.Claim.DEPARTED);
  }

  private boolean servesAsImporter(int slot, boolean channels) {
    if (map.importingFrom(slot) == null) {
      return false;
    }
    if (any(CommandFlag.MOVES_KEYS)) {
      return true;
    }
    if (!client.asking && !any(CommandFlag.ASKING)) {
      return false;
    }
    List<Slice> keys = keys(steps);
    if (script != null && !channels && !keys(List.of(script.step)).containsAll(keys)) {
      // The source has vouched only for the declared keys, and its copy of another would win.
      return false;
    }
    if (!channels && keys.size() > 1 && countPresent(keys) < keys.size()) {
      throw tryAgain();
    }
    return true;
  }

  private boolean servesAsReplica(int slot, boolean channels) {
    return (client.readsFromReplica() || channels)
        && !any(CommandFlag.WRITE)
        && map.replicated().contains(slot);
  }

  private static List<Slice> keys(List<Step> steps) {
    return steps.stream()
        .flatMap(step -> IntStream.range(0, step.keys.size()).mapToObj(step::key))
        .distinct()
        .toList();
  }

  private long countPresent(List<Slice> keys) {
    Entry entry = new Entry(engine.keyspace());
    return keys.stream()
        .filter(key -> entry.seek(0, key, nowMs).exists() && entry.expiresAtMs() >= nowMs)
        .count();
  }

  private boolean any(CommandFlag flag) {
    return steps.stream().anyMatch(step -> step.has(flag));
  }

  private static Redirect tryAgain() {
    return new Redirect("TRYAGAIN Multiple keys request during rehashing of slot");
  }
}
