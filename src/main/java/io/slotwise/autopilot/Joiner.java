package io.slotwise.autopilot;

import io.slotwise.autopilot.AutopilotStatus.Activity;
import io.slotwise.autopilot.AutopilotStatus.State;
import io.slotwise.autopilot.plan.Member.Kind;
import io.slotwise.config.AutopilotDirectives;
import io.slotwise.config.HostAndPort;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.slot.SlotSet;
import io.vertx.core.Future;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gets a managed node into its cluster, and keeps it in touch with the other members on the bus and
 * in Hazelcast. Owned by the service loop.
 *
 * <p>A node stores a cluster's id before it meets anyone, and meets only nodes with the same id, so
 * two clusters never merge. Only the designated node forms one, and only when every node that it
 * knows of says that it is fresh. It takes all slots in one step, which makes it the only voter and
 * so the leader; the other shards then arise as in any cluster that grows.
 */
final class Joiner {
  private static final Logger LOG = LoggerFactory.getLogger(Joiner.class);

  private static final long ALONE_POLL_MS = 200;
  private static final long MEMBER_POLL_MS = 1000;

  /** A cluster that has this node's address in {@code join} calls within this time. */
  private static final long CALL_INTERVAL_MS = 3 * MEMBER_POLL_MS;

  /** How long to wait for a node that is about to do its part. */
  private static final long PATIENCE_MS = 10_000;

  private static final long START_PATIENCE_MS = 60_000;

  private final LocalNode local;
  private final Contacts contacts;
  private final long startedNanos = System.nanoTime();
  private final Map<String, Long> expectedSinceMs = new HashMap<>();
  private volatile List<HostAndPort> seeds = List.of();
  private long polledMs = -MEMBER_POLL_MS;
  private boolean saving;
  private String loggedReason = "";

  Joiner(LocalNode local, Surveyor surveyor) {
    this.local = local;
    contacts = new Contacts(local, surveyor, this::meet);
  }

  void tick() {
    if (!local.isManaged()
        || saving
        || uptimeMs() - polledMs < (local.isAlone() ? ALONE_POLL_MS : MEMBER_POLL_MS)) {
      return;
    }
    polledMs = uptimeMs();
    Map<HostAndPort, Report> reports = contacts.reports();
    Orders orders = local.book.current();
    if (!orders.nameOf(local.id()).equals(local.name())) {
      save(
          local.book.update(
              old -> old.named(local.id(), local.name(), System.currentTimeMillis())));
    } else if (orders.clusterId().isEmpty()) {
      findCluster(reports);
    } else if (local.isAlone()) {
      await("looking for the nodes of cluster " + orders.clusterId());
    }
    joinHazelcast(reports.values());
    contacts.refresh();
  }

  /** Whether nodes have lately been seen that will be on the bus in a moment. */
  boolean expectsNodes() {
    Set<String> coming =
        contacts.reports().values().stream()
            .filter(report -> isOurs(report) && local.view().node(report.id()).isEmpty())
            .map(Report::id)
            .collect(Collectors.toSet());
    expectedSinceMs.keySet().retainAll(coming);
    coming.forEach(id -> expectedSinceMs.putIfAbsent(id, uptimeMs()));
    return expectedSinceMs.values().stream()
        .anyMatch(sinceMs -> uptimeMs() - sinceMs < PATIENCE_MS);
  }

  private void findCluster(Map<HostAndPort, Report> reports) {
    List<String> clusterIds = clusterIdsOf(reports.values());
    if (clusterIds.size() > 1) {
      await("the join addresses lead to different clusters");
    } else if (clusterIds.isEmpty()) {
      obstacleToForming(reports).ifPresentOrElse(this::await, this::form);
    } else if (!local.isAlone()) {
      await("this node has slots or peers of its own, so only those can bring it into a cluster");
    } else if (contacts.hasTriedAll() || uptimeMs() > CALL_INTERVAL_MS) {
      LOG.info("Joining cluster {}", clusterIds.get(0));
      save(local.book.update(orders -> orders.inCluster(clusterIds.get(0))));
    }
  }

  private Optional<String> obstacleToForming(Map<HostAndPort, Report> reports) {
    int wanted = local.engine.config().get(AutopilotDirectives.SHARDS_MIN);
    long present =
        1 + reports.values().stream().filter(this::isOurs).map(Report::id).distinct().count();
    Optional<String> stranger =
        reports.entrySet().stream()
            .filter(
                entry ->
                    !entry.getValue().fresh() && local.view().node(entry.getValue().id()).isEmpty())
            .map(entry -> entry.getKey() + " is in a cluster that is not managed, or not yet")
            .findFirst();
    Optional<String> trouble = stranger.or(contacts::firstFailure);
    if (trouble.isPresent()) {
      return trouble;
    } else if (!isFormer()) {
      return Optional.of("another node is to form the cluster: " + formerDescription());
    } else if (local.callers.includeCluster()) {
      return Optional.of("a cluster exists that knows this address");
    } else if (!contacts.hasTriedAll() || (present == 1 && uptimeMs() < CALL_INTERVAL_MS)) {
      return Optional.of("looking for a cluster");
    }
    return present < wanted && local.isAlone()
        ? Optional.of(
            present + " of the " + wanted + " nodes that cluster-shards-min asks for are there")
        : Optional.empty();
  }

  private boolean isFormer() {
    String former = local.engine.config().get(AutopilotDirectives.FORMER);
    String name = local.name();
    return former.isEmpty()
        ? contacts.isFirstAddressOwn()
        : name.equals(former) || name.startsWith(former + ".") || name.startsWith(former + ":");
  }

  private String formerDescription() {
    String former = local.engine.config().get(AutopilotDirectives.FORMER);
    return former.isEmpty()
        ? "the only one at the first join address, or set cluster-former"
        : former;
  }

  /** A cluster that has slots already, and was not managed so far, only gets its id. */
  private void form() {
    String clusterId = local.id();
    LOG.info("Forming cluster {}", clusterId);
    if (local.view().nodes().stream().noneMatch(NodeInfo::isVoter)) {
      local.bus.run(protocol -> protocol.slots().add(local.engine.keyspace().allSlots().ranges()));
    }
    save(
        Future.fromCompletionStage(local.bus.settled(), local.engine.loops().service())
            .compose(settled -> local.book.update(orders -> orders.inCluster(clusterId))));
  }

  /**
   * Acts on a new answer only, since a stranger may have the address a moment later. Meeting a node
   * that is known but not connected finds it again at its new address.
   */
  private void meet(HostAndPort address, Report report) {
    String clusterId = local.book.current().clusterId();
    if (!clusterId.isEmpty()
        && report.orders().clusterId().equals(clusterId)
        && local.view().node(report.id()).filter(NodeInfo::connected).isEmpty()) {
      local.bus.run(
          protocol -> protocol.nodes().meet(address.host(), address.port(), report.busPort()));
    }
  }

  /** Members that start at once would each begin alone and merge later, so one goes first. */
  private void joinHazelcast(Collection<Report> reports) {
    boolean torn = local.book.current().clusterId().isEmpty() && clusterIdsOf(reports).size() > 1;
    List<Report> ours = reports.stream().filter(report -> !torn && isOurs(report)).toList();
    seeds =
        ours.stream()
            .map(Report::membershipAddress)
            .filter(address -> !address.isEmpty())
            .map(HostAndPort::parse)
            .toList();
    boolean goesFirst =
        contacts.hasTriedAll()
            && contacts.isAnyAddressOwn()
            && (contacts.firstFailure().isEmpty() || uptimeMs() > CALL_INTERVAL_MS)
            && ours.stream().allMatch(report -> report.id().compareTo(local.id()) > 0);
    // Loading Hazelcast takes seconds of CPU, which a cluster that can form without it needs first.
    boolean forming = ours.size() > 1 && !hasRole() && uptimeMs() < PATIENCE_MS;
    boolean anotherStarts = ours.stream().anyMatch(Report::membershipBegun);
    boolean startsAlone =
        anotherStarts
            ? uptimeMs() > START_PATIENCE_MS
            : (goesFirst && !forming) || uptimeMs() > PATIENCE_MS;
    if (!seeds.isEmpty() || startsAlone) {
      local.membership.join(() -> seeds, local::record);
    }
  }

  /** The founder has every slot until the other shards have theirs. */
  private boolean hasRole() {
    NodeInfo myself = local.view().myself();
    return myself.replica() || (myself.isVoter() && myself.slots().size() < SlotSet.SLOT_COUNT);
  }

  /** Whether a node is, or may become, a managed member of this node's cluster. */
  private boolean isOurs(Report report) {
    return report.profile().kind() == Kind.MANAGED
        && report.orders().isCompatibleWith(local.book.current());
  }

  private static List<String> clusterIdsOf(Collection<Report> reports) {
    return reports.stream()
        .map(report -> report.orders().clusterId())
        .filter(id -> !id.isEmpty())
        .distinct()
        .toList();
  }

  private void await(String reason) {
    if (local.isAlone()) {
      local.activity = Activity.of(State.JOINING, reason);
    }
    if (uptimeMs() > CALL_INTERVAL_MS && !reason.equals(loggedReason)) {
      loggedReason = reason;
      LOG.info("Waiting to join: {}", reason);
    }
  }

  private void save(Future<?> change) {
    saving = true;
    change.onComplete(
        done -> {
          saving = false;
          if (done.failed()) {
            await(String.valueOf(done.cause().getMessage()));
          }
        });
  }

  private long uptimeMs() {
    return TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - startedNanos);
  }
}
