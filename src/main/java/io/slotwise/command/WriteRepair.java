package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.DumpedValue;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Request;
import io.slotwise.store.Entry;
import io.slotwise.store.StoredKey;
import io.slotwise.store.TornTableError;
import io.slotwise.store.Value;
import java.util.List;
import java.util.Objects;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes memory and log agree after a write that failed halfway, for lack of heap or by a bug. The
 * log gets what each key that it touched now holds. If that is too much, the log is broken, and its
 * readers start again from the memory. If the memory itself cannot be trusted, the node stops, and
 * its replicas and its append-only file are left with the state before that write.
 */
final class WriteRepair {
  private static final Logger LOG = LoggerFactory.getLogger(WriteRepair.class);

  /** A larger value would make a command that a node with this heap might not load. */
  private static final long MAX_VALUE_BYTES = Math.min(256L << 20, HeapShares.TRANSACTION_BYTES);

  private WriteRepair() {}

  /** The call holds the keys' locks, and has none of the failed write's effects. */
  static void repair(Call call, List<Key> touched, Throwable cause) {
    boolean restated = !touched.isEmpty();
    boolean sound = !(cause instanceof TornTableError);
    for (int i = 0; i < touched.size() && sound; i++) {
      try {
        restated &= tryRestate(call, touched.get(i));
      } catch (TornTableError | RuntimeException unreadable) {
        sound = false;
      } catch (OutOfMemoryError e) {
        restated = false;
      }
    }
    // A bug may have left anything behind, so what it touched must have been read and rebuilt.
    if (sound
        && (restated || cause instanceof OutOfMemoryError || cause instanceof CommandException)) {
      call.scope.unloggable |= !restated;
      LOG.warn("The command {} failed halfway, and its keys stay as it left them", call.command());
    } else {
      call.scope.fatal = true;
      call.engine()
          .halt(
              "the command " + call.command() + " failed halfway, and has left damage behind",
              cause);
    }
  }

  private static boolean tryRestate(Call call, Key key) {
    Entry entry = key.entry();
    entry.recount();
    key.announce(EventClass.SILENT, "restore");
    if (entry.exists() && entry.memoryBytes() > MAX_VALUE_BYTES) {
      return false;
    }
    call.record(key.database(), key.slot(), restate(call, key));
    return true;
  }

  private static Request restate(Call call, Key key) {
    Entry entry = key.entry();
    Value collection = entry.exists() ? entry.collection() : null;
    if (!entry.exists() || (collection != null && collection.isEmpty())) {
      entry.delete();
      return Request.of("DEL", key.name());
    }
    long expiresAtMs = entry.expiresAtMs();
    if (collection == null) {
      return expiresAtMs == StoredKey.NEVER
          ? Request.of("SET", key.name(), entry.string())
          : Request.of("SET", key.name(), entry.string(), Slice.of("PXAT"), Slice.of(expiresAtMs));
    }
    // Memory takes the very value that the log gets, whatever state the old one was left in.
    ValueCodecs codecs = new ValueCodecs(call.engine().config());
    Slice payload = codecs.payload(new DumpedValue(collection, new Slice()));
    entry.set(Objects.requireNonNull(codecs.restore(payload).collection()), expiresAtMs);
    return DumpPayload.restoreCommand(key.name(), expiresAtMs, payload);
  }
}
