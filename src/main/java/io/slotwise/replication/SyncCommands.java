package io.slotwise.replication;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.ALLOW_BUSY;
import static io.slotwise.command.CommandFlag.LOADING;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_ASYNC_LOADING;
import static io.slotwise.command.CommandFlag.NO_MULTI;
import static io.slotwise.command.CommandFlag.STALE;

import io.slotwise.bytes.Numbers;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Client;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Counter;
import io.slotwise.command.Engine;
import io.slotwise.command.History;
import io.slotwise.command.Storage;
import io.slotwise.log.LogReader;
import io.slotwise.resp.Request;
import java.util.Objects;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The commands with which a replica introduces itself, asks for data and acknowledges it. */
final class SyncCommands {
  private static final Logger LOG = LoggerFactory.getLogger(SyncCommands.class);

  /** Further replicas wait their turn, and hold no snapshot meanwhile. */
  private static final int MAX_FULL_SYNCS = 4;

  private static final long MAX_FILE_WAIT_MS = 1000;

  private record FileWait(long sinceNanos) {}

  private final Engine engine;
  private final History history;
  private final String runId = History.randomId();
  private final Replicas replicas;
  private final Role role;
  private final Failover failover;
  private final ThreadPoolExecutor senders =
      new ThreadPoolExecutor(
          MAX_FULL_SYNCS,
          MAX_FULL_SYNCS,
          1,
          TimeUnit.MINUTES,
          new LinkedBlockingQueue<>(),
          task -> new Thread(task, "slotwise-full-sync"));

  SyncCommands(Engine engine, History history, Replicas replicas, Role role, Failover failover) {
    this.engine = engine;
    this.history = history;
    this.replicas = replicas;
    this.role = role;
    this.failover = failover;
    senders.allowCoreThreadTimeOut(true);
  }

  void register(CommandFamily family) {
    family
        .command("replconf", -1, ADMIN, NOSCRIPT, LOADING, STALE, ALLOW_BUSY)
        .runs(this::replconf, "Introduces a replica, or acknowledges the stream.");
    family
        .command("psync", -3, ADMIN, NOSCRIPT, NO_ASYNC_LOADING, NO_MULTI)
        .exclusiveWhen(SyncCommands::asksForPromotion)
        .runs(this::psync, "Asks for the stream from a position on, or else for all data.");
    family
        .command("sync", 1, ADMIN, NOSCRIPT, NO_ASYNC_LOADING, NO_MULTI)
        .runs(this::sync, "Asks for all data, and then for the stream.");
  }

  void stop() {
    senders.shutdownNow();
  }

  private void replconf(Call call) {
    if (call.argc() % 2 == 0) {
      throw CommandException.syntax();
    }
    for (int option = 1; option < call.argc(); option += 2) {
      if (call.arg(option).is("ack")) {
        acknowledge(call, call.arg(option + 1));
        return;
      }
      if (call.arg(option).is("getack")) {
        // The link answers this itself, and anybody else gets no reply.
        return;
      }

      if (call.arg(option).is(Handshake.ASK_POSITION)) {
        call.reply().status(Objects.toString(history.end(), "none"));
        return;
      }
      Introduction.of(call.client()).take(call, option);
    }
    call.reply().status(call.arg(call.argc() - 1).is(Handshake.ASK_RUN) ? runId : "OK");
  }

  private void acknowledge(Call call, Slice offset) {
    Feed feed = call.client().state(Feed.class);
    if (feed != null && Numbers.isLong(offset)) {
      feed.acknowledged(Numbers.parseLong(offset));
      replicas.acksChanged();
    }
  }

  private void sync(Call call) {
    if (call.client().kind() == Client.Kind.NORMAL) {
      requireSource(call);
      sendEverything(replicas.add(call.client()));
    }
  }

  private void psync(Call call) {
    if (call.client().kind() != Client.Kind.NORMAL) {
      return;
    }
    String id = call.arg(1).latin1();
    long offset = call.longArg(2) - 1;
    if (asksForPromotion(call.request())) {
      takeOver(call, id);
    }
    requireSource(call);
    Introduction.of(call.client()).usesPsync = true;
    Feed feed = replicas.add(call.client());
    LogReader missing = history.resume(id, offset, replicas.maxLagBytes());
    if (missing != null) {
      call.counters().add(Counter.SYNC_PARTIAL_OK, 1);
      sendMissing(feed, missing);
    } else {
      call.counters().add(Counter.SYNC_PARTIAL_ERR, id.equals("?") ? 0 : 1);
      sendEverything(feed);
    }
  }

  private void sendMissing(Feed feed, LogReader missing) {
    LOG.info("The replica {} resumes {} bytes behind", feed, missing.lagBytes());
    String id = history.share().id();
    feed.sendLine(feed.introduction.takesNewId ? "+CONTINUE " + id : "+CONTINUE");
    feed.resume(missing);
    replicas.acksChanged();
  }

  private void sendEverything(Feed feed) {
    LOG.info("The replica {} needs a full sync", feed);
    engine.stats().ofThisThread().add(Counter.SYNC_FULL, 1);
    senders.execute(new FullSync(engine, history, replicas, feed));
  }

  private static boolean asksForPromotion(Request psync) {
    return psync.size() > 3 && psync.arg(3).is("failover");
  }

  /** The last step of the old primary's {@code FAILOVER}. */
  private void takeOver(Call call, String id) {
    if (engine.isClusterEnabled()) {
      throw CommandException.error("PSYNC FAILOVER not allowed in cluster mode.");
    }
    if (!engine.isReplica()) {
      throw CommandException.error("PSYNC FAILOVER can't be sent to a master.");
    }
    if (!id.equalsIgnoreCase(history.lineage().latest().id())) {
      throw CommandException.error("PSYNC FAILOVER replid must match my replid.");
    }
    awaitFile(call);
    role.promote();
  }

  /** The old primary would copy whatever a restart found here. Its writers wait meanwhile. */
  private void awaitFile(Call call) {
    Storage storage = engine.storage();
    if (storage != null && storage.fileState() != Storage.FileState.CURRENT) {
      FileWait wait = call.client().state(FileWait.class, () -> new FileWait(System.nanoTime()));
      throw Elapsed.millis(wait.sinceNanos()) < MAX_FILE_WAIT_MS
          ? call.retryLater()
          : CommandException.error(
              "PSYNC FAILOVER is refused while the append-only file lacks writes.");
    }
  }

  private void requireSource(Call call) {
    if (failover.isUnderWay()) {
      throw new CommandException("NOMASTERLINK Can't SYNC while failing over");
    }
    if (role.isCutOff()) {
      throw new CommandException("NOMASTERLINK Can't SYNC while not connected with my master");
    }
    Introduction introduction = Introduction.of(call.client());
    if (introduction.isAncientServer()) {
      throw CommandException.error(
          "a replica must be Redis 6.2 or later, since an older one would skip writes");
    }
    if (!introduction.wantsKeys && !introduction.takesEofMark) {
      throw CommandException.error("Filtered replica requires EOF capability");
    }
  }
}
