package io.slotwise.replication;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.EXCLUSIVE;
import static io.slotwise.command.CommandFlag.FAST;
import static io.slotwise.command.CommandFlag.LOADING;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_ASYNC_LOADING;
import static io.slotwise.command.CommandFlag.STALE;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.Client;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.History;
import io.slotwise.command.Info;
import io.slotwise.command.Storage;
import io.slotwise.config.Config;
import io.slotwise.config.HostAndPort;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.config.ReplicationDirectives.Address;
import io.slotwise.resp.Reply;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** The commands that set and show a node's role, and the same facts in {@code INFO}. */
final class RoleCommands {

  private final Engine engine;
  private final History history;
  private final Replicas replicas;
  private final Role role;
  private final Failover failover;

  RoleCommands(Engine engine, History history, Replicas replicas, Role role, Failover failover) {
    this.engine = engine;
    this.history = history;
    this.replicas = replicas;
    this.role = role;
    this.failover = failover;
  }

  void register(CommandFamily family) {
    for (String name : List.of("replicaof", "slaveof")) {
      family
          .command(name, 3, ADMIN, NOSCRIPT, STALE, NO_ASYNC_LOADING, EXCLUSIVE)
          .runs(this::replicaOf, "Makes this node a replica of another, or a primary again.");
    }
    family
        .command("role", 1, NOSCRIPT, LOADING, STALE, FAST)
        .in(Category.ADMIN, Category.DANGEROUS)
        .runs(this::role, "Tells whether this node is a primary or a replica, and its offsets.");
    engine.info().add(Info.Section.REPLICATION, this::describe);
  }

  private void replicaOf(Call call) {
    if (engine.isClusterEnabled()) {
      throw CommandException.error("REPLICAOF not allowed in cluster mode.");
    }
    if (failover.isUnderWay()) {
      throw CommandException.error("REPLICAOF not allowed while failing over.");
    }
    if (call.client().kind() == Client.Kind.REPLICA || call.client().isReplaying()) {
      throw CommandException.error("Command is not valid when client is a replica.");
    }
    if (call.arg(1).is("no") && call.arg(2).is("one")) {
      promote(call);
      return;
    }
    int port = (int) call.longArg(2, 0, HostAndPort.MAX_PORT, "Invalid master port");
    Address primary = new Address(Introduction.hostOf(call.arg(1)), port);
    call.reply().status(role.follows(primary) ? "OK Already connected to specified master" : "OK");
    // A transaction's writes are logged when it ends, and the link starts only after that.
    role.follow(primary.host(), primary.port());
  }

  /**
   * The reply is an operator's cue to give the old primary up, so it waits for the append-only
   * file.
   */
  private void promote(Call call) {

    role.promote();
    Storage storage = engine.storage();
    if (storage == null || storage.fileState() == Storage.FileState.CURRENT) {
      call.reply().ok();
      return;
    }
    call.answerLater(
        storage
            .whenSynced(engine.journal().log().offset())
            .handle(
                (synced, failure) ->
                    failure == null
                        ? Answer.OK
                        : new Answer.Refusal(
                            "MISCONF This node is a primary now, but its append-only file cannot be written and lacks data")));
  }

  private void role(Call call) {
    Reply reply = call.reply();
    PrimaryLink link = role.link();
    if (link != null) {
      PrimaryLink.State state = link.state();
      reply.array(5).bulk("slave").bulk(link.address.host()).integer(link.address.port());
      reply.bulk(state.name().toLowerCase(Locale.ROOT));
      reply.integer(state == PrimaryLink.State.CONNECTED ? offset() : -1);
      return;
    }
    List<Replica> online = replicas.connected().stream().filter(Replica::inSync).toList();
    reply.array(3).bulk("master").integer(offset()).array(online.size());
    for (Replica replica : online) {
      reply.array(3).bulk(replica.host()).bulk(Slice.of(replica.port()));
      reply.bulk(Slice.of(replica.ackedOffset()));
    }
  }

  private void describe(Map<String, Object> info) {
    PrimaryLink link = role.link();
    info.put("role", link == null ? "master" : "slave");
    if (link != null) {
      describeLink(link, info);
    }
    describeReplicas(info);
    info.put("master_failover_state", failover.state());
    history.describe(info);
  }

  private void describeLink(PrimaryLink link, Map<String, Object> info) {
    Config config = engine.config();
    Upstream upstream = link.upstream();
    PrimaryLink.State state = link.state();
    boolean up = state == PrimaryLink.State.CONNECTED;
    info.put("master_host", link.address.host());
    info.put("master_port", link.address.port());
    info.put("master_link_status", up ? "up" : "down");
    info.put("master_last_io_seconds_ago", up && upstream != null ? upstream.secondsSilent() : -1);
    info.put("master_sync_in_progress", flag(state == PrimaryLink.State.SYNC));
    info.put("master_sync_refused", flag(link.wipeGuard().isHolding()));
    info.put(
        "slave_read_repl_offset",
        offset() + (up && upstream != null ? upstream.pendingInputBytes() : 0));
    info.put("slave_repl_offset", offset());
    if (state == PrimaryLink.State.SYNC && upstream != null) {
      info.put("master_sync_read_bytes", upstream.receivedBytes());
      info.put("master_sync_last_io_seconds_ago", upstream.secondsSilent());
    }
    if (!up) {
      long downMs = role.linkDownMs();
      info.put("master_link_down_since_seconds", downMs == Long.MAX_VALUE ? -1 : downMs / 1000);
    }
    info.put("slave_priority", config.get(ReplicationDirectives.PRIORITY));
    info.put("slave_read_only", flag(config.get(ReplicationDirectives.READ_ONLY)));
    info.put("replica_announced", flag(config.get(ReplicationDirectives.ANNOUNCED)));
  }

  private void describeReplicas(Map<String, Object> info) {
    List<Feed> feeds = List.copyOf(replicas.feeds());
    info.put("connected_slaves", feeds.size());
    if (Refusals.needsReplicas(engine.config())) {
      info.put("min_slaves_good_slaves", replicas.countInTouch());
    }
    for (int number = 0; number < feeds.size(); number++) {
      Feed feed = feeds.get(number);
      Replica replica = feed.describe();
      info.put(
          "slave" + number,
          "ip="
              + replica.host()
              + ",port="
              + replica.port()
              + ",state="
              + feed.stage().title
              + ",offset="
              + replica.ackedOffset()
              + ",lag="
              + feed.secondsSinceAck());
    }
  }

  private long offset() {
    return engine.journal().log().offset();
  }

  private static int flag(boolean value) {
    return value ? 1 : 0;
  }
}
