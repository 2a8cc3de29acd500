package io.slotwise.autopilot;

import io.slotwise.autopilot.AutopilotStatus.Activity;
import io.slotwise.autopilot.plan.Member;
import io.slotwise.bus.PeerVersion;
import io.slotwise.bus.Subcommands;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFlag;
import io.slotwise.config.AutopilotDirectives;
import io.slotwise.config.BalanceBy;
import io.slotwise.config.ConfigException;
import io.slotwise.config.HostAndPort;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** {@code CLUSTER AUTOPILOT}: an operator's orders, and what nodes ask of each other. */
final class AutopilotCommand {
  private static final int MAX_ORDERS_BYTES = 4 << 20;

  private final Autopilot autopilot;
  private final LocalNode local;
  private final Departures departures;

  AutopilotCommand(Autopilot autopilot, LocalNode local, Departures departures) {
    this.autopilot = autopilot;
    this.local = local;
    this.departures = departures;
  }

  void register(Subcommands subcommands) {
    subcommands.add(
        "autopilot",
        -3,
        "STATUS|PAUSE|RESUME|REBALANCE [SLOTS|MEMORY|LOAD]|DRAIN <id> ...|UNDRAIN <id>|ABANDON <id>: steers the autopilot.",
        this::run,
        CommandFlag.ADMIN,
        CommandFlag.STALE,
        CommandFlag.NOSCRIPT,
        CommandFlag.NO_MULTI,
        CommandFlag.SKIP_MONITOR);
  }

  private void run(Call call) {
    String action = call.arg(2).latin1().toLowerCase(Locale.ROOT);
    Future<Answer> answer =
        switch (call.argc() == 3 ? action : action + " with arguments") {
          case "status" -> autopilot.status().map(AutopilotCommand::describe);
          case "pause" -> ok(autopilot.pause());
          case "resume" -> ok(autopilot.resume());
          case "rebalance" ->
              ok(autopilot.rebalance(local.engine.config().get(AutopilotDirectives.BALANCE_BY)));
          case "rebalance with arguments" -> ok(autopilot.rebalance(measure(onlyArgument(call))));
          case "drain with arguments" -> ok(autopilot.drain(arguments(call)));
          case "undrain with arguments" -> ok(autopilot.undrain(onlyArgument(call)));
          case "abandon with arguments" -> ok(autopilot.abandon(onlyArgument(call)));
          case "report with arguments" -> report(call);
          case "version with arguments" -> version(call);
          case "weights" -> Future.succeededFuture(bulk(Slice.of(local.stats.encode())));
          case "detach" -> ok(departures.detach());
          case "retire" -> ok(departures.retire());
          default -> throw CommandException.syntax();
        };
    call.answerLater(
        answer.otherwise(AutopilotCommand::refusal).toCompletionStage().toCompletableFuture());
  }

  /**
   * {@code REPORT <sender id> <orders> [<sender address>]}. Orders are taken only from nodes on the
   * bus, and answered once they are in force.
   */
  private Future<Answer> report(Call call) {
    if (call.argc() < 5 || call.argc() > 6 || call.arg(4).length() > MAX_ORDERS_BYTES) {
      throw CommandException.syntax();
    }
    Orders theirs = parseOrders(call.arg(4).latin1());
    boolean member = local.view().node(call.arg(3).latin1()).isPresent();
    if (!theirs.clusterId().isEmpty()) {
      local.callers.noteCluster();
    }
    if (call.argc() == 6) {
      local.callers.noteJoiner(parseAddress(call.arg(5).latin1()));
    }
    return local
        .book
        .update(orders -> member ? orders.merged(theirs) : orders)
        .onSuccess(saved -> departures.enforce())
        .map(saved -> bulk(Slice.of(local.report().toJson().encode())));
  }

  private static Future<Answer> version(Call call) {
    int agreed = PeerVersion.agree(call.client(), call.longArg(3, 0, Integer.MAX_VALUE));
    return Future.succeededFuture(reply -> reply.integer(agreed));
  }

  private static Orders parseOrders(String json) {
    try {
      return Orders.fromJson(new JsonObject(json));
    } catch (RuntimeException e) {
      throw CommandException.error("Invalid orders");
    }
  }

  private static HostAndPort parseAddress(String text) {
    try {
      return HostAndPort.parse(text);
    } catch (ConfigException e) {
      throw CommandException.error("Invalid address");
    }
  }

  private static Answer describe(AutopilotStatus status) {
    Activity activity = status.activity();
    return reply -> {
      reply.map(7);
      reply.bulk("state").bulk(activity.state().label());
      reply.bulk("detail").bulk(activity.detail());
      reply.bulk("leader").bulk(status.leaderId());
      reply.bulk("managed").flag(status.managed());
      reply.bulk("rebalancing").flag(status.rebalancing());
      for (Member.Duty duty : List.of(Member.Duty.DRAINING, Member.Duty.DRAINED)) {
        List<Slice> ids =
            status.drains().keySet().stream()
                .filter(id -> status.drains().get(id) == duty)
                .map(Slice::of)
                .toList();
        reply.bulk(duty.name().toLowerCase(Locale.ROOT)).bulks(ids);
      }
    };
  }

  private static BalanceBy measure(String word) {
    return Stream.of(BalanceBy.values())
        .filter(measure -> measure.name().equalsIgnoreCase(word))
        .findFirst()
        .orElseThrow(CommandException::syntax);
  }

  private static String onlyArgument(Call call) {
    if (call.argc() != 4) {
      throw CommandException.syntax();
    }
    return call.arg(3).latin1();
  }

  private static Set<String> arguments(Call call) {
    return IntStream.range(3, call.argc())
        .mapToObj(i -> call.arg(i).latin1())
        .collect(Collectors.toSet());
  }

  private static Answer refusal(Throwable failure) {
    return Answer.failure(CommandException.error(String.valueOf(failure.getMessage())));
  }

  private static Future<Answer> ok(Future<?> done) {
    return done.map(Answer.OK);
  }

  private static Answer bulk(Slice bytes) {
    return reply -> reply.bulk(bytes);
  }
}
