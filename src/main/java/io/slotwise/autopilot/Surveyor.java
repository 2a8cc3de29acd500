package io.slotwise.autopilot;

import io.slotwise.autopilot.plan.Topology;
import io.slotwise.config.HostAndPort;
import io.slotwise.gossip.ClusterProtocol;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.Refusal;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import io.vertx.redis.client.Response;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Asks nodes about themselves. Each question carries this node's orders and each answer the
 * other's, so a survey is also how orders spread. Runs on the service loop.
 */
final class Surveyor {
  private final LocalNode local;
  private final NodeClient client;

  Surveyor(LocalNode local, NodeClient client) {
    this.local = local;
    this.client = client;
  }

  /** Asks every node that the bus reaches. */
  Future<Survey> survey() {
    ClusterView view = local.view();
    Map<String, Future<Report>> answers = new LinkedHashMap<>();
    for (NodeInfo node : view.nodes()) {
      if (node.equals(view.myself())) {
        answers.put(node.id(), Future.succeededFuture(local.report()));
      } else if (LocalNode.isReachable(node)) {
        answers.put(node.id(), askMember(node));
      }
    }
    return Future.join(List.copyOf(answers.values()))
        .transform(all -> Future.succeededFuture(sort(view, answers)));
  }

  /** Exchanges orders with a node of this cluster. */
  Future<Report> askMember(NodeInfo node) {
    HostAndPort address = NodeClient.addressOf(node);
    return ask(address, false)
        .compose(
            report -> {
              if (!report.id().equals(node.id())) {
                return Future.failedFuture(address + ": another node answers there");
              }
              if (!report.orders().isCompatibleWith(local.book.current())) {
                return Future.failedFuture(address + ": it belongs to another cluster");
              }
              return local.book.update(orders -> orders.merged(report.orders())).map(report);
            });
  }

  /**
   * Asks whoever is at an address, and takes over nothing.
   *
   * @param joining the address is from {@code join}, so that node may turn to this one too
   */
  Future<Report> ask(HostAndPort address, boolean joining) {
    List<Object> words =
        new ArrayList<>(
            List.of("autopilot", "report", local.id(), local.book.current().toJson().encode()));
    if (joining) {
      words.add(local.addressOf(local.id()));
    }
    return client
        .cluster(address, words.toArray())
        .map(reply -> Report.fromJson(new JsonObject(reply.toBuffer())));
  }

  /** Adds the weight of every slot, as its owner gives it. */
  Future<Topology> weigh(Survey survey) {
    List<Future<byte[]>> parts =
        survey.view().nodes().stream()
            .filter(node -> node.isVoter() && survey.reports().containsKey(node.id()))
            .map(this::weightsOf)
            .toList();
    return Future.all(parts).map(all -> survey.topology(SlotStats.decode(all.list())));
  }

  private Future<byte[]> weightsOf(NodeInfo node) {
    return node.id().equals(local.id())
        ? Future.succeededFuture(local.stats.encode())
        : client.cluster(NodeClient.addressOf(node), "autopilot", "weights").map(Response::toBytes);
  }

  private Survey sort(ClusterView view, Map<String, ? extends AsyncResult<Report>> answers) {
    Map<String, Report> reports = new LinkedHashMap<>();
    Set<String> redisIds = new HashSet<>();
    Map<String, String> silent = new LinkedHashMap<>();
    answers.forEach(
        (id, answer) -> {
          if (answer.succeeded()) {
            reports.put(id, answer.result());
          } else if (NodeClient.isRefusal(answer.cause(), Refusal.OTHER) && runsRedis(id)) {
            redisIds.add(id);
          } else {
            silent.put(id, String.valueOf(answer.cause().getMessage()));
          }
        });
    return new Survey(view, reports, redisIds, silent, local.book.current());
  }

  private boolean runsRedis(String nodeId) {
    return local
        .bus
        .call(ClusterProtocol::view)
        .node(nodeId)
        .filter(node -> !node.slotwise() && node.pongReceivedMs() != 0)
        .isPresent();
  }
}
