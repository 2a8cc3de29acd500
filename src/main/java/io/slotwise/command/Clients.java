package io.slotwise.command;

import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The connected clients, in the order of their ids. Thread-safe. */
public final class Clients {
  private final AtomicLong lastId = new AtomicLong();
  private final AtomicInteger count = new AtomicInteger();
  private final Map<Long, Client> connected = new ConcurrentSkipListMap<>();
  private final Hooks<Consumer<Client>> resetListeners = new Hooks<>();
  private final Hooks<BiConsumer<Client, ClientDescription>> describers = new Hooks<>();
  private final Hooks<Consumer<Client>> rightsListeners = new Hooks<>();
  private final BufferBudget inputBudget = new BufferBudget(HeapShares.INPUT_BYTES);
  private final BufferBudget outputBudget = new BufferBudget(HeapShares.OUTPUT_BYTES);
  private volatile @Nullable Authenticator authenticator;

  Clients() {}

  public BufferBudget inputBudget() {
    return inputBudget;
  }

  public BufferBudget outputBudget() {
    return outputBudget;
  }

  public Authenticator authenticator() {
    return Objects.requireNonNull(authenticator, "the node is wired without users");
  }

  public void setAuthenticator(Authenticator authenticator) {
    this.authenticator = authenticator;
  }

  /** Called on a client's own thread at {@code RESET} and when it leaves, to drop its state. */
  public Hooks<Consumer<Client>> resetListeners() {
    return resetListeners;
  }

  /** Called for each client whose user has been changed, on the thread that changed it. */
  public Hooks<Consumer<Client>> rightsListeners() {
    return rightsListeners;
  }

  /** Add a feature's flags and fields to {@code CLIENT LIST}, on the thread of whoever asks. */
  public Hooks<BiConsumer<Client, ClientDescription>> describers() {
    return describers;
  }

  public ClientDescription describe(Client client) {
    String user = client.isReplaying() ? "(superuser)" : authenticator().userOf(client);
    ClientDescription description = new ClientDescription(client, user, System.currentTimeMillis());
    describers.current().forEach(describer -> describer.accept(client, description));
    return description;
  }

  public Client connect(Client.Origin origin, ClientLink link) {
    boolean trusted = origin != Client.Origin.USER || authenticator().isOpen();
    Client client = new Client(lastId.incrementAndGet(), origin, link, trusted);
    connected.put(client.id(), client);
    count.incrementAndGet();
    return client;
  }

  /** A client with no connection, which is not listed and needs no password. */
  public Client internal(Client.Origin origin) {
    return new Client(0, origin, null, true);
  }

  public void reset(Client client) {
    resetListeners.current().forEach(listener -> listener.accept(client));
    authenticator().logOut(client);
    client.reset(authenticator().isOpen());
  }

  public void disconnect(Client client) {
    if (connected.remove(client.id()) != null) {
      count.decrementAndGet();
      // Its user and database stay as they are, since its script may still be running.
      resetListeners.current().forEach(listener -> listener.accept(client));
    }
  }

  /** For a full sync, under every lock. Closes the clients whose writes have yet to be answered. */
  public void leaveHistory() {
    all().forEach(Client::leaveHistory);
  }

  public int count() {
    return count.get();
  }

  public Collection<Client> all() {
    return connected.values();
  }

  public @Nullable Client withId(long id) {
    return connected.get(id);
  }
}
