package io.slotwise.command;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.resp.Reply;
import io.slotwise.resp.Request;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** Applies commands from a change log. One thread at a time may use it. */
public final class Replayer {
  /** The most requests in a batch. */
  public static final int BATCH_SIZE = 32;

  private static final int RETAINED_BYTES = 64 * 1024;

  private final Engine engine;
  private final Client client;
  private final Dispatcher dispatcher;
  private final Step[] batch = new Step[BATCH_SIZE];
  private final Reply reply = new Reply(new ByteBuilder(64));

  /** A primary's stream since the start of its open transaction, which is logged as a whole. */
  private final ByteBuilder unlogged = new ByteBuilder(64);

  private @Nullable CommandException lastFailure;

  /** The client's origin is any but {@code USER}. */
  public Replayer(Engine engine, Client client) {
    this.engine = engine;
    this.client = client;
    dispatcher = new Dispatcher(engine);
    Arrays.setAll(batch, index -> new Step(new Request()));
  }

  /** Where the caller parses the next command to. */
  public Request request() {
    return request(0);
  }

  /** Where the caller parses the commands of a batch to. */
  public Request request(int index) {
    return batch[index].request();
  }

  /** Readies the first requests of the batch, see {@link Dispatcher#beginBatch}. */
  public void lookAhead(int count) {
    for (int index = 0; index < count; index++) {
      if (request(index).size() > 0) {
        batch[index].prepare(engine);
      }
    }
    dispatcher.beginBatch(client, batch, count);
  }

  /**
   * Applies {@link #request()}, which was parsed from the given bytes.
   *
   * @return false if its slot is locked, and it must be offered again
   */
  public boolean tryApply(Slice encoded) {
    lookAhead(1);
    return tryApply(0, encoded);
  }

  /** As {@link #tryApply(Slice)}, for each request of a readied batch in turn. */
  public boolean tryApply(int index, Slice encoded) {
    Step step = batch[index];
    reply.buffer().clearAndShrink(RETAINED_BYTES);
    lastFailure = null;
    if (step.request().size() == 0) {
      return true;
    }
    boolean completes =
        client.transaction == null ? !step.request().arg(0).is("multi") : Transaction.isExec(step);
    int unloggedBytes = unlogged.length();
    if (client.isMirroring()) {
      if (client.transaction != null || !completes) {
        unlogged.append(encoded);
      }
      if (completes) {
        dispatcher.mirror(unlogged.isEmpty() ? encoded : unlogged.slice());
      }
    }
    if (dispatcher.dispatch(client, step, reply) == Dispatcher.Outcome.CONTENDED) {
      unlogged.truncate(unloggedBytes);
      return false;
    }
    lastFailure = dispatcher.takeReplayFailure();
    if (completes) {
      unlogged.clearAndShrink(RETAINED_BYTES);
    }
    return true;
  }

  /** The error that the last command gave, or one of its transaction's commands. */
  public @Nullable String lastError() {
    return lastFailure == null ? null : lastFailure.text();
  }

  public int database() {
    return client.database();
  }
}
