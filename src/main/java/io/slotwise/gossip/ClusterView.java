package io.slotwise.gossip;

import io.slotwise.slot.SlotMap;
import io.slotwise.slot.SlotSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * An immutable picture of the cluster from one node.
 *
 * @param nodes every known node, this one first
 * @param migrating the target of each slot in {@code SETSLOT MIGRATING}
 * @param importing the source of each slot in {@code SETSLOT IMPORTING}
 * @param withheld slots of this node's shard that it does not claim, see {@link SlotTransfer}
 * @param ledger the unfinished atomic moves of this node's shard
 * @param up {@code cluster_state:ok}
 * @param yielding this primary may have come back without all of its data: it must neither serve
 *     nor be synced from
 */
public record ClusterView(
    List<NodeInfo> nodes,
    long currentEpoch,
    long lastVoteEpoch,
    Map<Integer, String> migrating,
    Map<Integer, String> importing,
    SlotSet withheld,
    MoveLedger ledger,
    ShardRecord shard,
    Caveats caveats,
    boolean up,
    boolean yielding) {

  public NodeInfo myself() {
    return nodes.get(0);
  }

  public Optional<NodeInfo> node(String id) {
    return nodes.stream().filter(node -> node.id().equals(id)).findFirst();
  }

  public Optional<NodeInfo> primaryOf(NodeInfo replica) {
    return Optional.ofNullable(replica.primaryId()).flatMap(this::node);
  }

  public List<NodeInfo> replicasOf(NodeInfo primary) {
    return nodes.stream().filter(node -> primary.id().equals(node.primaryId())).toList();
  }

  public Optional<NodeInfo> ownerOf(int slot) {
    return nodes.stream().filter(node -> node.slots().contains(slot)).findFirst();
  }

  /** The config epoch of a node's shard, which is what Redis shows for a replica. */
  public long shardEpoch(NodeInfo node) {
    return primaryOf(node).orElse(node).configEpoch();
  }

  public SlotMap toSlotMap(EndpointType type) {
    SlotMap.Builder map = SlotMap.builder(myself().id(), myself().primaryId()).clusterUp(up);
    nodes.forEach(node -> map.assign(node.slots(), node.endpoint(type)));
    migrating.forEach((slot, id) -> map.migrating(slot, node(id).orElseThrow().endpoint(type)));
    importing.forEach((slot, id) -> map.importing(slot, node(id).orElseThrow().endpoint(type)));
    return map.build();
  }
}
