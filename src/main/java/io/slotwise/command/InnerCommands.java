package io.slotwise.command;

import io.slotwise.bytes.ByteBuilder;
import io.slotwise.log.Effects;
import io.slotwise.resp.Reply;
import io.slotwise.resp.Request;
import io.slotwise.store.Keyspace;
import java.util.BitSet;
import java.util.List;
import java.util.function.Predicate;

/**
 * Runs the commands of a script inside its call, one at a time: {@link #prepare}, {@link #tryLock}
 * and {@link #run}. Unlike a transaction's they are not known beforehand, so slots beyond the
 * script's own are locked as they come up, and kept until it ends.
 */
public final class InnerCommands {
  /** What {@link #tryLock} gives when nothing is in the way. */
  public static final int LOCKED = -1;

  /** A hand-over can wait for a dead node, and a script that waited with it would stop this one. */
  private static final long MAX_CLOSED_WAIT_NANOS = 1_000_000_000;

  private final Call outer;
  private final Reply reply = new Reply(new ByteBuilder(128));

  /** The slots whose gates the script has passed, other than its own. */
  private final BitSet entered = new BitSet(0);

  private boolean wantsEverySlot;
  private boolean waitsAtClosedSlot;
  private long waitingSinceNanos;

  public InnerCommands(Call outer) {
    this.outer = outer;
  }

  /** Where the last command has replied. */
  public Reply reply() {
    return reply;
  }

  /**
   * Readies a command.
   *
   * @throws CommandException if it is unknown or has the wrong arity
   */
  public Call prepare(Request request) {
    reply.buffer().clear();
    return outer.nested(outer.client(), new Step(request).prepare(outer.engine()), reply);
  }

  /** Whether the script has locked any slot beyond that of its first key. */
  public boolean hasRoamed() {
    return !entered.isEmpty();
  }

  /** Whether the script holds a lock. Another thread may ask while the script waits. */
  public boolean holds(int slot) {
    return outer.scope.locks.contains(slot);
  }

  /**
   * Locks the command's slots; returns the first that it must wait for, or {@link #LOCKED}.
   *
   * @throws CommandException if waiting would not help
   */
  public int tryLock(Call inner) {
    Step step = inner.step;
    Keyspace keyspace = outer.engine().keyspace();
    boolean everySlot = wantsEverySlot || step.isExclusive();
    for (int i = 0; i < (everySlot ? keyspace.slotCount() : step.keys.size()); i++) {
      int slot = everySlot ? i : step.crossesSlots ? keyspace.slotOf(step.key(i)) : step.slot;
      if (slot != outer.slot() && !entered.get(slot) && !tryEnter(inner, slot)) {
        return slot;
      }
    }
    if (isBarred(inner)) {
      throw onHold();
    }
    return LOCKED;
  }

  /**
   * Runs the command, with or without an entry in the change log.
   *
   * @return false if it found that it needs more locks, and must be offered again
   */
  public boolean run(Call inner, boolean logged) {
    inner.unlogged = !logged;
    try {
      inner.run();
      return true;
    } catch (Contended e) {
      reply.buffer().clear();
      wantsEverySlot = true;
      return false;
    } finally {
      inner.unlogged = false;
    }
  }

  /** Keeps what the script has done out of the change log, as the node stops in the middle. */
  public void forgetEffects() {
    outer.scope.effects.clear();
    outer.scope.unloggable = false;
  }

  private boolean tryEnter(Call inner, int slot) {
    HeldSlots locks = outer.scope.locks;
    boolean heldBefore = locks.contains(slot);
    if (!locks.tryAdd(slot)) {
      return false;
    }
    boolean closed = isClosed(slot) || isBarred(inner);
    if (!closed && !isHeldBeforeFirstSlot(inner, slot)) {
      entered.set(slot);
      waitsAtClosedSlot = false;
      return true;
    }
    if (!heldBefore) {
      locks.releaseLast();
    }
    if (heldBefore || (closed && hasWaitedEnough())) {
      throw onHold();
    }
    return false;
  }

  private boolean isClosed(int slot) {
    return isAnyGate(gate -> gate.closes(slot));
  }

  private boolean isBarred(Call inner) {
    return isAnyGate(gate -> gate.bars(inner));
  }

  private boolean isAnyGate(Predicate<Gate> test) {
    List<Gate> gates = outer.engine().gates().current();
    return !gates.isEmpty() && !outer.client().isReplaying() && gates.stream().anyMatch(test);
  }

  private static CommandException onHold() {
    return new CommandException("TRYAGAIN Script attempted to access a slot that is on hold");
  }

  /**
   * Whoever raises a gate waits for the scripts that hold a lock, and so cannot know of this one.
   */
  private boolean isHeldBeforeFirstSlot(Call inner, int slot) {
    return outer.slot() == Effects.NO_SLOT
        && entered.isEmpty()
        && !outer.client().isReplaying()
        && outer.parent() == null
        && outer.engine().gates().current().stream()
            .anyMatch(gate -> gate.freezes(slot) && (gate.holds(inner) || gate.holds(outer)));
  }

  private boolean hasWaitedEnough() {
    if (!waitsAtClosedSlot) {
      waitsAtClosedSlot = true;
      waitingSinceNanos = System.nanoTime();
    }
    return System.nanoTime() - waitingSinceNanos > MAX_CLOSED_WAIT_NANOS;
  }
}
