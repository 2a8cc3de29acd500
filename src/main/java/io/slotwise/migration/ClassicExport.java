package io.slotwise.migration;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.gossip.RefusedException;
import io.slotwise.gossip.SlotAdministration;
import io.slotwise.migration.MoveStatus.State;
import io.slotwise.slot.Endpoint;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.KeyTable;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;

/**
 * Moves slots by the classic protocol, on a worker, as {@code redis-cli --cluster reshard} would. A
 * few slots are open at a time, which shares the saves of nodes.conf between them. A move that is
 * stopped finishes the open slots first, and those that have moved stay moved.
 */
final class ClassicExport {
  static final String NOTE =
      "classic protocol, since a member of one of the shards is not Slotwise";

  private static final int OPEN_SLOTS = 16;
  private static final int KEYS_PER_BATCH = 256;
  private static final long RETRY_NANOS = 1_000_000;

  private final Site site;
  private final Engine engine;
  private final KeyTransfers transfers;
  private final Move move;
  private final Background background;

  ClassicExport(Site site, KeyTransfers transfers, Move move) {
    this.site = site;
    this.engine = site.engine();
    this.transfers = transfers;
    this.move = move;
    background = new Background(engine);
  }

  void run() {
    move.enter(State.COPYING, NOTE);
    site.measure(move);
    TargetLink link = site.connect(move);
    for (SlotSet group : SlotStream.groups(move.plan.slots(), OPEN_SLOTS)) {
      move.checkRunning();
      try {
        moveGroup(link, group);
      } catch (TransferException | RefusedException e) {
        throw TransferException.stopped(
            "%s; slots %s may be half moved: repeat the command for the slots that are still here, or run redis-cli --cluster fix"
                .formatted(e.getMessage(), group));
      }
    }
    move.succeed();
  }

  private void moveGroup(TargetLink link, SlotSet group) {
    String targetId = move.plan.targetId();
    setOnTarget(link, group, "IMPORTING", move.plan.sourceId());
    List<CompletableFuture<Boolean>> opened = new ArrayList<>();
    setHere(
        group,
        (slots, slot) -> {
          CompletableFuture<Boolean> done = new CompletableFuture<>();
          opened.add(done);
          slots.setMigrating(slot, targetId, done::complete);
        });
    awaitOpen(opened);
    group.stream().forEach(slot -> empty(link, slot));
    // No key is born in a migrating slot, so these stay empty. The target must claim them first.
    setOnTarget(link, group, "NODE", targetId);
    setHere(
        group,
        (slots, slot) -> {
          if (engine.slotMap().owned().contains(slot)) {
            slots.setOwner(slot, targetId, engine.keyspace().keyCount(0, slot) > 0, atOnce -> {});
          }
        });
  }

  private void awaitOpen(List<CompletableFuture<Boolean>> opened) {
    for (CompletableFuture<Boolean> done : opened) {
      if (!done.completeOnTimeout(false, site.peerTimeoutMs(), TimeUnit.MILLISECONDS).join()) {
        throw TransferException.stopped("no majority has confirmed that the source is a primary");
      }
    }
    // An empty operation ends after the one that has opened the slots.
    setHere(SlotSet.EMPTY, (slots, slot) -> {});
  }

  private void setOnTarget(TargetLink link, SlotSet group, String action, String nodeId) {
    SendWindow window = new SendWindow(link, site.peerTimeoutMs());
    group.stream()
        .forEach(
            slot ->
                window.send(
                    Request.cmd(Command.CLUSTER).arg("SETSLOT").arg(slot).arg(action).arg(nodeId)));
    window.drain();
  }

  private void setHere(SlotSet group, BiConsumer<SlotAdministration, Integer> change) {
    site.bus()
        .run(protocol -> group.stream().forEach(slot -> change.accept(protocol.slots(), slot)));
    site.bus().settled().join();
  }

  private void empty(TargetLink link, int slot) {
    SlotSet lock = SlotSet.of(slot);
    while (background.get(lock, call -> engine.keyspace().keyCount(0, slot) > 0)) {
      List<Parcel> parcels = background.get(lock, call -> depart(call, slot));
      long bytes = transfers.move(link, background, parcels);
      move.progressed(parcels.size(), bytes);
      site.rateLimit().pay(bytes, () -> !move.isStopped());
      if (parcels.isEmpty()) {
        LockSupport.parkNanos(RETRY_NANOS);
      }
    }
  }

  /** Nothing sets out while writes are paused, since it would have to be deleted. */
  private List<Parcel> depart(Call call, int slot) {
    Endpoint target = engine.slotMap().migratingTo(slot);
    if (target == null || !target.nodeId().equals(move.plan.targetId())) {
      throw TransferException.stopped("slot " + slot + " is not migrating to the target any more");
    }
    KeyTable table = engine.keyspace().table(0, slot);
    List<Slice> names = new ArrayList<>();
    if (table != null && engine.mayDiscardFrom(slot)) {
      table.scan(0, KEYS_PER_BATCH, key -> names.add(key.name().copy()));
    }
    return transfers.inFlight().depart(call, 0, names);
  }
}
