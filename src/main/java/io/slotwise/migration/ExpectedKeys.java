package io.slotwise.migration;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.ASKING;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_MULTI;
import static io.slotwise.command.CommandFlag.WRITE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Client;
import io.slotwise.command.CommandException;
import io.slotwise.command.Engine;
import io.slotwise.command.Guard;
import io.slotwise.command.KeyPositions;
import io.slotwise.gossip.HandOver;
import io.slotwise.slot.Endpoint;
import io.slotwise.slot.SlotMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/**
 * The target's defence against a transfer that arrives after its source has given it up, and would
 * overwrite what has been written since. The source names its keys first, with {@code SLOTSIMPORT
 * EXPECT}. It may then restore each one only until another client writes or names it. Thread-safe.
 */
final class ExpectedKeys implements Guard {
  /** The keys that one connection has named last. */
  private record Announcement(Set<Slice> names) {}

  private final Site site;
  private final Engine engine;
  private final Map<Slice, Client> senders = new ConcurrentHashMap<>();
  private int announcements;

  ExpectedKeys(Site site) {
    this.site = site;
    engine = site.engine();
  }

  void register() {
    engine
        .commands()
        .family("cluster")
        .command("slotsimport|expect", -3, ADMIN, NO_MULTI, NOSCRIPT)
        .runs(
            this::expect,
            "<source id> [<key> ...]: refuses this connection's RESTORE-ASKING of such a key once another client has written it.");
    engine.clients().resetListeners().add(this::withdraw);
  }

  @Override
  public void check(Call call) {
    if (!call.command().has(WRITE)) {
      return;
    }
    if (call.isExclusive()) {
      // A flush writes every key, and names none.
      senders.clear();
    }
    Client client = call.client();
    Announcement own = call.command().has(ASKING) ? client.state(Announcement.class) : null;
    KeyPositions keys = call.keyPositions();
    for (int i = 0; i < keys.size(); i++) {
      Slice name = call.arg(keys.argumentIndex(i));
      if (own == null || !own.names().contains(name)) {
        senders.remove(name);
      } else if (senders.get(name) != client) {
        throw new CommandException(
            "OUTDATED the key has been written or sent again since this transfer began");
      }
    }
  }

  private void expect(Call call) {
    Client client = call.client();
    Set<Slice> names =
        call.request().argsFrom(3).stream().map(Slice::copy).collect(Collectors.toSet());
    withdraw(client);
    if (!names.isEmpty()) {
      requireSource(call.arg(2).latin1(), names);
      count(1);
      client.state(Announcement.class, () -> new Announcement(names));
      names.forEach(client::remember);
      names.forEach(name -> senders.put(name, client));
    }
    call.reply().ok();
  }

  /** A source that has been replaced, and does not know yet, has old keys. */
  private void requireSource(String sourceId, Set<Slice> names) {
    // A replica refuses the keys themselves, for good.
    if (!engine.isClusterEnabled()
        || engine.isReplica()
        || site.bus().view().node(sourceId).isEmpty()) {
      return;
    }
    SlotMap map = engine.slotMap();
    for (Slice name : names) {
      int slot = engine.keyspace().slotOf(name);
      Endpoint source = map.importingFrom(slot);
      if (source == null ? map.owned().contains(slot) : !source.nodeId().equals(sourceId)) {
        throw new CommandException(
            "TRYAGAIN slot " + slot + " is not being imported from " + sourceId);
      }
    }
    site.handOver(HandOver::obstacleToOpenSlots)
        .ifPresent(
            obstacle -> {
              throw new CommandException("TRYAGAIN " + obstacle);
            });
  }

  private void withdraw(Client client) {
    Announcement last = client.removeState(Announcement.class);
    if (last != null) {
      last.names().forEach(client::forget);
      last.names().forEach(name -> senders.remove(name, client));
      count(-1);
    }
  }

  private synchronized void count(int change) {
    announcements += change;
    engine.guards().set(this, announcements > 0);
  }
}
