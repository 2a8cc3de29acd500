package io.slotwise.migration;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.rdb.RdbInput;
import io.slotwise.rdb.RdbType;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Request;
import io.slotwise.store.Entry;
import io.slotwise.store.KeyHash;
import io.slotwise.store.Keyspace;
import io.slotwise.store.StoredKey;
import io.slotwise.store.StringRuns;
import io.slotwise.store.Value;
import java.util.ArrayList;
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
      loadSection(call, slot, batch.sub(start, start + length));
      loadedBytes = start + length;
    }
    int keys = loadedKeys;
    loadedBytes = 0;
    loadedKeys = 0;
    return keys;
  }

  private void loadSection(Call call, int slot, Slice section) {
    boolean recording = call.engine().journal().isRecording(slot);
    for (in.reset(section); !in.atEnd(); ) {
      int head = in.readByte();
      if (head == PackedBatch.RUN) {
        loadRun(call, slot, recording);
      } else {
        loadKey(call, slot, head, recording);
      }
    }
    if (!plainPairs.isEmpty()) {
      call.record(0, slot, Request.of("MSET", plainPairs.toArray(Slice[]::new)));
      plainPairs.clear();
    }
    call.markChanged();
    call.replicateNothing();
    call.commit();
  }

  private void loadRun(Call call, int slot, boolean recording) {
    int keys = in.readCount();
    Consumer<StoredKey> log =
        recording
            ? key -> logString(call, slot, key.name(), key.string(), key.expiresAtMs())
            : null;
    try {
      runs.load(slot, in.readRaw(in.readCount()), keys, log);
    } catch (IllegalArgumentException e) {
      throw in.error(String.valueOf(e.getMessage()));
    }
    loadedKeys += keys;
  }

  private void loadKey(Call call, int slot, int head, boolean recording) {
    loadedKeys++;
    int type = head & ~PackedBatch.EXPIRES;
    long expiresAtMs = head == type ? StoredKey.NEVER : in.readLong();
    name.set(in.readRaw(in.readCount()));
    if (keyspace.slotOf(name) != slot) {
      throw in.error("a key is not in its section's slot");
    }
    entry.seek(0, slot, name, KeyHash.of(name), call.nowMs());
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
      ByteBuilder payload = new ByteBuilder(256);
      codecs.dump(collection, payload);
      call.record(0, slot, SlotsRestoreCommand.effect(name, expiresAtMs, payload.slice()));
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
