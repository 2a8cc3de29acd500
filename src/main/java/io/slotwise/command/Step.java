package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.log.Effects;
import io.slotwise.resp.Request;
import io.slotwise.store.KeyHash;
import io.slotwise.store.LookAhead;
import org.jspecify.annotations.Nullable;

/** A request with all that can be worked out before taking a lock: command, keys, slot and hash. */
public final class Step {
  private static final int MAX_KEYS_AHEAD = 128;

  final Request request;
  final KeyPositions keys = new KeyPositions();
  @Nullable Command command;

  /** The slot of the first key. */
  int slot = Effects.NO_SLOT;

  /** The hash of the first key. */
  int hash;

  boolean crossesSlots;

  public Step(Request request) {
    this.request = request;
  }

  public Request request() {
    return request;
  }

  /** Looks at the request as it is now, which must not be empty. */
  public Step prepare(Engine engine) {
    Command found = engine.commands().find(request);
    // Storing a reference costs a collector barrier, and a pipeline tends to repeat its command.
    if (found != command) {
      command = found;
    }
    keys.clear();
    slot = Effects.NO_SLOT;
    crossesSlots = false;
    if (found != null && found.accepts(request.size())) {
      found.findKeys(request, keys);
    }
    if (keys.size() > 0) {
      slot = engine.keyspace().slotOf(key(0));
      hash = KeyHash.of(key(0));
      for (int i = 1; i < keys.size() && !crossesSlots; i++) {
        crossesSlots = engine.keyspace().slotOf(key(i)) != slot;
      }
    }
    return this;
  }

  /** Those of the first key's slot, since finding the others' slots again would cost as much. */
  void addKeysTo(LookAhead lookAhead, int database) {
    if (command != null && slot != Effects.NO_SLOT) {
      boolean writes = command.has(CommandFlag.WRITE);
      lookAhead.add(database, slot, hash, writes);
      for (int i = 1; i < Math.min(keys.size(), MAX_KEYS_AHEAD) && !crossesSlots; i++) {
        lookAhead.add(database, slot, KeyHash.of(key(i)), writes);
      }
    }
  }

  Slice key(int number) {
    return request.arg(keys.argumentIndex(number));
  }

  /**
   * The command, which is known and has the right number of arguments.
   *
   * @throws CommandException if not
   */
  Command validCommand(CommandTable table) {
    if (command == null) {
      throw table.unknown(request);
    }
    if (!command.accepts(request.size())) {
      throw CommandException.wrongArity(command.name());
    }
    return command.variantFor(request);
  }

  boolean has(CommandFlag flag) {
    return command != null && command.variantFor(request).has(flag);
  }

  boolean isExclusive() {
    return command != null && command.isExclusive(request);
  }
}
