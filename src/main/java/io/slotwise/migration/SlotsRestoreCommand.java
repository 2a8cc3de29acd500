package io.slotwise.migration;

import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.UNROUTED;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.OVERWRITE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.Engine;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.command.KeyPositions;
import io.slotwise.command.KeySpec;
import io.slotwise.command.MoveProtection;
import io.slotwise.command.data.PayloadReader;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.DumpedValue;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Request;
import io.slotwise.slot.SlotMap;
import io.slotwise.store.StoredKey;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Codis's {@code SLOTSRESTORE key ttl payload ...}, which stores all of its keys or none. The
 * connection of an atomic move may also send {@code SLOTSRESTORE PACKED batch}.
 */
public final class SlotsRestoreCommand {
  private static final Logger LOG = LoggerFactory.getLogger(SlotsRestoreCommand.class);
  private static final int TRIPLE = 3;
  private static final int MAX_LOGGED_KEY_BYTES = 128;

  private record Restored(int keyIndex, long expiresAtMs, DumpedValue value) {}

  private final Engine engine;
  private final PayloadReader payloads;

  SlotsRestoreCommand(Engine engine) {
    this.engine = engine;
    payloads =
        new PayloadReader(
            new ValueCodecs(engine.config()),
            "dump payload version or checksum are wrong",
            "bad data format");
  }

  void register() {
    engine
        .commands()
        .family("generic", Category.KEYSPACE, Category.DANGEROUS)
        .command("slotsrestore", -3, WRITE, DENYOOM, UNROUTED)
        .keys(SlotsRestoreCommand::findKeys)
        .runs(this::run, "Creates or overwrites keys from payloads, all or none.");
  }

  private static void findKeys(Request request, KeyPositions keys) {
    if (request.size() % TRIPLE == 1) {
      new KeySpec.Range(OVERWRITE, 1, -1, TRIPLE).find(request, keys);
    }
  }

  private void run(Call call) {
    Import session = call.client().state(Import.class);
    if (call.argc() % TRIPLE == 1) {
      restoreTriples(call);
    } else if (session != null
        && call.argc() == 3
        && call.arg(1).is("packed")
        && call.parent() == null) {
      session.restore(call, call.arg(2));
    } else {
      throw CommandException.wrongArity("slotsrestore");
    }
    call.reply().ok();
  }

  private void restoreTriples(Call call) {
    List<Restored> all = new ArrayList<>();
    long roomBytes = engine.room().bytesFor(call.client());
    for (int index = 1; index < call.argc(); index += TRIPLE) {
      requireHome(call, call.arg(index));
      Restored next =
          new Restored(
              index, expiryTime(call, index + 1), payloads.read(call.arg(index + 2), roomBytes));
      roomBytes -= next.value().memoryBytes();
      all.add(next);
    }
    List<Slice> overwritten = new ArrayList<>();
    call.replicateNothing();
    for (Restored restored : all) {
      Key key = call.key(restored.keyIndex());
      if (key.exists()) {
        overwritten.add(call.arg(restored.keyIndex()));
      }
      key.set(restored.value(), restored.expiresAtMs());
      key.changed(EventClass.GENERIC, "restore");
      Slice payload = call.arg(restored.keyIndex() + 2);
      call.record(
          call.database(),
          key.slot(),
          DumpPayload.restoreCommand(key.name(), restored.expiresAtMs(), payload));
    }
    call.client().noteMovedKeys(MoveProtection.Claim.ARRIVED);
    logConflict(overwritten);
  }

  /** Refuses a key that would be stranded on this cluster node. */
  public static void requireHome(Call call, Slice key) {
    Engine engine = call.engine();
    int slot = engine.keyspace().slotOf(key);
    SlotMap map = engine.slotMap();
    if (engine.isClusterEnabled()
        && !call.client().isReplaying()
        && !map.owned().contains(slot)
        && map.importingFrom(slot) == null) {
      throw CommandException.error("this node neither owns nor imports slot " + slot);
    }
  }

  private static long expiryTime(Call call, int index) {
    long ttlMs = call.longArg(index);
    if (ttlMs < 0) {
      throw CommandException.error("invalid ttl value, must be >= 0");
    }
    if (ttlMs >= StoredKey.NEVER - call.nowMs()) {
      throw CommandException.error("invalid expire time in 'slotsrestore' command");
    }
    return ttlMs == 0 ? StoredKey.NEVER : call.nowMs() + ttlMs;
  }

  private static void logConflict(List<Slice> overwritten) {
    if (!overwritten.isEmpty()) {
      Slice first = overwritten.get(0);
      LOG.warn(
          "SLOTSRESTORE conflict: overwrote {} existing keys, the first being {}",
          overwritten.size(),
          first.sub(0, Math.min(first.length(), MAX_LOGGED_KEY_BYTES)).quoted());
    }
  }
}
