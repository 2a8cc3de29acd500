package io.slotwise.bus;

import static io.slotwise.command.CommandFlag.ADMIN;
import static io.slotwise.command.CommandFlag.EXCLUSIVE;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.NO_ASYNC_LOADING;
import static io.slotwise.command.CommandFlag.STALE;

import io.netty.util.NetUtil;
import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.config.HostAndPort;
import io.slotwise.gossip.ClusterProtocol;
import io.slotwise.gossip.FailoverMode;
import io.slotwise.gossip.NodeAdministration;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The subcommands of {@code CLUSTER} that change members, roles and epochs. */
final class NodeCommands {
  private final ClusterBus bus;
  private final Subcommands subcommands;

  NodeCommands(ClusterBus bus, Subcommands subcommands) {
    this.bus = bus;
    this.subcommands = subcommands;
  }

  void register() {
    subcommands.change(
        "meet",
        -4,
        "<ip> <port> [<bus-port>]: joins this node and another into one cluster.",
        this::meet);
    subcommands.change(
        "forget",
        3,
        "<id>: removes a node from this node's view.",
        call -> run(nodes -> nodes.forget(call.arg(2).latin1())));
    subcommands.change(
        "replicate",
        3,
        "<id>: makes this node a replica of a primary.",
        call -> run(nodes -> nodes.replicate(call.arg(2).latin1())));
    subcommands.change(
        "failover",
        -2,
        "[FORCE|TAKEOVER]: makes this replica the primary of its shard.",
        this::failover);
    subcommands.change(
        "set-config-epoch",
        3,
        "<epoch>: sets the config epoch of a new node.",
        call -> run(nodes -> nodes.setConfigEpoch(call.longArg(2))));
    subcommands.change(
        "saveconfig", 2, "Writes nodes.conf.", call -> run(NodeAdministration::save));
    subcommands.add(
        "bumpepoch",
        2,
        "Gives this node the highest config epoch.",
        this::bumpEpoch,
        ADMIN,
        STALE,
        NO_ASYNC_LOADING);
    subcommands.add(
        "reset",
        -2,
        "[HARD|SOFT]: leaves the cluster; HARD also takes a new id.",
        this::reset,
        ADMIN,
        STALE,
        NOSCRIPT,
        EXCLUSIVE);
  }

  private void meet(Call call) {
    requireAtMost(call, 5);
    long port = port(call, 3, "base");
    long busPort = call.argc() == 5 ? port(call, 4, "bus") : port + BusSettings.PORT_OFFSET;
    String ip = call.arg(2).latin1();
    byte[] address = NetUtil.createByteArrayFromIpAddressString(ip);
    if (address == null
        || Math.min(port, busPort) <= 0
        || Math.max(port, busPort) > HostAndPort.MAX_PORT) {
      throw CommandException.error("Invalid node address specified: " + ip + ":" + port);
    }
    run(nodes -> nodes.meet(NetUtil.bytesToIpAddress(address), (int) port, (int) busPort));
  }

  private void failover(Call call) {
    FailoverMode mode =
        switch (option(call, "force", "takeover")) {
          case "force" -> FailoverMode.FORCE;
          case "takeover" -> FailoverMode.TAKEOVER;
          default -> FailoverMode.PLANNED;
        };
    run(nodes -> nodes.failover(mode));
  }

  private void bumpEpoch(Call call) {
    long before = configEpoch();
    Subcommands.answerWhen(
        bus.runConfirmed((protocol, done) -> protocol.nodes().bumpEpoch(done)),
        call,
        reply -> {
          long after = configEpoch();
          reply.status((after > before ? "BUMPED " : "STILL ") + after);
        });
  }

  private long configEpoch() {
    return bus.call(ClusterProtocol::view).myself().configEpoch();
  }

  private void reset(Call call) {
    boolean hard = option(call, "hard", "soft").equals("hard");
    run(nodes -> nodes.reset(hard));
    StrayKeys strayKeys = bus.running().strayKeys;
    Subcommands.answerWhen(bus.settled().thenCompose(done -> strayKeys.settled()), call, Answer.OK);
  }

  private void run(Consumer<NodeAdministration> operation) {
    bus.run(protocol -> operation.accept(protocol.nodes()));
  }

  /** The subcommand's one optional word, or an empty string. */
  private static String option(Call call, String... choices) {
    requireAtMost(call, 3);
    return call.argc() == 2
        ? ""
        : Stream.of(choices)
            .filter(call.arg(2)::is)
            .findFirst()
            .orElseThrow(CommandException::syntax);
  }

  private static long port(Call call, int index, String kind) {
    String problem = "Invalid TCP " + kind + " port specified: " + call.arg(index).latin1();
    return call.longArg(index, Long.MIN_VALUE, Long.MAX_VALUE, problem);
  }

  private static void requireAtMost(Call call, int argc) {
    if (call.argc() > argc) {
      throw CommandException.misusedSubcommand(call);
    }
  }
}
