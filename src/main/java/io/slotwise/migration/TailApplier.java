package io.slotwise.migration;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Client;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.Engine;
import io.slotwise.command.KeyPositions;
import io.slotwise.command.Step;
import io.slotwise.config.ServerDirectives;
import io.slotwise.resp.Reply;
import io.slotwise.resp.Request;
import io.slotwise.resp.RequestParser;
import java.util.function.ObjIntConsumer;

/**
 * Runs the source's stream of write commands, which arrives cut at any byte. A piece that meets a
 * locked slot is offered again, and goes on where it was.
 */
final class TailApplier {
  private static final int RETAINED_BYTES = 4 * SlotStream.CHUNK_BYTES;

  private final Engine engine;
  private final ObjIntConsumer<Call> enterSlot;
  private final Client replaying;
  private final RequestParser parser = new RequestParser(ByteBuilder.MAX_BYTES);
  private final Step step = new Step(new Request());
  private final Reply unheard = new Reply(new ByteBuilder(64));
  private final ByteBuilder stream = new ByteBuilder(64);
  private int appliedBytes;
  private boolean interrupted;

  /** {@code enterSlot} locks a slot, and refuses one that may not be written. */
  TailApplier(Engine engine, ObjIntConsumer<Call> enterSlot) {
    this.engine = engine;
    this.enterSlot = enterSlot;
    replaying = engine.clients().internal(Client.Origin.REPLAY);
  }

  void apply(Call call, Slice piece) {
    if (!interrupted) {
      if (stream.length() > engine.config().get(ServerDirectives.CLIENT_QUERY_BUFFER_LIMIT)) {
        throw CommandException.error("a command is larger than client-query-buffer-limit");
      }
      stream.append(piece);
    }
    interrupted = true;
    for (int end = parse(); end != RequestParser.INCOMPLETE; end = parse()) {
      if (step.request().size() > 0) {
        run(call);
      }
      appliedBytes = end;
    }
    interrupted = false;
    stream.discard(appliedBytes);
    appliedBytes = 0;
    if (stream.isEmpty()) {
      stream.clearAndShrink(RETAINED_BYTES);
    }
  }

  private int parse() {
    return parser.parse(stream.array(), appliedBytes, stream.length(), step.request());
  }

  private void run(Call call) {
    unheard.buffer().clearAndShrink(RETAINED_BYTES);
    Call write = call.nested(replaying, step.prepare(engine), unheard);
    if (!write.command().has(CommandFlag.WRITE)) {
      // Such as SELECT, or a publication that has had its audience on the source.
      return;
    }
    enterSlot.accept(call, write.slot());
    KeyPositions keys = write.keyPositions();
    for (int i = 1; i < keys.size(); i++) {
      enterSlot.accept(call, engine.keyspace().slotOf(write.arg(keys.argumentIndex(i))));
    }
    CommandException failure = write.run();
    call.commit();
    if (failure != null) {
      throw CommandException.error(
          write.command().name() + " failed on the target: " + failure.text());
    }
  }
}
