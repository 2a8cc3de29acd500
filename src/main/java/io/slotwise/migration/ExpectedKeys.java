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

  private final Engine engine;
  private final Map<Slice, Client> senders = new ConcurrentHashMap<>();
  private int announcements;

  ExpectedKeys(Engine engine) {
    this.engine = engine;
  }

  void register() {
    engine
        .commands()
        .family("cluster")
        .command("slotsimport|expect", -2, ADMIN, NO_MULTI, NOSCRIPT)
        .runs(
            this::expect,
            "[<key> ...]: refuses this connection's RESTORE-ASKING of such a key once another client has written it.");
    engine.clients().resetListeners().add(this::withdraw);
  }

  @Override
  public void check(Call call) {
    if (!call.command().has(WRITE)) {
      return;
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
        call.request().argsFrom(2).stream().map(Slice::copy).collect(Collectors.toSet());
    withdraw(client);
    if (!names.isEmpty()) {
      count(1);
      client.state(Announcement.class, () -> new Announcement(names));
      names.forEach(client::remember);
      names.forEach(name -> senders.put(name, client));
    }
    call.reply().ok();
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
