package io.slotwise.migration;

import io.slotwise.command.Call;
import io.slotwise.command.Engine;
import io.slotwise.command.Gate;
import io.slotwise.log.ChangeLog;
import io.slotwise.log.LogReader;
import io.slotwise.slot.SlotSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The writes to a move's slots that the target has yet to get, and the gate that slows their
 * writers. While keys are being copied, writers wait only at a memory limit. While a long tail is
 * being sent, they may add half as much as goes out, so that it shrinks whatever their number.
 */
final class SlotTail implements Gate, AutoCloseable {
  /** While keys are being copied, a tail this short is left to grow. */
  static final long SHORT_BYTES = 128 * 1024;

  private static final long SLACK_BYTES = SHORT_BYTES / 4;
  private static final long MAX_BYTES = Math.min(256L << 20, Runtime.getRuntime().maxMemory() / 16);

  private final Engine engine;
  private final SlotSet slots;
  private final ImportChannel channel;
  private final ChangeLog tap = new ChangeLog();
  private final LogReader unsent = tap.attach(Long.MAX_VALUE);
  private final Set<Long> favouredClients = ConcurrentHashMap.newKeySet();
  private volatile long allowedOffset = MAX_BYTES;
  private boolean untapped;

  SlotTail(Engine engine, SlotSet slots, ImportChannel channel) {
    this.engine = engine;
    this.slots = slots;
    this.channel = channel;
    engine.gates().add(this);
  }

  /** Records the writes to some slots from now on. The caller holds their locks. */
  void follow(SlotSet group) {
    group.stream().forEach(slot -> engine.journal().tap(slot, tap));
  }

  long lengthBytes() {
    return unsent.lagBytes();
  }

  /** Sends the tail as it is now, up to the end of a command. Writers stay slowed afterwards. */
  void send() {
    requireWhole();
    long start = unsent.offset();
    long end = tap.offset();
    allowUpTo(end + SLACK_BYTES);
    while (unsent.offset() < end) {
      channel.apply(0, unsent.readUpTo(end));
      requireWhole();
      allowUpTo(end + SLACK_BYTES + (unsent.offset() - start) / 2);
    }
  }

  void freeWriters() {
    allowUpTo(unsent.offset() + MAX_BYTES);
  }

  @Override
  public boolean holds(Call call) {
    long excessBytes = tap.offset() - allowedOffset;
    if (excessBytes <= 0 || !call.command().mayWrite() || !Writers.reaches(call, slots)) {
      return false;
    }
    // One write each may go beyond the allowance, so that a deep pipeline starves nobody.
    return excessBytes > SLACK_BYTES || !favouredClients.add(call.client().id());
  }

  @Override
  public void close() {
    engine.gates().remove(this);
    engine.wake();
    unsent.close();
    untap();
  }

  /** Stops recording. If the tail is to be complete, the caller holds the slots' locks. */
  void untap() {
    if (!untapped) {
      untapped = true;
      slots.stream().forEach(slot -> engine.journal().tap(slot, null));
    }
  }

  private void requireWhole() {
    if (unsent.isDropped()) {
      throw TransferException.stopped("a write to the slots was too large to be logged");
    }
  }

  private void allowUpTo(long offset) {
    long before = allowedOffset;
    allowedOffset = offset;
    favouredClients.clear();
    if (tap.offset() > before) {
      engine.wake();
    }
  }
}
