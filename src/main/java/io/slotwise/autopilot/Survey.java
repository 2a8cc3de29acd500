package io.slotwise.autopilot;

import io.slotwise.autopilot.plan.Goal;
import io.slotwise.autopilot.plan.Goal.Balancing;
import io.slotwise.autopilot.plan.Goal.Shape;
import io.slotwise.autopilot.plan.Member;
import io.slotwise.autopilot.plan.Member.Kind;
import io.slotwise.autopilot.plan.Member.Profile;
import io.slotwise.autopilot.plan.SlotWeights;
import io.slotwise.autopilot.plan.Topology;
import io.slotwise.config.BalanceBy;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeInfo;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The cluster as the bus shows it here, with what each node has said about itself.
 *
 * @param redisIds the nodes that have answered, but know no reports
 * @param silent why a node that the bus reaches has given no report, by id
 * @param orders this node's, merged with all the others'
 */
record Survey(
    ClusterView view,
    Map<String, Report> reports,
    Set<String> redisIds,
    Map<String, String> silent,
    Orders orders) {

  Topology topology(SlotWeights weights) {
    return new Topology(
        view.nodes().stream()
            .filter(node -> !node.handshake())
            .map(this::member)
            .filter(node -> node.alive() || node.hasSlots() || !orders.markOf(node.id()).isEnd())
            .toList(),
        weights);
  }

  /** The settings are this node's, or if it is not managed, those of one that is. */
  Goal goal() {
    Optional<Report> managed =
        view.nodes().stream()
            .flatMap(node -> Stream.ofNullable(reports.get(node.id())))
            .filter(report -> report.profile().kind() == Kind.MANAGED)
            .filter(report -> !orders.clusterId().isEmpty())
            .findFirst();
    Shape shape = managed.map(Report::shape).orElse(null);
    Balancing standing = shape == null ? Balancing.NEVER : Balancing.WHEN_WORTHWHILE;
    return new Goal(
        shape,
        orders.measure().or(() -> managed.map(Report::measure)).orElse(BalanceBy.SLOTS),
        orders.wantsRebalance() ? Balancing.NOW : standing);
  }

  /** Why no step should be planned from this survey, if there is a reason. */
  Optional<String> doubt() {
    long layout = LocalNode.layoutOf(view);
    Stream<String> unanswered =
        silent.entrySet().stream()
            .filter(entry -> orders.markOf(entry.getKey()) != Mark.DRAINED)
            .map(Map.Entry::getValue);
    Stream<String> dissenting =
        reports.values().stream()
            .filter(report -> report.layout() != layout)
            .map(report -> report.profile().name() + " sees the cluster differently");
    return Stream.concat(unanswered, dissenting).findFirst();
  }

  /** Why a node may not give up its files yet: its primary's are to take their place. */
  Optional<String> obstacleToRetiring(String nodeId) {
    return view.node(nodeId)
        .map(NodeInfo::primaryId)
        .map(reports::get)
        .filter(primary -> !primary.filesCaughtUp())
        .map(primary -> primary.profile().name() + " has yet to save its data");
  }

  boolean hasMovesUnderWay() {
    return reports.values().stream().anyMatch(report -> !report.moves().targetIds().isEmpty());
  }

  /** Whether a majority of the primaries that can keep orders have them. */
  boolean reachedMajority() {
    List<NodeInfo> voters =
        view.nodes().stream().filter(n -> n.isVoter() && !redisIds.contains(n.id())).toList();
    return 2 * voters.stream().filter(n -> reports.containsKey(n.id())).count() > voters.size();
  }

  private Member member(NodeInfo node) {
    Report report = reports.get(node.id());
    boolean redis = redisIds.contains(node.id());
    return new Member(
        node.id(),
        report != null ? report.profile() : profileFromBus(node, redis),
        node.replica() ? Objects.requireNonNullElse(node.primaryId(), "") : null,
        node.slots(),
        orders.markOf(node.id()).duty,
        report != null || redis,
        report != null ? report.synced() : redis);
  }

  private Profile profileFromBus(NodeInfo node, boolean redis) {
    String name = orders.nameOf(node.id());
    Kind slotwise = name.isEmpty() ? Kind.UNMANAGED : Kind.MANAGED;
    return new Profile(
        name.isEmpty() ? NodeClient.addressOf(node).toString() : name,
        node.address().ip(),
        "",
        Long.MAX_VALUE,
        redis ? Kind.REDIS : slotwise,
        /* survivesAlone= */ false);
  }
}
