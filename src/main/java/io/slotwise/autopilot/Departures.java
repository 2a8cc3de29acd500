package io.slotwise.autopilot;

import io.slotwise.autopilot.plan.Member;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.Feature;
import io.slotwise.command.Guard;
import io.slotwise.gossip.ClusterView;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.RefusedException;
import io.vertx.core.Future;

/**
 * What every node does about the marks by itself: while it drains it takes no slots and no new
 * role, and it forgets the nodes that have left once they are silent.
 */
final class Departures implements Feature {
  private final LocalNode local;
  private final RemoteSaves remoteSaves;
  private final Guard whileDraining = Departures::refuseImports;
  private boolean draining;
  private Orders enforced = Orders.NONE;

  Departures(LocalNode local, RemoteSaves remoteSaves) {
    this.remoteSaves = remoteSaves;
    this.local = local;
  }

  @Override
  public Future<?> start() {
    return local.engine.isClusterEnabled()
        ? local.book.load().compose(loaded -> returnToDuty())
        : Future.succeededFuture();
  }

  /** A node that was draining in order to stop is wanted after all if it starts again. */
  private Future<?> returnToDuty() {
    String id = local.id();
    return local
        .book
        .update(
            orders ->
                orders.markOf(id) == Mark.LEAVING
                    ? orders.marked(id, Mark.NONE, System.currentTimeMillis())
                    : orders)
        .onSuccess(orders -> enforce());
  }

  /** Brings this node into line with its orders. */
  synchronized void enforce() {
    Orders orders = local.book.current();
    ClusterView view = local.view();
    if (!orders.equals(enforced)) {
      enforced = orders;
      local.bus.run(protocol -> protocol.nodes().giveUp(orders.nodesMarked(Mark.GONE)));
    }
    boolean marked = orders.markOf(view.myself().id()) != Mark.NONE;
    if (marked != draining) {
      draining = marked;
      local.engine.guards().set(whileDraining, marked);
      local.bus.keepRole(marked);
    }
    for (NodeInfo node : view.nodes().subList(1, view.nodes().size())) {
      Mark mark = orders.markOf(node.id());
      if ((mark == Mark.GONE || (mark == Mark.DRAINED && !node.isVoter()))
          && !LocalNode.isReachable(node)
          && !node.id().equals(view.myself().primaryId())) {
        local.bus.run(protocol -> protocol.nodes().forget(node.id()));
      }
    }
  }

  /** Makes this node an empty primary, unless it has slots. */
  Future<?> detach() {
    if (!local.moves().targetIds().isEmpty()) {
      throw new RefusedException("The node takes part in a slot move");
    }
    local.bus.run(protocol -> protocol.nodes().standAlone());
    return Future.fromCompletionStage(local.bus.settled());
  }

  /** Completes this node's drain, unless it has been called off. */
  Future<?> retire() {
    String id = local.id();
    if (!isDraining(local.book.current(), id)) {
      return Future.succeededFuture();
    }
    return remoteSaves
        .ofOlderPrimaries()
        .compose(
            saved -> isDraining(local.book.current(), id) ? detach() : Future.succeededFuture())
        .compose(
            detached ->
                local.book.update(
                    orders ->
                        isDraining(orders, id) ? orders.marked(id, Mark.DRAINED, 0) : orders));
  }

  private static boolean isDraining(Orders orders, String id) {
    return orders.markOf(id).duty == Member.Duty.DRAINING;
  }

  private static void refuseImports(Call call) {
    String name = call.command().name();
    if (name.equals("slotsimport|reserve")
        || (name.equals("cluster|setslot") && call.arg(3).is("importing"))) {
      throw CommandException.error("The node is being drained, and takes no slots");
    }
  }
}
