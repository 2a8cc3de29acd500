package io.slotwise.codis;

import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.LOADING;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_AUTH;
import static io.slotwise.command.CommandFlag.STALE;
import static io.slotwise.command.CommandFlag.UNROUTED;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.READ_UPDATE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Authenticator;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.command.MoveProtection;
import io.slotwise.command.data.PayloadReader;
import io.slotwise.migration.SlotsRestoreCommand;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Request;
import io.slotwise.store.StoredKey;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;

/**
 * The target's side of asynchronous moves. Each command gets one acknowledgement, and a negative
 * one closes the connection, so that nothing behind it in the pipeline runs. A codis-server primary
 * replicates these commands as they came, so they are replayed too.
 */
final class AsyncRestore {
  static final String ACK = "SLOTSRESTORE-ASYNC-ACK";
  private static final int KEY_AT = 2;
  private static final int TTL_AT = 3;
  private static final int VALUE_AT = 4;
  private static final int CHUNK_AT = 5;

  private final PayloadReader payloads;
  private final Lanes lanes;

  AsyncRestore(ValueCodecs codecs, Lanes lanes) {
    payloads =
        new PayloadReader(
            codecs,
            "invalid payload checksum",
            "invalid payload body",
            reason -> "invalid payload type");
    this.lanes = lanes;
  }

  void register(CommandFamily family) {
    family
        .command("slotsrestore-async", -2, WRITE, DENYOOM, UNROUTED)
        .keyAt(KEY_AT, READ_UPDATE)
        .runs(call -> acknowledge(call, this::restore), "Stores a key, or one chunk of it.");
    family
        .command("slotsrestore-async-auth", 2, NOSCRIPT, LOADING, STALE, FAST, NO_AUTH)
        .runs(call -> acknowledge(call, AsyncRestore::authenticate), "Logs a source in.");
    family
        .command("slotsrestore-async-select", 2, LOADING, FAST)
        .runs(call -> acknowledge(call, this::select), "Selects a source's database.");
    family
        .command("slotsrestore-async-ack", 3, NOSCRIPT)
        .runs(AsyncRestore::refuseAck, "A target's answer, which no client may send.");
  }

  /** A step gives its message, or throws before it has changed anything. */
  private static void acknowledge(Call call, Function<Call, String> step) {
    String code = "0";
    String message;
    try {
      message = step.apply(call);
      if (call.command().has(WRITE)) {
        call.client().noteMovedKeys(MoveProtection.Claim.ARRIVED);
      }
    } catch (CommandException e) {
      if (call.client().isReplaying()) {
        throw e;
      }
      code = "-1";
      message = e.text().replaceFirst("^ERR ", "");
      call.client().closeAfterReply();
    }
    call.reply().array(3).bulk(ACK).bulk(code).bulk(Slice.ofLatin1(message));
  }

  /** A source reads its acknowledgements from its own connection. */
  private static void refuseAck(Call call) {
    call.client().closeAfterReply();
    throw CommandException.error("invalid client, permission denied");
  }

  private static String authenticate(Call call) {
    Authenticator authenticator = call.engine().clients().authenticator();
    if (authenticator.isOpen()) {
      throw CommandException.error("Client sent AUTH, but no password is set");
    }
    try {
      authenticator.authenticate(call.client(), null, call.arg(1));
    } catch (CommandException e) {
      throw CommandException.error("invalid password");
    }
    return "OK";
  }

  private String select(Call call) {
    String problem = "invalid DB index (" + Arguments.shown(call, 1) + ")";
    int database = (int) call.longArg(1, 0, call.engine().keyspace().databases() - 1L, problem);
    // Refused this early, a node that moves keys to itself never gets to delete them.
    requireIdle(call, database);
    call.client().select(database);
    return "OK";
  }

  private void requireIdle(Call call, int database) {
    if (lanes.of(database).batch() != null && !call.client().isReplaying()) {
      throw CommandException.error(Lane.BUSY);
    }
  }

  private String restore(Call call) {
    requireIdle(call, call.database());
    requireArguments(call, call.argc() > KEY_AT);
    SlotsRestoreCommand.requireHome(call, call.arg(KEY_AT));
    call.replicateNothing();
    Key key = call.key(KEY_AT);
    if (call.arg(1).is("delete")) {
      return delete(call, key);
    }
    requireArguments(call, call.argc() > TTL_AT);
    long expiresAtMs = expiryTime(call);
    switch (call.arg(1).keyword()) {
      case "expire" -> {
        requireArguments(call, call.argc() == TTL_AT + 1);
        requirePresent(call, key);
        setExpiry(call, key, expiresAtMs);
      }
      case "string" -> storeString(call, key, expiresAtMs);
      case "object" -> storeObject(call, key, expiresAtMs);
      default -> {
        return addChunk(call, key, expiresAtMs);
      }
    }
    return "1";
  }

  private static String delete(Call call, Key key) {
    requireArguments(call, call.argc() == KEY_AT + 1);
    if (!key.delete()) {
      return "0";
    }
    call.replicateAs("DEL", key.name());
    return "1";
  }

  private static void storeString(Call call, Key key, long expiresAtMs) {
    Slice string = newValue(call, key);
    key.set(string, expiresAtMs);
    key.changed(EventClass.GENERIC, "restore");
    if (expiresAtMs == StoredKey.NEVER) {
      call.replicateAs("SET", key.name(), string);
    } else {
      call.replicateAs("SET", key.name(), string, Slice.of("PXAT"), Slice.of(expiresAtMs));
    }
  }

  private void storeObject(Call call, Key key, long expiresAtMs) {
    Slice payload = newValue(call, key);
    key.set(payloads.read(payload, call.engine().room().bytesFor(call.client())), expiresAtMs);
    key.changed(EventClass.GENERIC, "restore");
    call.replicateAs(DumpPayload.restoreCommand(key.name(), expiresAtMs, payload));
  }

  private static Slice newValue(Call call, Key key) {
    requireArguments(call, call.argc() == VALUE_AT + 1);
    if (key.exists()) {
      throw CommandException.error(
          "the specified key already exists (" + Arguments.shown(call, KEY_AT) + ")");
    }
    return call.arg(VALUE_AT);
  }

  private static String addChunk(Call call, Key key, long expiresAtMs) {
    ChunkKind kind = checkChunk(call, key);
    List<Slice> bulks = call.request().argsFrom(CHUNK_AT);
    if (bulks.isEmpty()) {
      requirePresent(call, key);
    } else {
      kind.add(key, bulks, call.engine().config());
      key.changed(EventClass.GENERIC, "restore");
      if (call.isReplicating()) {
        List<Slice> effect = new ArrayList<>(List.of(Slice.of(kind.command), key.name()));
        effect.addAll(kind.fromWire(bulks));
        call.replicateAs(Request.of(effect));
      }
    }
    setExpiry(call, key, expiresAtMs);
    return Integer.toString(kind.size(Objects.requireNonNull(key.entry().collection())));
  }

  private static ChunkKind checkChunk(Call call, Key key) {
    requireArguments(call, call.argc() >= CHUNK_AT);
    String hint = Arguments.shown(call, VALUE_AT);
    call.longArg(VALUE_AT, 0, Long.MAX_VALUE, "invalid Hint value (Hint=" + hint + ")");
    ChunkKind kind =
        ChunkKind.named(call.arg(1)).orElseThrow(() -> misuse(call, "unknown command"));
    requireArguments(call, (call.argc() - CHUNK_AT) % kind.argumentsPerElement == 0);
    for (int at = CHUNK_AT + 1; kind == ChunkKind.SORTED_SET && at < call.argc(); at += 2) {
      if (Double.isNaN(ChunkKind.score(call.arg(at)))) {
        throw CommandException.error(
            "invalid zset score ([" + (at - CHUNK_AT) / 2 + "]), bad raw bits");
      }
    }
    if (key.exists() && key.type() != kind.type) {
      throw CommandException.error(
          "wrong type (expect=%s,got=%s)"
              .formatted(TypeCodes.of(kind.type, kind.largeEncoding), TypeCodes.of(key.entry())));
    }
    return kind;
  }

  private static void setExpiry(Call call, Key key, long expiresAtMs) {
    if (key.expiresAtMs() == expiresAtMs) {
      return;
    }
    key.expireAt(expiresAtMs);
    if (expiresAtMs == StoredKey.NEVER) {
      key.changed(EventClass.GENERIC, "persist");
      call.replicateAs("PERSIST", key.name());
    } else {
      key.changed(EventClass.GENERIC, "expire");
      call.replicateAs("PEXPIREAT", key.name(), Slice.of(expiresAtMs));
    }
  }

  private static long expiryTime(Call call) {
    String problem = "invalid TTL value (TTL=" + Arguments.shown(call, TTL_AT) + ")";
    long ttlMs = call.longArg(TTL_AT, 0, StoredKey.NEVER - call.nowMs() - 1, problem);
    return ttlMs == 0 ? StoredKey.NEVER : call.nowMs() + ttlMs;
  }

  private static void requirePresent(Call call, Key key) {
    if (!key.exists()) {
      throw CommandException.error(
          "the specified key doesn't exist (" + Arguments.shown(call, KEY_AT) + ")");
    }
  }

  private static void requireArguments(Call call, boolean rightNumber) {
    if (!rightNumber) {
      throw misuse(call, "wrong number of arguments");
    }
  }

  private static CommandException misuse(Call call, String problem) {
    return CommandException.error(
        "%s (argc=%d,cmd=%s)".formatted(problem, call.argc(), Arguments.shown(call, 1)));
  }
}
