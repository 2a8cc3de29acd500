package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.Set;

/**
 * Where the node table says more than the nodes themselves did. A restarted node that forgot this
 * would defend slots under an epoch that never claimed them, and take them from their owner.
 *
 * @param unclaimed slots that are still routed to a node whose config epoch does not defend them
 * @param hearsay the nodes whose config epoch was learnt without its claim
 */
public record Caveats(SlotSet unclaimed, Set<String> hearsay) {}
