package io.slotwise.command.server;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.EXCLUSIVE;
import static io.slotwise.command.CommandFlag.LOADING;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.ROAMING;
import static io.slotwise.command.CommandFlag.STALE;

import io.slotwise.bytes.Glob;
import io.slotwise.bytes.Slice;
import io.slotwise.command.ActiveExpiry;
import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.ClientDescription;
import io.slotwise.command.ClientLink;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.command.Key;
import io.slotwise.command.data.DumpCommands;
import io.slotwise.config.OperationsDirectives;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.AccessClock;
import io.slotwise.store.Entry;
import io.slotwise.store.Keyspace;
import io.slotwise.store.Snapshot;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The subcommands of {@code DEBUG} that have a meaning here. {@code enable-debug-command} guards
 * them all, those of other features too, except the one that {@code redis-cli --cluster} needs.
 */
final class DebugCommands {
  private static final Logger LOG = LoggerFactory.getLogger(DebugCommands.class);
  private static final String ALWAYS_ALLOWED = "debug|digest-value";
  private static final long MAX_SLEEP_MS = Duration.ofHours(1).toMillis();

  private DebugCommands() {}

  static void register(Engine engine, ActiveExpiry expiry) {
    engine.commands().guardSubcommands("debug", DebugCommands::requireEnabled);
    CommandFamily family = engine.commands().family("server");
    CommandFlag[] flags = {ADMIN, NOSCRIPT, LOADING, STALE};
    CommandFlag[] roaming = {ADMIN, NOSCRIPT, LOADING, STALE, ROAMING};
    family
        .command("debug", -2, flags)
        .runs(DebugCommands::refuseBare, "A container for tests' tools.");
    family
        .command("debug|digest", 2, ADMIN, NOSCRIPT, LOADING, STALE, EXCLUSIVE)
        .runs(DebugCommands::digest, "Returns a fingerprint of all data.");
    family
        .command(ALWAYS_ALLOWED, -2, roaming)
        .runs(DebugCommands::digestValues, "Returns a fingerprint of each key's value.");
    family
        .command("debug|object", 3, roaming)
        .runs(DebugCommands::object, "Describes how a key is stored.");
    family
        .command("debug|set-active-expire", 3, flags)
        .runs(
            call -> setActiveExpiry(call, expiry), "With 0, keys expire only when they are used.");
    family
        .command("debug|sleep", 3, flags)
        .runs(DebugCommands::sleep, "Holds every client's commands for some seconds.");
    family
        .command("debug|protocol", 3, flags)
        .runs(ProtocolSamples::reply, "Replies with a sample of a RESP3 type.");
    family
        .command("debug|stringmatch-len", 2, flags)
        .runs(DebugCommands::fuzzPatterns, "Tries the pattern matcher on random input.");
    family.command("debug|log", 3, flags).runs(DebugCommands::log, "Writes a line to the log.");
    family
        .command("debug|error", 3, flags)
        .runs(call -> call.reply().error(call.arg(2).latin1()), "Replies with the given error.");
  }

  private static void refuseBare(Call call) {
    throw CommandException.wrongArity("debug");
  }

  private static void requireEnabled(Call call) {
    boolean allowed =
        switch (call.engine().config().get(OperationsDirectives.ENABLE_DEBUG_COMMAND)) {
          case YES -> true;
          case LOCAL -> isLocal(call.client().link());
          case NO -> false;
        };
    if (!allowed && !call.command().name().equals(ALWAYS_ALLOWED)) {
      throw CommandException.error(
          "DEBUG command not allowed. If the enable-debug-command option is set to \"local\", you"
              + " can run it from a local connection, otherwise you need to set this option in the"
              + " configuration file, and then restart the server.");
    }
  }

  private static boolean isLocal(@Nullable ClientLink link) {
    String address = link == null ? "" : ClientDescription.address(link.remoteAddress());
    return address.startsWith("127.") || address.startsWith("[::1]:");
  }

  /** Reads a snapshot on a worker, so that the node goes on serving. */
  private static void digest(Call call) {
    Keyspace keyspace = call.engine().keyspace();
    int[] visible = keyspace.allSlots().stream().filter(slot -> !keyspace.isHidden(slot)).toArray();
    Snapshot snapshot = keyspace.snapshot(SlotSet.of(visible));
    Callable<Answer> work =
        () -> {
          try (snapshot) {
            String digest = Digests.of(snapshot).toString();
            return reply -> reply.status(digest);
          }
        };
    call.answerLater(call.engine().loops().offload(work).toCompletionStage().toCompletableFuture());
  }

  private static void digestValues(Call call) {
    call.reply().array(call.argc() - 2);
    for (Slice name : call.request().argsFrom(2)) {
      Key key = call.key(call.database(), name);
      call.reply().status((key.exists() ? Digests.of(key.entry()) : new Digest()).toString());
    }
  }

  private static void object(Call call) {
    Key key = call.key(call.database(), call.arg(2));
    if (!key.exists()) {
      throw CommandException.noSuchKey();
    }
    Entry entry = key.entry();
    Slice payload = DumpCommands.payload(entry, new ValueCodecs(call.engine().config()));
    AccessClock clock = call.engine().keyspace().accessClock();
    call.reply()
        .status(
            "Value at:0x0 refcount:1 encoding:"
                + ObjectCommands.encoding(entry)
                + " serializedlength:"
                + (payload.length() - 1 - DumpPayload.FOOTER_BYTES)
                + " lru:"
                + entry.accessStamp()
                + " lru_seconds_idle:"
                + clock.idleSeconds(entry.accessStamp(), call.nowMs()));
  }

  private static void setActiveExpiry(Call call, ActiveExpiry expiry) {
    expiry.setEnabled(call.longArg(2) != 0);
    call.reply().ok();
  }

  private static void sleep(Call call) {
    Engine engine = call.engine();
    long sleepMs = Math.min(MAX_SLEEP_MS, Math.round(1000 * call.doubleArg(2)));
    Gate standstill = new ClientPause.Standstill();
    CompletableFuture<Answer> awake = new CompletableFuture<>();
    engine.gates().add(standstill);
    engine
        .loops()
        .vertx()
        .setTimer(
            Math.max(1, sleepMs),
            id -> {
              engine.gates().remove(standstill);
              engine.wake();
              awake.complete(Answer.OK);
            });
    call.answerLater(awake);
  }

  private static void fuzzPatterns(Call call) {
    byte[] pattern = new byte[32];
    byte[] text = new byte[32];
    Random random = ThreadLocalRandom.current();
    for (int round = 0; round < 10_000; round++) {
      random.nextBytes(pattern);
      random.nextBytes(text);
      Glob.matches(
          Slice.of(pattern, 0, random.nextInt(32)), Slice.of(text, 0, random.nextInt(32)), false);
    }
    call.reply().status("Apparently Redis did not crash: test passed");
  }

  private static void log(Call call) {
    LOG.warn("DEBUG LOG: {}", call.arg(2).quoted());
    call.reply().ok();
  }
}
