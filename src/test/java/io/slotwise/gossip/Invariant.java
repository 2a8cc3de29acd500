package io.slotwise.gossip;

/** A rule that must hold throughout a simulation. It watches what it needs, and fails the run. */
interface Invariant {
  default void onStart(SimNode node) {}

  /** The process is about to end, and its files have what a start will find. */
  default void onCrash(SimNode node) {}

  default void onTick(SimNode node) {}

  default void onSend(SimNode sender, SimNode receiver, Message message) {}

  default void onReceive(SimNode receiver, Message message) {}

  /** The node has begun to act on {@code node.view}. */
  default void onView(SimNode node, ClusterView previous) {}

  default void afterEvent(SimNode node) {}
}
