package io.slotwise.replication;

import io.slotwise.command.Background;
import io.slotwise.command.Call;
import io.slotwise.command.Client;
import io.slotwise.command.Engine;
import io.slotwise.command.History;
import io.slotwise.command.Loops;
import io.slotwise.config.ReplicationDirectives.Address;
import io.slotwise.gossip.ShardRecord;
import io.slotwise.log.Lineage;
import io.slotwise.log.Position;
import io.vertx.core.Future;
import io.vertx.core.net.NetSocket;
import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Follows one primary until stopped, on a thread of its own: connect, shake hands, load a snapshot
 * if need be, apply the stream, and after any failure start again.
 */
final class PrimaryLink {
  private static final Logger LOG = LoggerFactory.getLogger(PrimaryLink.class);
  private static final long FIRST_RETRY_MS = 20;
  private static final long LAST_RETRY_MS = 1000;
  private static final long LAST_RETRY_AFTER_DOWNLOAD_MS = 30_000;

  /** The states of a link, with the names that {@code ROLE} gives them. */
  enum State {
    CONNECT,
    CONNECTING,
    HANDSHAKE,
    SYNC,
    CONNECTED
  }

  /** What a link needs from the node, and tells it. Called on the link's thread. */
  interface Owner {
    Future<NetSocket> dial(Address address);

    /** The data or its id has changed in a way that this node's own replicas must learn. */
    void historyChanged();

    /**
     * The node has all that the primary, which has the given id in a cluster, had at the handshake.
     */
    void caughtUp(String primaryId);

    void linkDown();

    /**
     * The data may differ from the primary's, and is not to be elected with until the next sync.
     */
    void diverged();

    /** The node has dropped its data to make room, or has data again. Called under every lock. */
    void setVacant(boolean vacant);
  }

  final Address address;

  /** Whether the first attempt got the primary's consent. */
  final CompletableFuture<Boolean> accepted = new CompletableFuture<>();

  private final Engine engine;
  private final History history;
  private final Owner owner;
  private final Permit permit = new Permit();
  private final Thread thread = new Thread(this::run, "slotwise-replica");
  private final WipeGuard wipeGuard;
  private final DataReplacement replacement;
  private final boolean promoting;
  private volatile State state = State.CONNECT;
  private volatile @Nullable Upstream upstream;
  private String lastProblem = "";
  private boolean catchingUp;
  private boolean diverged;
  private long retryMs = FIRST_RETRY_MS;

  /** With {@code promoting}, the first attempt asks a replica of this node to take over. */
  PrimaryLink(Engine engine, History history, Owner owner, Address address, boolean promoting) {
    this.engine = engine;
    this.history = history;
    this.owner = owner;
    this.address = address;
    this.promoting = promoting;
    wipeGuard = new WipeGuard(engine);
    replacement = new DataReplacement(engine, permit, wipeGuard, owner);
  }

  void start() {
    thread.start();
  }

  /** Nothing from this primary changes the node once this returns. */
  void stop() {
    permit.revoke();
    thread.interrupt();
  }

  /** Whether {@link #stop} would have to wait for a snapshot to be loaded. */
  boolean isReplacingData() {
    return permit.isExtended();
  }

  State state() {
    return state;
  }

  @Nullable Upstream upstream() {
    return upstream;
  }

  WipeGuard wipeGuard() {
    return wipeGuard;
  }

  /** Sent from a timer, so that a long command or load does not look like a dead replica. */
  void showLife() {
    Upstream primary = upstream;
    if (primary != null && state == State.CONNECTED) {
      acknowledge(primary);
    } else if (primary != null && state == State.SYNC) {
      primary.sendKeepAlive();
    }
  }

  private void run() {
    try {
      underEveryLock(this::stopOwnStream);
      while (!permit.isRevoked()) {
        if (!wipeGuard.isHolding()) {
          attempt();
        }
        Thread.sleep(retryMs);
      }
    } catch (InterruptedException | CancellationException e) {
      LOG.debug("Stopped following {}", address);
    }
  }

  /** With every lock held, no write is between changing the data and logging that. */
  private void stopOwnStream(Call call) {
    engine.journal().log().setMirroring(true);
    if (!promoting) {
      history.retractUnusedBranch();
    }
  }

  private void attempt() throws InterruptedException {
    state = State.CONNECTING;
    try (Upstream primary = connect()) {
      upstream = primary;
      String primaryId = engine.slotMap().primaryId();
      long goalOffset = synchronize(primary, primaryId);
      stream(primary, Objects.requireNonNullElse(primaryId, ""), goalOffset);
    } catch (Applier.DivergedException e) {
      diverged = true;
      permit.use(
          () -> {
            history.rename();
            owner.diverged();
          });
      owner.historyChanged();
      failed(e);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      failed(e);
    } finally {
      state = State.CONNECT;
      upstream = null;
      accepted.complete(false);
    }
  }

  private Upstream connect() throws IOException, InterruptedException {
    if (address.host().isEmpty()) {
      throw new IOException("its address is not known yet");
    }
    Applier.requireRoom(engine);
    Future<Upstream> connecting =
        Loops.on(
            engine.loops().service(),
            () -> owner.dial(address).map(socket -> new Upstream(engine, socket)));
    try {
      return connecting.toCompletionStage().toCompletableFuture().get();
    } catch (ExecutionException e) {
      throw new IOException(Objects.requireNonNullElse(e.getCause(), e).getMessage(), e);
    } catch (InterruptedException e) {
      connecting.onSuccess(Upstream::close);
      throw e;
    }
  }

  /** Returns the offset that the primary is known to have reached. */
  private long synchronize(Upstream primary, @Nullable String primaryId) throws IOException {
    state = State.HANDSHAKE;
    Position position = history.end();
    Handshake.Offer offer =
        new Handshake(engine.config(), primary, engine.slotMap().myId(), primaryId)
            .run(diverged ? null : position, promoting && !accepted.isDone());
    accepted.complete(true);
    if (offer.full()) {
      state = State.SYNC;
      replacement.run(new Download(primary), offer, position);
      diverged = false;
      LOG.info("Loaded a snapshot from the primary {}", address);
    } else {
      permit.use(() -> resume(offer));
      LOG.info("Resumed the stream of the primary {} at offset {}", address, offer.offset());
    }
    wipeGuard.arm(offer);
    return offer.end() == null ? offer.offset() : offer.end().offset();
  }

  private void resume(Handshake.Offer offer) {
    Lineage next = history.lineage();
    if (offer.end() != null) {
      next = offer.end().lineage();
    } else if (!offer.id().equals(next.latest().id())) {
      next = next.branchOff(ShardRecord.UNKNOWN, new Lineage.Branch(offer.id(), 0, offer.offset()));
    }
    if (history.continueIn(next)) {
      owner.historyChanged();
    }
  }

  private void noteProgress(String primaryId, long goalOffset) {
    if (catchingUp && engine.journal().log().offset() >= goalOffset) {
      catchingUp = false;
      permit.use(() -> owner.caughtUp(primaryId));
    }
  }

  private void stream(Upstream primary, String primaryId, long goalOffset) throws IOException {
    int database = Math.max(0, Objects.requireNonNull(history.end()).database());
    if (database >= engine.keyspace().databases()) {
      throw new Applier.DivergedException(
          "it writes to database " + database + ", which is not here");
    }
    Client client = engine.clients().connect(Client.Origin.PRIMARY, primary);
    try {
      client.setKind(Client.Kind.PRIMARY);
      client.select(database);
      catchingUp = true;
      noteProgress(primaryId, goalOffset);
      state = State.CONNECTED;

      lastProblem = "";
      acknowledge(primary);
      new Applier(engine, primary, client, permit)
          .run(() -> acknowledge(primary), () -> noteProgress(primaryId, goalOffset));
    } finally {
      engine.clients().disconnect(client);
      permit.use(owner::linkDown);
    }
  }

  private void acknowledge(Upstream primary) {
    long offset = engine.journal().log().offset();
    // Once the link is stopped, the log goes on with what this primary never sent.
    if (!permit.isRevoked()) {
      primary.send("REPLCONF", "ACK", String.valueOf(offset));
    }
  }

  /** A snapshot is costly to the primary, so failing again and again at one backs off further. */
  private void failed(Throwable cause) {
    boolean costly = state == State.SYNC || cause instanceof Applier.DivergedException;
    if (state == State.CONNECTED && !costly) {
      retryMs = FIRST_RETRY_MS;
    } else {
      retryMs = Math.min(2 * retryMs, costly ? LAST_RETRY_AFTER_DOWNLOAD_MS : LAST_RETRY_MS);
    }
    String problem = Objects.requireNonNullElse(cause.getMessage(), cause.toString());
    if (!permit.isRevoked() && !problem.equals(lastProblem)) {
      lastProblem = problem;
      LOG.warn("No link to the primary {}: {}", address, problem);
    }
  }

  private void underEveryLock(Consumer<Call> change) {
    new Background(engine)
        .run(engine.keyspace().allSlots(), call -> permit.use(() -> change.accept(call)));
  }
}
