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
 * log gets what each key that it touched now holds. Where that is not possible the node stops, and
 * its replicas and its append-only file are left with the state before that write.
 */
final class WriteRepair {
  private static final Logger LOG = LoggerFactory.getLogger(WriteRepair.class);

  /** A larger value would make a command that a node with this heap could not load. */
  private static final long MAX_VALUE_BYTES = Math.min(256L << 20, HeapShares.INPUT_BYTES);

  private WriteRepair() {}

  /** The call holds the keys' locks, and has none of the failed write's effects. */
  static void repair(Call call, List<Key> touched, Throwable cause) {
    try {
      if (!(cause instanceof TornTableError) && restateAll(call, touched, cause)) {
        LOG.warn(
            "The command {} failed halfway, and its keys stay as it left them", call.command());
        return;
      }
    } catch (RuntimeException | OutOfMemoryError e) {
      // The key cannot even be read, or there is no room to log it.
    }
    call.engine()
        .halt(
            "the command "
                + call.command()
                + " failed halfway, and what it changed cannot be logged",
            cause);
  }

  private static boolean restateAll(Call call, List<Key> touched, Throwable cause) {
    // Without a reader the log has nothing to agree with, and stopping would lose more.
    boolean tolerable = cause instanceof OutOfMemoryError && !call.isReplicating();
    for (Key key : touched) {
      key.entry().recount();
      if (key.entry().exists() && key.entry().memoryBytes() > MAX_VALUE_BYTES) {
        if (!tolerable || call.isRecording(key.slot())) {
          return false;
        }
      } else if (!tolerable || call.isRecording(key.slot()) || isEmptied(key)) {
        call.record(key.database(), key.slot(), restate(call, key));
      }
      key.announce(EventClass.SILENT, "restore");
    }
    return tolerable || !touched.isEmpty();
  }

  private static boolean isEmptied(Key key) {
    Value collection = key.entry().exists() ? key.entry().collection() : null;
    return collection != null && collection.isEmpty();
  }

  private static Request restate(Call call, Key key) {
    Entry entry = key.entry();
    if (!entry.exists() || isEmptied(key)) {
      entry.delete();
      return Request.of("DEL", key.name());
    }
    long expiresAtMs = entry.expiresAtMs();
    Value collection = entry.collection();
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
