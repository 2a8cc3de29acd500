package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The part of a message that follows the header. */
sealed interface Body {
  Body NONE = new None();

  record None() implements Body {}

  /** Of PING, PONG and MEET. {@code bans} are the nodes that the sender was told to forget. */
  record Heartbeat(List<Rumor> rumors, String hostname, List<Ban> bans, @Nullable MoveReport moves)
      implements Body {
    Heartbeat(List<Rumor> rumors, String hostname, List<Ban> bans) {
      this(rumors, hostname, bans, null);
    }
  }

  /**
   * Only between Slotwise nodes: the sender's ledger, what it has of the receiver's, and for its
   * own replicas its open slots.
   */
  record MoveReport(MoveLedger ledger, long echoedRevision, OpenSlots open, OpenVotes votes) {}

  record Ban(String nodeId, long seconds) {}

  record Failure(String nodeId) implements Body {}

  /** Tells a node with an outdated claim who owns the slots now. */
  record Update(String nodeId, long configEpoch, SlotSet slots) implements Body {}

  record Published(Publication publication) implements Body {}
}
