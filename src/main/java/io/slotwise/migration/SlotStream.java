package io.slotwise.migration;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Background;
import io.slotwise.rdb.Pieces;
import io.slotwise.rdb.ValueCodecs;
import io.slotwise.resp.Request;
import io.slotwise.slot.SlotSet;
import io.slotwise.store.ElementRuns;
import io.slotwise.store.Snapshot;
import io.slotwise.store.StoredKey;
import io.slotwise.store.StringRuns;
import io.slotwise.store.Value;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Copies a move's slots to the target, on a worker. Slots are cut a few at a time, just before they
 * are sent, so that writers copy little and the tail never holds writes that the copy will include.
 */
final class SlotStream {
  /** With its framing, a batch fits the power of two that the client rounds its buffers up to. */
  static final int BATCH_BYTES = 255 * 1024;

  /** Less than a batch, since its commands all run under one lock. */
  static final int CHUNK_BYTES = 60 * 1024;

  private static final int SLOTS_PER_CUT = 64;

  /** A larger value goes in chunks, so that the target never holds a lock for long. */
  private static final int MAX_WHOLE_VALUE_BYTES = 128 * 1024;

  /** Each run carries its key's name, and must fit a batch with it. */
  private static final int MAX_REPEATED_NAME_BYTES = 64 * 1024;

  private final Site site;
  private final ImportChannel channel;
  private final SlotTail tail;
  private final ValueCodecs codecs;
  private final PackedBatch batch;
  private final StringRuns runs;
  private final ElementRuns elementRuns = new ElementRuns();
  private final ByteBuilder chunk = new ByteBuilder(0);

  SlotStream(Site site, ImportChannel channel, SlotTail tail) {
    this.site = site;
    this.channel = channel;
    this.tail = tail;
    codecs = new ValueCodecs(site.engine().config());
    batch = new PackedBatch(codecs);
    runs = new StringRuns(site.engine().keyspace());
  }

  /** Divides slots into sets of a given size, in ascending order. */
  static List<SlotSet> groups(SlotSet slots, int size) {
    int[] all = slots.stream().toArray();
    return IntStream.iterate(0, from -> from < all.length, from -> from + size)
        .mapToObj(
            from -> SlotSet.of(Arrays.copyOfRange(all, from, Math.min(all.length, from + size))))
        .toList();
  }

  void copy(SlotSet slots) {
    Background background = new Background(site.engine());
    for (SlotSet group : groups(slots, SLOTS_PER_CUT)) {
      try (Snapshot snapshot = cut(background, group)) {
        for (Snapshot.Piece piece = snapshot.next(); piece != null; piece = snapshot.next()) {
          int slot = piece.slot();
          runs.export(piece, (run, keys) -> addRun(slot, run, keys), key -> add(slot, key));
        }
      }
      if (tail.lengthBytes() > SlotTail.SHORT_BYTES) {
        flush();
        tail.send();
        tail.freeWriters();
      }
    }
    flush();
  }

  private Snapshot cut(Background background, SlotSet group) {
    List<Snapshot> taken = new ArrayList<>(1);
    background.run(
        group,
        channel::requireRunning,
        call -> {
          tail.follow(group);
          taken.add(site.engine().keyspace().snapshot(group));
        });
    return taken.get(0);
  }

  private void addRun(int slot, Slice run, int keys) {
    makeRoomFor(run.length());
    batch.addRun(slot, run, keys);
  }

  private void makeRoomFor(int bytes) {
    if (batch.length() + bytes > BATCH_BYTES) {
      flush();
    }
  }

  private void add(int slot, StoredKey key) {
    Value collection = key.collection();
    long valueBytes = collection == null ? key.string().length() : collection.memoryBytes();
    if (valueBytes > MAX_WHOLE_VALUE_BYTES) {
      sendInChunks(slot, key, collection);
      return;
    }
    batch.add(slot, key, collection);
    if (batch.length() >= BATCH_BYTES) {
      flush();
    }
  }

  private void flush() {
    int bytes = batch.length();
    if (bytes > 0) {
      channel.restore(batch.keyCount(), batch.take());
      site.rateLimit().pay(bytes, channel::keepAlive);
    }
  }

  private void sendInChunks(int slot, StoredKey key, @Nullable Value collection) {
    Slice name = key.name().copy();
    if (collection == null) {
      send(stringPieces(name, key.string()));
    } else if (ElementRuns.canCarry(collection) && name.length() <= MAX_REPEATED_NAME_BYTES) {
      sendAsRuns(slot, name, collection);
    } else {
      send(codecs.pieces(name, collection));
    }
    if (key.expiresAtMs() != StoredKey.NEVER) {
      Request.of("PEXPIREAT", name, Slice.of(key.expiresAtMs())).encodeTo(chunk);
    }
    flushChunk();
    channel.apply(1, new Slice());
  }

  private void sendAsRuns(int slot, Slice name, Value collection) {
    elementRuns.export(
        collection,
        run -> {
          makeRoomFor(name.length() + run.length());
          batch.addElementRun(slot, name, run);
        },
        (element, value) -> {
          flush();
          send(PackedBatch.addition(collection.type(), name, List.of(element, value)));
        });
    flush();
  }

  private void send(Pieces pieces) {
    for (Request piece = pieces.next(); piece != null; piece = pieces.next()) {
      send(piece);
    }
  }

  private void send(Request command) {
    command.encodeTo(chunk);
    if (chunk.length() >= CHUNK_BYTES) {
      flushChunk();
    }
  }

  /** A single element may be longer than the target lets an argument be. */
  private void flushChunk() {
    for (int from = 0; from < chunk.length(); from += 2 * CHUNK_BYTES) {
      Slice part = chunk.slice().sub(from, Math.min(chunk.length(), from + 2 * CHUNK_BYTES));
      channel.apply(0, part);
      site.rateLimit().pay(part.length(), channel::keepAlive);
    }
    chunk.clear();
  }

  /** The end goes first, so that the target allocates the string once. */
  private static Pieces stringPieces(Slice name, Slice string) {
    int[] unsentBytes = {string.length()};
    return () -> {
      int end = unsentBytes[0];
      unsentBytes[0] = Math.max(0, end - CHUNK_BYTES);
      return end == 0
          ? null
          : Request.of("SETRANGE", name, Slice.of(unsentBytes[0]), string.sub(unsentBytes[0], end));
    };
  }
}
