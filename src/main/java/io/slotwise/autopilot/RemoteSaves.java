package io.slotwise.autopilot;

import io.slotwise.config.HostAndPort;
import io.slotwise.gossip.NodeInfo;
import io.vertx.core.Future;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;

/** Makes other nodes save, before a step takes away the files that had their keys. */
record RemoteSaves(LocalNode local, NodeClient client) {
  private static final long POLL_MS = 50;

  /**
   * Has a replica's primary save, since the others may be leaving too. A user that may not ask for
   * that goes without.
   */
  Future<Void> beforeLeaving(NodeInfo node) {
    return local
        .view()
        .primaryOf(node)
        .filter(NodeInfo::isVoter)
        .filter(LocalNode::isReachable)
        .map(primary -> save(local.addressOf(primary.id())))
        .orElse(Future.succeededFuture())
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
                              : saveAfresh(address));
            });
  }

  /**
   * A save that is under way may be old. One that begins after it is good enough, whoever has
   * asked.
   */
  private Future<Void> saveAfresh(HostAndPort address) {
    return awaitSave(address)
        .otherwiseEmpty()
        .compose(idle -> client.send(address, Request.cmd(Command.BGSAVE)))
        .transform(
            begun ->
                begun.succeeded()
                        || String.valueOf(begun.cause().getMessage()).contains("in progress")
                    ? awaitSave(address)
                    : Future.failedFuture(begun.cause()));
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
