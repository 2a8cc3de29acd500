package io.slotwise.gossip;

import static java.lang.Integer.parseInt;

import io.slotwise.slot.SlotSet;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** The steps that a transcript can use. */
final class Scenario {
  private final Simulation simulation;
  private final List<String> printed = new ArrayList<>();
  private final Map<SimNode, SimCopy> backups = new HashMap<>();
  private long confirmedEpoch;

  Scenario(Simulation simulation) {
    this.simulation = simulation;
  }

  List<String> play(String step) {
    printed.clear();
    List<String> words = List.of(step.split(" ", -1));
    List<String> arguments = words.subList(1, words.size());
    switch (words.get(0)) {
      case "cluster" -> simulation.form(parseInt(words.get(1)), parseInt(words.get(2)));
      case "wait" -> simulation.runFor(parseInt(words.get(1)));
      case "converge" -> simulation.awaitConvergence(parseInt(words.get(1)));
      case "heal" -> simulation.network.heal();
      case "isolate" -> simulation.network.isolate(nodes(arguments));
      case "cut" ->
          simulation.network.cut(simulation.node(words.get(1)), simulation.node(words.get(2)));
      case "show" -> nodes(arguments).forEach(node -> printed.add(node.describe()));
      case "count-replicas" -> countReplicas(simulation.node(words.get(1)).view);
      case "add" -> simulation.add(words.get(1)).meet(simulation.nodes.get(0));
      case "crash" -> nodes(arguments).forEach(SimNode::crash);
      case "start" -> nodes(arguments).forEach(SimNode::start);
      case "freeze" -> nodes(arguments).forEach(SimNode::freeze);
      case "thaw" -> nodes(arguments).forEach(SimNode::thaw);
      case "wipe" -> nodes(arguments).forEach(node -> node.data.files.wipe());
      case "files" -> simulation.files = SimFiles.Setting.valueOf(words.get(1));
      case "stop" -> stop(nodes(arguments));
      case "back-up" -> nodes(arguments).forEach(node -> backups.put(node, node.data.memory));
      case "restore" ->
          nodes(arguments).forEach(node -> node.data.files.content = backups.get(node));
      case "name" -> reconfigure(arguments, node -> node.hostname = node.name + ".example");
      case "no-failover" -> reconfigure(arguments, node -> node.noFailover = true);
      case "shuffle-ips" -> shuffleIps();
      default -> command(simulation.node(words.get(0)), arguments);
    }
    return List.copyOf(printed);
  }

  /** A step of the form {@code node verb arguments}. */
  private void command(SimNode node, List<String> words) {
    try {
      node.run(protocol -> command(node, protocol, words));
    } catch (RefusedException e) {
      printed.add("refused: " + e.getMessage());
    }
    if (words.get(0).equals("confirm")) {
      simulation.await("the answer", 5000, () -> !printed.isEmpty());
    }
  }

  private void command(SimNode node, ClusterProtocol protocol, List<String> words) {
    SlotTransfer transfer = protocol.transfer();
    switch (words.get(0)) {
      case "failover" -> {
        node.takesOver = words.get(1).equals("TAKEOVER");
        protocol.nodes().failover(FailoverMode.valueOf(words.get(1)));
      }
      case "replicate" -> protocol.nodes().replicate(id(words.get(1)));
      case "forget" -> protocol.nodes().forget(id(words.get(1)));
      case "bump" -> protocol.nodes().bumpEpoch(done -> {});
      case "import" -> protocol.slots().setImporting(parseInt(words.get(1)), id(words.get(2)));
      case "assign" ->
          protocol.slots().setOwner(parseInt(words.get(1)), id(words.get(2)), false, done -> {});
      case "withhold" -> transfer.withhold(slots(words));
      case "resume" -> transfer.resume(slots(words));
      case "confirm" -> transfer.confirmPrimacy(this::onConfirmation);
      case "take" -> transfer.take(slots(words), confirmedEpoch);
      case "adopt" -> transfer.adopt(slots(words), id(words.get(3)), confirmedEpoch);
      default -> throw new IllegalArgumentException("unknown step " + words);
    }
  }

  private void stop(List<SimNode> nodes) {
    nodes.forEach(node -> node.stopInOrder(() -> {}));
    simulation.await("the stop", 1000, () -> nodes.stream().noneMatch(SimNode::isRunning));
  }

  private void onConfirmation(OptionalLong epoch) {
    confirmedEpoch = epoch.orElse(0);
    printed.add(epoch.isPresent() ? "confirmed" : "not confirmed");
  }

  private void countReplicas(ClusterView view) {
    printed.add(
        view.nodes().stream()
            .filter(NodeInfo::isPrimary)
            .sorted(Comparator.comparing(primary -> primary.slots().next(0)))
            .map(primary -> Integer.toString(view.replicasOf(primary).size()))
            .collect(Collectors.joining(" ")));
  }

  private void reconfigure(List<String> names, Consumer<SimNode> change) {
    for (SimNode node : nodes(names)) {
      change.accept(node);
      node.run(protocol -> protocol.reconfigure(node.settings()));
    }
  }

  /** Gives the first node a new IP, and each other node that of the one before. */
  private void shuffleIps() {
    String free = simulation.network.newIp();
    for (SimNode node : simulation.nodes) {
      String old = node.ip;
      node.ip = free;
      free = old;
    }
  }

  private List<SimNode> nodes(List<String> names) {
    return names.contains("all") ? simulation.nodes : names.stream().map(simulation::node).toList();
  }

  private String id(String name) {
    return simulation.node(name).id();
  }

  private static SlotSet slots(List<String> words) {
    return SlotSet.range(parseInt(words.get(1)), parseInt(words.get(2)));
  }
}
