package io.slotwise.autopilot;

import io.slotwise.autopilot.AutopilotStatus.Activity;
import io.slotwise.autopilot.plan.Goal.Shape;
import io.slotwise.autopilot.plan.Member.Kind;
import io.slotwise.autopilot.plan.Member.Profile;
import io.slotwise.bus.ClusterBus;
import io.slotwise.command.Engine;
import io.slotwise.command.Replication;
import io.slotwise.command.Storage;
import io.slotwise.command.server.OperatorCommands;
import io.slotwise.config.AutopilotDirectives;
import io.slotwise.config.Config;
import io.slotwise.config.Directive;
import io.slotwise.config.HostAndPort;
import io.slotwise.config.MemoryDirectives;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.Health;
import io.slotwise.gossip.NodeAddress;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.RefusedException;
import io.slotwise.membership.MemberRecord;
import io.slotwise.membership.Membership;
import io.slotwise.memory.MemoryLimit;
import io.slotwise.migration.Migration;
import io.slotwise.migration.Move;
import io.slotwise.migration.MoveStatus;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** This node, as the parts of the autopilot see and describe it. Thread-safe. */
final class LocalNode {
  final Engine engine;
  final ClusterBus bus;
  final Migration migration;
  final Membership membership;
  final OrderBook book;
  final SlotStats stats;
  final Callers callers = new Callers();

  /** What this node does as the leader, or while it joins. */
  volatile Activity activity = Activity.IDLE;

  LocalNode(Engine engine, ClusterBus bus, Migration migration, Membership membership) {
    this.engine = engine;
    this.bus = bus;
    this.migration = migration;
    this.membership = membership;
    book = new OrderBook(engine);
    stats = new SlotStats(engine, bus);
  }

  /** A node whose address another has taken is dead, though not yet suspected. */
  static boolean isReachable(NodeInfo node) {
    return !node.handshake() && node.health() == Health.REACHABLE && !node.address().ip().isEmpty();
  }

  /** Leaves out dead nodes without slots, which some may never have known. */
  static long layoutOf(ClusterView view) {
    long layout = 0;
    for (NodeInfo node : view.nodes()) {
      if (node.isVoter() || node.equals(view.myself()) || (isReachable(node) && node.connected())) {
        layout +=
            (long) node.id().hashCode() * Objects.hash(node.primaryId(), node.slots().toString());
      }
    }
    return layout;
  }

  ClusterView view() {
    return bus.view();
  }

  String id() {
    return view().myself().id();
  }

  boolean isManaged() {
    return AutopilotDirectives.isManaged(engine.config());
  }

  NodeInfo require(String nodeId) {
    return view().node(nodeId).orElseThrow(() -> new RefusedException("Unknown node " + nodeId));
  }

  /** This node has no address on the bus until it has met another. */
  HostAndPort addressOf(String nodeId) {
    NodeInfo node = require(nodeId);
    return nodeId.equals(id())
        ? new HostAndPort(ip(), node.address().port())
        : NodeClient.addressOf(node);
  }

  /** Of the primaries with slots that are in reach the one with the lowest id, if most are. */
  Optional<NodeInfo> leader() {
    ClusterView view = view();
    List<NodeInfo> voters = view.nodes().stream().filter(NodeInfo::isVoter).toList();
    List<NodeInfo> reached =
        voters.stream().filter(node -> node.equals(view.myself()) || isReachable(node)).toList();
    return reached.stream()
        .filter(node -> 2 * reached.size() > voters.size())
        .filter(node -> node.slotwise() || node.equals(view.myself()))
        .min(Comparator.comparing(NodeInfo::id));
  }

  /** Whether the node neither has slots nor knows another. */
  boolean isAlone() {
    ClusterView view = view();
    return !view.myself().isVoter()
        && view.nodes().stream().filter(n -> !n.handshake()).count() == 1;
  }

  String name() {
    NodeAddress address = view().myself().address();
    String host = address.hostname().isEmpty() ? ip() : address.hostname();
    return orElse(AutopilotDirectives.NODE_NAME, new HostAndPort(host, address.port()).toString());
  }

  Profile profile() {
    Storage storage = engine.storage();
    long freeBytes = MemoryLimit.freeBytes(engine);
    long limitBytes = engine.keyspace().usedBytes() + freeBytes;
    long maxmemory = engine.config().get(MemoryDirectives.MAXMEMORY);
    return new Profile(
        name(),
        orElse(AutopilotDirectives.HOST, ip()),
        engine.config().get(AutopilotDirectives.ZONE),
        maxmemory == 0 ? limitBytes : Math.min(maxmemory, limitBytes),
        isManaged() ? Kind.MANAGED : Kind.UNMANAGED,
        engine.keyspace().keyCount() == 0 || (storage != null && storage.hasEveryWrite()));
  }

  Report report() {
    Config config = engine.config();
    ClusterView view = view();
    Orders orders = book.current();
    Replication replication = engine.replication();
    Storage storage = engine.storage();
    return new Report(
        view.myself().id(),
        profile(),
        new Shape(
            config.get(AutopilotDirectives.SHARDS_MIN), config.get(AutopilotDirectives.REPLICAS)),
        config.get(AutopilotDirectives.BALANCE_BY),
        isAlone() && orders.clusterId().isEmpty(),
        view.myself().address().busPort(),
        membership.hasBegun(),
        membership.address().map(HostAndPort::toString).orElse(""),
        layoutOf(view),
        view.myself().replica()
            && !view.shard().newcomer()
            && replication != null
            && replication.linkDownMs() == 0
            && (storage == null || !storage.isRebuilding()),
        storage == null || storage.hasCaughtUp(),
        moves(),
        activity,
        orders);
  }

  MemberRecord record() {
    Profile profile = profile();
    Orders orders = book.current();
    return new MemberRecord(
        id(),
        orders.clusterId(),
        profile.name(),
        addressOf(id()),
        profile.host(),
        profile.zone(),
        OperatorCommands.version(),
        engine.keyspace().usedBytes(),
        profile.memoryLimitBytes(),
        stats.operationsPerSecond(),
        orders.markOf(id()) != Mark.NONE,
        System.currentTimeMillis());
  }

  Report.Moves moves() {
    List<String> targetIds = new ArrayList<>();
    String failure = "";
    long changedMs = 0;
    for (Move move : migration.moves()) {
      MoveStatus status = move.status();
      changedMs = Math.max(changedMs, status.updatedMs());
      if (!status.state().isEnd()) {
        targetIds.add(status.targetId());
      } else if (status.state() != MoveStatus.State.SUCCESS && status.sourceId().equals(id())) {
        failure = "move " + status.name() + " " + status.state().label() + ": " + status.message();
      }
    }
    return new Report.Moves(targetIds, failure, System.currentTimeMillis() - changedMs);
  }

  private String ip() {
    String learnt = view().myself().address().ip();
    return isManaged() || learnt.isEmpty() ? membership.ip() : learnt;
  }

  private String orElse(Directive<String> directive, String fallback) {
    String given = engine.config().get(directive);
    return given.isEmpty() ? fallback : given;
  }
}
