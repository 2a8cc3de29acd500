package io.slotwise.migration;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.rdb.DumpPayload;
import io.slotwise.rdb.DumpedValue;
import io.slotwise.rdb.RdbInput;
import io.slotwise.rdb.RdbType;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Request;
import io.slotwise.store.ElementRuns;
import io.slotwise.store.Entry;
import io.slotwise.store.KeyHash;
import io.slotwise.store.Keyspace;
import io.slotwise.store.PairVisitor;
import io.slotwise.store.StoredKey;
import io.slotwise.store.StringRuns;
import io.slotwise.store.Value;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;

/**
 * Stores the keys of {@link PackedBatch}es, without events, and logs them as commands that Redis
 * knows. A batch that meets a locked slot is offered again, and goes on where it was.
 */
final class BatchLoader {
  private final Keyspace keyspace;
  private final ValueCodecs codecs;
  private final ObjIntConsumer<Call> enterSlot;
  private final Entry entry;
  private final StringRuns runs;
  private final ElementRuns elementRuns = new ElementRuns();
  private final RdbInput in = new RdbInput();
  private final Slice name = new Slice();
  private final List<Slice> plainPairs = new ArrayList<>();
  private int loadedBytes;
  private int loadedKeys;

  /** {@code enterSlot} locks a slot, and refuses one that may not be written. */
  BatchLoader(Engine engine, ObjIntConsumer<Call> enterSlot) {
    this.keyspace = engine.keyspace();
    this.codecs = new ValueCodecs(engine.config());
    this.enterSlot = enterSlot;
    this.entry = new Entry(keyspace);
    this.runs = new StringRuns(keyspace);
  }

  /**
   * Returns the number of keys.
   *
   * @throws RdbException if the batch is malformed
   */
  int load(Call call, Slice batch) {
    while (loadedBytes < batch.length()) {
      in.reset(batch.sub(loadedBytes, batch.length()));
      int slot = in.readByte() | in.readByte() << 8;
      int length = in.readInt();
      if (length < 0 || length > in.unread().length()) {
        throw in.error("a section is longer than its batch");
      }
      enterSlot.accept(call, slot);
      int start = loadedBytes + PackedBatch.SECTION_HEAD_BYTES;
      try {
        loadSection(call, slot, batch.sub(start, start + length));
      } catch (IllegalArgumentException malformedRun) {
        throw in.error(String.valueOf(malformedRun.getMessage()));
      }
      loadedBytes = start + length;
    }
    int keys = loadedKeys;
    loadedBytes = 0;
    loadedKeys = 0;
    return keys;
  }

  private void loadSection(Call call, int slot, Slice section) {
    boolean recording = call.engine().journal().isRecording(slot);
    int keysBefore = loadedKeys;
    for (in.reset(section); !in.atEnd(); ) {
      int head = in.readByte();
      if (head == PackedBatch.RUN) {
        loadRun(call, slot, recording);
      } else if (head == PackedBatch.ELEMENT_RUN) {
        loadElements(call, slot, recording);
      } else {
        loadKey(call, slot, head, recording);
      }
    }
    if (!plainPairs.isEmpty()) {
      call.record(0, slot, Request.of("MSET", plainPairs.toArray(Slice[]::new)));
      plainPairs.clear();
    }
    call.counters().changed(Math.max(1, loadedKeys - keysBefore));
    call.replicateNothing();
    call.commit();
  }

  private void loadRun(Call call, int slot, boolean recording) {
    int keys = in.readCount();
    Consumer<StoredKey> log =
        recording
            ? key -> logString(call, slot, key.name(), key.string(), key.expiresAtMs())
            : null;
    runs.load(slot, in.readRaw(in.readCount()), keys, log);
    loadedKeys += keys;
  }

  private void loadElements(Call call, int slot, boolean recording) {
    seekKey(call, slot);
    List<Slice> pairs = new ArrayList<>();
    PairVisitor log =
        (element, value) ->
            Collections.addAll(pairs, new Slice().set(element), new Slice().set(value));
    elementRuns.load(entry, in.readRaw(in.readCount()), recording ? log : null);
    if (recording) {
      call.record(0, slot, PackedBatch.addition(entry.type(), name, pairs));
    }
  }

  private void seekKey(Call call, int slot) {
    name.set(in.readRaw(in.readCount()));
    if (keyspace.slotOf(name) != slot) {
      throw in.error("a key is not in its section's slot");
    }
    entry.seek(0, slot, name, KeyHash.of(name), call.nowMs());
  }

  private void loadKey(Call call, int slot, int head, boolean recording) {
    loadedKeys++;
    int type = head & ~PackedBatch.EXPIRES;
    long expiresAtMs = head == type ? StoredKey.NEVER : in.readLong();
    seekKey(call, slot);
    if (type == RdbType.STRING) {
      Slice string = in.readRaw(in.readCount());
      entry.set(string, expiresAtMs);
      if (recording) {
        logString(call, slot, name, string, expiresAtMs);
      }
      return;
    }
    Value collection = codecs.read(type, in);
    if (collection.isEmpty()) {
      throw in.error("a collection is empty");
    }
    entry.set(collection, expiresAtMs);
    if (recording) {
      Slice payload = codecs.payload(new DumpedValue(collection, new Slice()));
      call.record(0, slot, DumpPayload.restoreCommand(name, expiresAtMs, payload));
    }
  }

  private void logString(Call call, int slot, Slice key, Slice string, long expiresAtMs) {
    if (expiresAtMs == StoredKey.NEVER) {
      plainPairs.add(new Slice().set(key));
      plainPairs.add(new Slice().set(string));
    } else {
      call.record(0, slot, Request.of("SET", key, string, Slice.of("PXAT"), Slice.of(expiresAtMs)));
    }
  }
}
