package io.slotwise.replication;

import static io.slotwise.command.CommandFlag.NOSCRIPT;

import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.blocking.Wait;
import io.vertx.core.Vertx;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** {@code WAIT}, and the clients that are in it. Thread-safe. */
final class Waits {
  private record Waiter(long offset, long needed, CompletableFuture<Answer> answer) {}

  private final Engine engine;
  private final Replicas replicas;
  private final Set<Waiter> waits = ConcurrentHashMap.newKeySet();

  Waits(Engine engine, Replicas replicas) {
    this.engine = engine;
    this.replicas = replicas;
    replicas.ackListeners().add(() -> waits.forEach(this::answerIfMet));
  }

  void register(CommandFamily family) {
    family
        .command("wait", 3, NOSCRIPT)
        .in(Category.CONNECTION)
        .runs(this::await, "Waits until replicas have this connection's writes.");
  }

  /** Ends every wait, as the writes that they are about may now be undone. */
  void interrupt() {
    CommandException error =
        new CommandException(
            "UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)");
    waits.forEach(wait -> wait.answer().completeExceptionally(error));
  }

  private void await(Call call) {
    if (engine.isReplica()) {
      throw CommandException.error(
          "WAIT cannot be used with replica instances. Please also note that since Redis 4.0 if a replica is configured to be writable (which is not the default) writes to replicas are just local and are not propagated.");
    }
    long needed = call.longArg(1);
    long timeoutMs = Wait.millisecondsArg(call, 2);
    if (call.client().areWritesDiscarded()) {
      call.reply().integer(0);
      return;
    }
    long offset = call.client().writeOffset();
    int count = replicas.countHaving(offset);
    if (count >= needed || call.parent() != null) {
      call.reply().integer(count);
    } else {
      call.answerLater(begin(new Waiter(offset, needed, new CompletableFuture<>()), timeoutMs));
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stages only clean up.
  private CompletableFuture<Answer> begin(Waiter wait, long timeoutMs) {
    waits.add(wait);
    wait.answer().whenComplete((answer, failure) -> waits.remove(wait));
    if (timeoutMs > 0) {
      Vertx vertx = engine.loops().vertx();
      long timer = vertx.setTimer(timeoutMs, id -> answer(wait));
      wait.answer().whenComplete((answer, failure) -> vertx.cancelTimer(timer));
    }
    replicas.requestAcksIfUseful();
    answerIfMet(wait);
    if (engine.isReplica()) {
      interrupt();
    }
    return wait.answer();
  }

  private void answerIfMet(Waiter wait) {
    if (replicas.countHaving(wait.offset()) >= wait.needed() && !engine.isReplica()) {
      answer(wait);
    }
  }

  private void answer(Waiter wait) {
    int count = replicas.countHaving(wait.offset());
    wait.answer().complete(reply -> reply.integer(count));
  }
}
