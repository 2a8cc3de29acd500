package io.slotwise.cli;

import static io.slotwise.cli.Text.objects;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.stream.Collectors.toSet;

import io.vertx.core.json.JsonObject;
import java.io.Console;
import java.io.PrintWriter;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;

/**
 * Waits for one operation and shows its progress: on a terminal in one line that is redrawn, and
 * elsewhere in a new line now and then. Made before the operation starts, to tell its moves from
 * earlier ones.
 */
final class Follower {
  private static final long POLL_MS = 250;
  private static final long LOG_LINE_MS = 5000;
  private static final String CLEAR_LINE = "\r\033[K";

  private final AdminConnection node;
  private final PrintWriter out;
  private final boolean terminal = isTerminal();
  private final Set<String> earlierMoves;
  private final long startNanos = System.nanoTime();
  private long nextLineMs;

  Follower(AdminConnection node, PrintWriter out) {
    this.node = node;
    this.out = out;
    earlierMoves = objects(poll(), "migrations").stream().map(Follower::nameOf).collect(toSet());
  }

  /** Returns the operation once it has ended, with the keys and bytes that it moved. */
  JsonObject follow(JsonObject started, int timeoutSeconds) {
    String id = started.getString("operation");
    List<JsonObject> planned =
        objects(started, "steps").stream()
            .filter(step -> step.getString("action").equals("move"))
            .toList();
    long plannedSlots = Progress.sum(planned, "slotCount");
    try {
      while (true) {
        JsonObject reply = poll();
        JsonObject operation = find(reply, id);
        Progress progress = Progress.of(ownMoves(reply, operation, planned), plannedSlots);
        if (!operation.getString("state").equals("running")) {
          return operation
              .put("keys", progress.keysDone())
              .put("bytes", progress.bytesDone())
              .put("elapsedMs", elapsedMs());
        }
        if (elapsedMs() >= timeoutSeconds * 1000L) {
          throw ClusterFailure.noAnswer("not finished after " + timeoutSeconds + " s; it goes on");
        }
        String waiting = "Waiting " + Text.duration(elapsedMs() / 1000);
        String line = progress.keysTotal() > 0 ? progress.line(elapsedMs()) : waiting;
        show((line + "  " + operation.getString("message")).strip());
        LockSupport.parkNanos(MILLISECONDS.toNanos(POLL_MS));
      }
    } finally {
      if (terminal) {
        out.append(CLEAR_LINE).flush();
      }
    }
  }

  /** Java 22 to 24 have a console even without a terminal, and a method to tell. */
  private static boolean isTerminal() {
    Optional<Console> console = Optional.ofNullable(System.console());
    try {
      return console.isPresent()
          && (Boolean) Console.class.getMethod("isTerminal").invoke(console.get());
    } catch (ReflectiveOperationException olderJava) {
      return true;
    }
  }

  private JsonObject poll() {
    return node.request("migrations", new JsonObject());
  }

  private static JsonObject find(JsonObject reply, String id) {
    return objects(reply, "operations").stream()
        .filter(operation -> operation.getString("id").equals(id))
        .findFirst()
        .orElseThrow(
            () ->
                ClusterFailure.noAnswer("the node has lost track of the operation; see 'status'"));
  }

  /** Leaves out what the autopilot or another operator moves meanwhile. */
  private List<JsonObject> ownMoves(
      JsonObject reply, JsonObject operation, List<JsonObject> planned) {
    return objects(reply, "migrations").stream()
        .filter(move -> !earlierMoves.contains(nameOf(move)))
        .filter(move -> planned.stream().anyMatch(step -> carriesOut(move, step, operation)))
        .toList();
  }

  /** The leader plans a drain or a rebalance afresh, and may pick other slots and targets. */
  private static boolean carriesOut(JsonObject move, JsonObject step, JsonObject operation) {
    boolean asPlanned =
        move.getString("to").equals(step.getString("target"))
            && move.getString("slots").equals(step.getString("slots"));
    return move.getString("from").equals(step.getString("node"))
        && (asPlanned || !operation.getString("command").equals("move"));
  }

  private static String nameOf(JsonObject move) {
    return move.getString("name");
  }

  private void show(String line) {
    if (terminal) {
      out.print(CLEAR_LINE + Text.safe(line));
    } else if (elapsedMs() >= nextLineMs) {
      nextLineMs = elapsedMs() + LOG_LINE_MS;
      out.println(Text.safe(line));
    }
    out.flush();
  }

  private long elapsedMs() {
    return NANOSECONDS.toMillis(System.nanoTime() - startNanos);
  }
}
