package io.slotwise.gossip;

import io.slotwise.slot.SlotSet;
import java.util.Map;
import java.util.Set;

/**
 * What the node table does not say about slots. A restarted node that forgot this would take slots
 * from their owner, or drop keys that nobody else has.
 *
 * @param unclaimed slots that are still routed to a node whose config epoch does not defend them
 * @param hearsay the nodes whose config epoch was learnt without its claim
 * @param taken by their source's id, the slots of {@link ClosedImports}
 * @param primarysOpenSlots on a replica, what it would go on with
 */
public record Caveats(
    SlotSet unclaimed,
    Set<String> hearsay,
    Map<String, SlotSet> taken,
    OpenSlots primarysOpenSlots) {}
