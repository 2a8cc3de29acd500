package io.slotwise.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.slotwise.node.EmbeddedCluster;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import picocli.CommandLine.Command;

/**
 * The run from which the launcher has Java make its archive of classes. It goes through a start and
 * a move, so that no node loads and links their code while clients wait.
 */
@Command(name = "train", hidden = true, description = "Runs a short-lived cluster, and a move.")
final class TrainCommand implements Callable<Integer> {
  private static final int REPLY_TIMEOUT_MS = 60_000;

  /** The tag {@code b} is in the first shard's slot 3300. */
  private static final String SLOTS = "3000-3999";

  private static final String WRITES =
      """
      SET {b}string 1 EX 100
      INCR {b}string
      GET {b}string
      MSET {b}one 1 {b}two 2
      DEL {b}two
      LPUSH {b}list a
      SADD {b}set a
      ZADD {b}zset 1 a
      XADD {b}stream * a b
      """;

  private static final String AFTER_THE_MOVE =
      """
      GET {b}string
      CLUSTER SLOTS
      CLUSTER NODES
      CLUSTER GETSLOTMIGRATIONS
      INFO
      SAVE
      """;

  @Override
  public Integer call() throws IOException {
    try (EmbeddedCluster cluster =
        EmbeddedCluster.builder().shards(2).replicas(1).directive("appendonly", "yes").start()) {
      InetSocketAddress source = cluster.addresses().get(0);
      send(source, WRITES + largeHash());
      String target = nameOf(cluster.addresses().get(1));
      int status =
          Main.commandLine()
              .execute("cluster", "move", SLOTS, "--to", target, "--node", nameOf(source), "--yes");
      send(source, AFTER_THE_MOVE);
      return status;
    }
  }

  private static String largeHash() {
    return IntStream.range(0, 2000)
        .mapToObj(field -> "HSET {b}hash " + field + " " + "v".repeat(100) + "\n")
        .collect(Collectors.joining());
  }

  private static void send(InetSocketAddress node, String commands) throws IOException {
    try (Socket socket = new Socket(node.getAddress(), node.getPort())) {
      socket.setSoTimeout(REPLY_TIMEOUT_MS);
      socket.getOutputStream().write((commands + "QUIT\n").getBytes(UTF_8));
      socket.getInputStream().readAllBytes();
    }
  }

  private static String nameOf(InetSocketAddress node) {
    return node.getAddress().getHostAddress() + ":" + node.getPort();
  }
}
