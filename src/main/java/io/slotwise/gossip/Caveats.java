package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.Set;

/**
 * What the node table does not say about slots. A restarted node that forgot this would take slots
 * from their owner, or drop keys that nobody else has.
 *
 * @param unclaimed slots that are still routed to a node whose config epoch does not defend them
 * @param hearsay the nodes whose config epoch was learnt without its claim
 * @param open on a replica its primary's, and on a primary those that its own line does not show
 */
public record Caveats(SlotSet unclaimed, Set<String> hearsay, OpenSlots open, OpenVotes votes) {}
