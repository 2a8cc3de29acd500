package io.slotwise.autopilot;

import io.slotwise.config.HostAndPort;
import io.vertx.core.Future;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Request;

/**
 * Primaries of version 0 neither save the keys that they are given nor tell whether they have. So
 * they are made to save before a drained node gives its files up.
 */
record OlderPrimaries(LocalNode local, NodeClient client) {
  private static final long POLL_MS = 50;

  Future<Void> save() {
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
