package io.slotwise.command;

import io.slotwise.config.Config;
import io.slotwise.config.ServerDirectives;
import io.slotwise.log.Journal;
import io.slotwise.slot.SlotFunction;
import io.slotwise.slot.SlotMap;
import io.slotwise.store.Keyspace;
import io.slotwise.tls.Tls;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What the parts of one node share: data, log, command table, slot map and the hooks by which a
 * feature takes part in every command. Thread-safe.
 *
 * <p>A command meets the hooks in this order: {@link #admission()}, its locks, {@link #gates()},
 * routing, {@link #guards()}, its handler with {@link #keyListeners()}, {@link #observers()}, the
 * log, and for its reply {@link #fences()}.
 */
public final class Engine {
  /** The Redis release whose behaviour clients can expect. */
  public static final String REDIS_VERSION = "7.0.15";

  private static final Logger LOG = LoggerFactory.getLogger(Engine.class);

  private final Config config;
  private final Loops loops;
  private final Tls tls;
  private final boolean clusterEnabled;
  private final Keyspace keyspace;
  private final History history;
  private final Clients clients = new Clients();
  private final Journal journal = new Journal();
  private final CommandTable commands = new CommandTable();
  private final Room room = new Room();
  private final Stats stats = new Stats();
  private final Info info = new Info();
  private final CommandThreads commandThreads = new CommandThreads();
  private final Hooks<Guard> admission = new Hooks<>();
  private final Hooks<Gate> gates = new Hooks<>();
  private final Hooks<Guard> guards = new Hooks<>();
  private final Hooks<KeyListener> keyListeners = new Hooks<>();
  private final Hooks<CallObserver> observers = new Hooks<>();
  private final Hooks<ReplyFence> fences = new Hooks<>();
  private final Hooks<SavedState> savedStates = new Hooks<>();
  private final Hooks<Runnable> wakeListeners = new Hooks<>();
  private final Hooks<Consumer<SlotMap>> slotMapListeners = new Hooks<>();
  private final Hooks<Runnable> roleListeners = new Hooks<>();
  private final CompletableFuture<Integer> shutdownRequest = new CompletableFuture<>();
  private volatile SlotMap slotMap = SlotMap.builder("", null).build();
  private volatile @Nullable Replication replication;
  private volatile boolean replica;
  private volatile boolean halfWritten;
  private volatile boolean vacant;
  private volatile @Nullable Storage storage;
  private volatile MoveProtection moveProtection = MoveProtection.NONE;

  public Engine(Config config, Loops loops) {
    this.config = config;
    this.loops = loops;
    tls = new Tls(config, loops.vertx());
    clusterEnabled = config.get(ServerDirectives.CLUSTER_ENABLED);
    history = new History(journal.log(), config);
    keyspace = emptyKeyspace();
  }

  /** An empty keyspace of this node's shape, to load into. */
  public Keyspace newKeyspace() {
    Keyspace empty = emptyKeyspace();
    empty.setAccessClock(keyspace.accessClock());
    return empty;
  }

  private Keyspace emptyKeyspace() {
    long maxPreservedBytes = Runtime.getRuntime().maxMemory() / 4;
    return clusterEnabled
        ? new Keyspace(SlotFunction.CLUSTER, 1, maxPreservedBytes)
        : new Keyspace(
            SlotFunction.CODIS, config.get(ServerDirectives.DATABASES), maxPreservedBytes);
  }

  public Config config() {
    return config;
  }

  public Loops loops() {
    return loops;
  }

  public Tls tls() {
    return tls;
  }

  public boolean isClusterEnabled() {
    return clusterEnabled;
  }

  public Keyspace keyspace() {
    return keyspace;
  }

  public Journal journal() {
    return journal;
  }

  public History history() {
    return history;
  }

  public CommandTable commands() {
    return commands;
  }

  public Clients clients() {
    return clients;
  }

  public Room room() {
    return room;
  }

  public Stats stats() {
    return stats;
  }

  public CommandThreads commandThreads() {
    return commandThreads;
  }

  public Info info() {
    return info;
  }

  /** Guards that are asked before any lock is taken. */
  public Hooks<Guard> admission() {
    return admission;
  }

  public Hooks<Gate> gates() {
    return gates;
  }

  /** Guards that are asked once a command is known to belong on this node. */
  public Hooks<Guard> guards() {
    return guards;
  }

  public Hooks<KeyListener> keyListeners() {
    return keyListeners;
  }

  public Hooks<CallObserver> observers() {
    return observers;
  }

  public Hooks<ReplyFence> fences() {
    return fences;
  }

  public Hooks<SavedState> savedStates() {
    return savedStates;
  }

  public Hooks<Runnable> wakeListeners() {
    return wakeListeners;
  }

  /** Called on the publisher's thread, after the new map is in force. */
  public Hooks<Consumer<SlotMap>> slotMapListeners() {
    return slotMapListeners;
  }

  /** Has every held command and reply looked at again, after a gate or a fence has moved. */
  public void wake() {
    wakeListeners.current().forEach(Runnable::run);
  }

  /** Replies to writes up to this log offset may be sent. */
  public long releasedOffset() {
    long offset = Long.MAX_VALUE;
    List<ReplyFence> all = fences.current();
    for (int i = 0; i < all.size(); i++) {
      offset = Math.min(offset, all.get(i).releasedOffset());
    }
    return offset;
  }

  public SlotMap slotMap() {
    return slotMap;
  }

  /** Routes by this map from now on. Whoever next locks a slot sees no write under the old one. */
  public void publish(SlotMap map) {
    slotMap = map;
    slotMapListeners.current().forEach(listener -> listener.accept(map));
  }

  /** Null in a node that is wired without replication. */
  public @Nullable Replication replication() {
    return replication;
  }

  public void setReplication(Replication replication) {
    this.replication = replication;
  }

  /** Null in a node that is wired without files. */
  public @Nullable Storage storage() {
    return storage;
  }

  public void setStorage(Storage storage) {
    this.storage = storage;
  }

  public MoveProtection moveProtection() {
    return moveProtection;
  }

  public void setMoveProtection(MoveProtection protection) {
    moveProtection = protection;
  }

  public boolean isReplica() {
    return replica;
  }

  public void setReplica(boolean replica) {
    this.replica = replica;
    roleListeners.current().forEach(Runnable::run);
  }

  /** Called on the thread of {@link #setReplica}, after the role is in force. */
  public Hooks<Runnable> roleListeners() {
    return roleListeners;
  }

  /** Whether the node may expire or evict keys of a slot, whose lock the caller holds. */
  public boolean mayDiscardFrom(int slot) {
    if (replica || keyspace.isHidden(slot)) {
      return false;
    }
    List<Gate> all = gates.current();
    for (int i = 0; i < all.size(); i++) {
      if (all.get(i).freezes(slot)) {
        return false;
      }
    }
    return true;
  }

  /** Says that a stopping node has cut a write short, so its memory must not be copied any more. */
  public void markHalfWritten() {
    halfWritten = true;
  }

  /** Stops the node because an invariant is broken. It runs no more commands, and saves nothing. */
  public void halt(String reason, @Nullable Throwable cause) {
    halfWritten = true;
    try {
      LOG.error("Stopping without a save, since {}", reason, cause);
    } finally {
      shutdownRequest.complete(1);
    }
  }

  void requireSoundData() {
    if (halfWritten) {
      throw CommandException.error("the node is stopping, since a write was cut short");
    }
  }

  /** Says whether a replica has dropped its data, to make room for its primary's. */
  public void setVacant(boolean vacant) {
    this.vacant = vacant;
  }

  public boolean isVacant() {
    return vacant;
  }

  /** Whether the memory holds a state of the data that may be saved or sent. */
  public boolean isWhole() {
    return !halfWritten && !vacant;
  }

  /** Completing this with an exit status makes the node stop. */
  public CompletableFuture<Integer> shutdownRequest() {
    return shutdownRequest;
  }
}
