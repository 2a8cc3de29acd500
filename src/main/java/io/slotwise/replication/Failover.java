package io.slotwise.replication;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.EXCLUSIVE;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.STALE;

import io.slotwise.command.Call;
import io.slotwise.command.Client;
import io.slotwise.command.ClientLink;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.WritePause;
import io.slotwise.config.ReplicationDirectives;
import io.slotwise.config.ReplicationDirectives.Address;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * {@code FAILOVER}, the planned exchange of roles outside a cluster. The primary pauses writes,
 * waits for a replica to acknowledge the whole log, becomes its replica, and has it promote itself
 * in the same {@code PSYNC}. If that is refused, this node is the primary again. Thread-safe.
 */
final class Failover {
  private static final Logger LOG = LoggerFactory.getLogger(Failover.class);

  /**
   * What the operator asked for.
   *
   * @param target the replica to promote, or null for the first that catches up
   * @param force whether to promote it when the time is up, even if it is behind
   */
  private record Order(@Nullable Address target, long timeoutMs, boolean force, long startNanos) {}

  private final Engine engine;
  private final Replicas replicas;
  private final Role role;
  private final WritePause pause = new WritePause();
  private volatile @Nullable Order order;
  private volatile @Nullable PrimaryLink handOver;

  /** The order has come in a transaction that has yet to log its writes. */
  private boolean uncommitted;

  Failover(Engine engine, Replicas replicas, Role role) {
    this.engine = engine;
    this.replicas = replicas;
    this.role = role;
    replicas.ackListeners().add(this::advance);
  }

  void register(CommandFamily family) {
    family
        .command("failover", -1, ADMIN, NOSCRIPT, STALE, EXCLUSIVE)
        .runs(this::failover, "Hands the primary's role to a replica, losing no write.");
  }

  boolean isUnderWay() {
    return order != null;
  }

  String state() {
    if (order == null) {
      return "no-failover";
    }
    return handOver == null ? "waiting-for-sync" : "failover-in-progress";
  }

  void advance() {
    if (order != null) {
      engine.loops().service().runOnContext(ignored -> step());
    }
  }

  private synchronized void failover(Call call) {
    if (engine.isClusterEnabled()) {
      throw CommandException.error(
          "FAILOVER not allowed in cluster mode. Use CLUSTER FAILOVER command instead.");
    }
    if (call.argc() == 2 && call.arg(1).is("abort")) {
      if (order == null) {
        throw CommandException.error("No failover in progress.");
      }
      abort("it was aborted");
    } else {
      order = checked(parse(call));
      engine.gates().add(pause);
      uncommitted = true;
      call.afterwards(this::committed);
    }
    call.reply().ok();
  }

  private synchronized void committed() {
    uncommitted = false;
    replicas.requestAcks();
    advance();
  }

  private static Order parse(Call call) {
    Address target = null;
    long timeoutMs = 0;
    boolean force = false;
    for (int at = 1; at < call.argc(); at++) {
      if (call.arg(at).is("timeout") && timeoutMs == 0) {
        timeoutMs = call.longArg(++at);
        if (timeoutMs <= 0) {
          throw CommandException.error("FAILOVER timeout must be greater than 0");
        }
      } else if (call.arg(at).is("to") && target == null) {
        int port = (int) call.longArg(at + 2, Integer.MIN_VALUE, Integer.MAX_VALUE);
        target = new Address(call.arg(at + 1).toString(), port);
        at += 2;
      } else if (call.arg(at).is("force") && !force) {
        force = true;
      } else {
        throw CommandException.syntax();
      }
    }
    return new Order(target, timeoutMs, force, System.nanoTime());
  }

  private Order checked(Order wanted) {
    require(order == null, "FAILOVER already in progress.");
    require(!engine.isReplica(), "FAILOVER is not valid when server is a replica.");
    require(!replicas.feeds().isEmpty(), "FAILOVER requires connected replicas.");
    require(
        !wanted.force() || (wanted.target() != null && wanted.timeoutMs() > 0),
        "FAILOVER with force option requires both a timeout and target HOST and IP.");
    if (wanted.target() != null) {
      require(
          candidates(wanted).findAny().isPresent(),
          "FAILOVER target HOST and PORT is not a replica.");
      require(
          candidates(wanted).anyMatch(Replica::inSync), "FAILOVER target replica is not online.");
    }
    return wanted;
  }

  private synchronized void step() {
    Order current = order;
    if (current == null || uncommitted || handOver != null) {
      return;
    }
    long end = engine.journal().log().offset();
    Optional<Replica> ready =
        candidates(current).filter(each -> each.inSync() && each.ackedOffset() == end).findFirst();
    if (ready.isPresent()) {
      handOverTo(new Address(ready.get().host(), ready.get().port()));
    } else if (current.timeoutMs() > 0
        && Elapsed.millis(current.startNanos()) >= current.timeoutMs()) {
      if (current.force()) {
        handOverTo(Objects.requireNonNull(current.target()));
      } else {
        abort("no replica caught up in time");
      }
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The future never fails.
  private void handOverTo(Address successor) {
    PrimaryLink link = role.follow(successor, true);
    handOver = link;
    link.accepted.thenAccept(
        accepted -> engine.loops().service().runOnContext(ignored -> answered(link, accepted)));
  }

  private synchronized void answered(PrimaryLink link, boolean accepted) {
    if (link.equals(handOver)) {
      if (accepted) {
        closeHeldWriters();
        end();
      } else {
        abort("the replica did not take over");
      }
    }
  }

  private void abort(String reason) {
    LOG.warn("The failover is off: {}", reason);
    role.promote();
    end();
  }

  /** Their writes were meant for the primary, and a writable replica would keep them to itself. */
  private void closeHeldWriters() {
    if (!engine.config().get(ReplicationDirectives.READ_ONLY)) {
      engine.clients().all().stream()
          .map(Client::requireLink)
          .filter(ClientLink::isBlocked)
          .forEach(ClientLink::close);
    }
  }

  private void end() {
    order = null;
    handOver = null;
    engine.gates().remove(pause);
    engine.wake();
  }

  private Stream<Replica> candidates(Order wanted) {
    Address target = wanted.target();
    return replicas.connected().stream()
        .filter(
            replica ->
                target == null
                    || (target.port() == replica.port()
                        && target.host().equalsIgnoreCase(replica.host())));
  }

  private static void require(boolean condition, String problem) {
    if (!condition) {
      throw CommandException.error(problem);
    }
  }
}
