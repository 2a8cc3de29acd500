package io.slotwise.gossip;

import java.util.Objects;
import java.util.SortedMap;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes Redis's text form of a view, for {@code CLUSTER NODES} and nodes.conf. */
public final class NodesText {
  private NodesText() {}

  /** The reply to {@code CLUSTER NODES}. */
  public static String nodes(ClusterView view, boolean plainText) {
    return lines(view, view.nodes().stream(), plainText);
  }

  /** The contents of nodes.conf. Redis skips the variables after the epochs, which are ours. */
  public static String file(ClusterView view) {
    return lines(view, view.nodes().stream().filter(node -> !node.handshake()), false)
        + ("vars currentEpoch " + view.currentEpoch() + " lastVoteEpoch " + view.lastVoteEpoch())
        + variable("withheld", view.withheld().toString())
        + variable("moves", view.ledger().revision() == 0 ? "" : view.ledger().text())
        + variable("shard", view.shard().equals(ShardRecord.NONE) ? "" : view.shard().text())
        + variable("unclaimed", view.caveats().unclaimed().toString())
        + variable("hearsay", String.join(" ", new TreeSet<>(view.caveats().hearsay())))
        + variable("open", view.caveats().open().text())
        + variable("votes", view.caveats().votes().text())
        + "\n";
  }

  private static String variable(String name, String words) {
    return words.isEmpty() ? "" : " " + name + " " + words.replace(' ', ',');
  }

  /** One node's line, without a line end. */
  public static String line(ClusterView view, NodeInfo node, boolean plainText) {
    boolean myself = node.id().equals(view.myself().id());
    StringJoiner line =
        new StringJoiner(" ")
            .add(node.id())
            .add(node.address().forClient(plainText).toString())
            .add(flags(node, myself))
            .add(Objects.requireNonNullElse(node.primaryId(), "-"))
            .add(Long.toString(node.pingSentMs()))
            .add(Long.toString(node.pongReceivedMs()))
            .add(Long.toString(view.shardEpoch(node)))
            .add(node.connected() ? "connected" : "disconnected");
    node.slots().ranges().forEach(range -> line.add(range.toString()));
    if (myself) {
      SortedMap<Integer, String> open = new TreeMap<>();
      view.importing().forEach((slot, id) -> open.put(slot, "[" + slot + "-<-" + id + "]"));
      view.migrating().forEach((slot, id) -> open.put(slot, "[" + slot + "->-" + id + "]"));
      open.values().forEach(line::add);
    }
    return line.toString();
  }

  private static String lines(ClusterView view, Stream<NodeInfo> nodes, boolean plainText) {
    return nodes.map(node -> line(view, node, plainText) + "\n").collect(Collectors.joining());
  }

  private static String flags(NodeInfo node, boolean myself) {
    if (node.handshake()) {
      return "handshake";
    }
    return (myself ? "myself," : "")
        + (node.replica() ? "slave" : "master")
        + (node.health() == Health.SUSPECTED ? ",fail?" : "")
        + (node.health() == Health.FAILED ? ",fail" : "")
        + (!myself && node.address().ip().isEmpty() ? ",noaddr" : "")
        + (node.noFailover() ? ",nofailover" : "");
  }
}
