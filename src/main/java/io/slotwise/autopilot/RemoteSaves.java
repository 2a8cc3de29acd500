package io.slotwise.autopilot;

import io.slotwise.config.HostAndPort;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeInfo;
import io.vertx.core.Future;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;

/** Makes other nodes save, before a step takes away the files that had their keys. */
record RemoteSaves(LocalNode local, NodeClient client) {
  private static final long POLL_MS = 50;

  /**
   * Has a primary save if this node is its last replica in sync. A user that may not ask for that
   * goes without.
   */
  Future<Void> beforeLeaving(NodeInfo node) {
    ClusterView view = local.view();
    NodeInfo primary =
        view.primaryOf(node).filter(NodeInfo::isVoter).filter(LocalNode::isReachable).orElse(null);
    if (primary == null
        || !node.synced()
        || view.replicasOf(primary).stream()
            .anyMatch(
                other ->
                    !other.id().equals(node.id())
                        && other.synced()
                        && LocalNode.isReachable(other))) {
      return Future.succeededFuture();
    }
    return save(local.addressOf(primary.id()))
        .recover(
            failure ->
                String.valueOf(failure.getMessage()).contains("NOPERM")
                    ? Future.succeededFuture()
                    : Future.failedFuture(failure));
  }

  /**
   * Primaries of version 0 neither save the keys that they are given nor tell whether they have.
   */
  Future<Void> ofOlderPrimaries() {
    return Future.all(
            local.view().nodes().stream()
                .filter(node -> node.isVoter() && node.slotwise() && LocalNode.isReachable(node))
                .map(node -> local.addressOf(node.id()))
                .map(
                    address ->
                        client
                            .version(address)
                            .compose(
                                version -> version == 0 ? save(address) : Future.succeededFuture()))
                .toList())
        .mapEmpty();
  }

  private Future<Void> save(HostAndPort address) {
    return persistence(address)
        .compose(
            info -> {
              if (info.contains("aof_enabled:1")) {
                return info.contains("aof_rewrite_in_progress:1")
                        || info.contains("aof_rewrite_scheduled:1")
                    ? Future.failedFuture(address + " has yet to rewrite its append-only file")
                    : Future.succeededFuture();
              }
              return client
                  .send(address, Request.cmd(Command.CONFIG).arg("get").arg("save"))
                  .compose(
                      rules ->
                          rules.get(1).toString().isEmpty()
                              ? Future.succeededFuture()
                              : client
                                  .send(address, Request.cmd(Command.BGSAVE))
                                  .compose(begun -> awaitSave(address)));
            });
  }

  private Future<Void> awaitSave(HostAndPort address) {
    return persistence(address)
        .compose(
            info -> {
              if (info.contains("rdb_bgsave_in_progress:1")) {
                return local
                    .engine
                    .loops()
                    .vertx()
                    .timer(POLL_MS)
                    .compose(fired -> awaitSave(address));
              }
              return info.contains("rdb_last_bgsave_status:ok")
                  ? Future.succeededFuture()
                  : Future.failedFuture(address + " could not save its data");
            });
  }

  private Future<String> persistence(HostAndPort address) {
    return client.send(address, Request.cmd(Command.INFO).arg("persistence")).map(String::valueOf);
  }
}
