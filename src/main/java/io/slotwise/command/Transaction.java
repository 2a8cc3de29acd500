package io.slotwise.command;

import io.slotwise.bytes.Slice;
import io.slotwise.config.ServerDirectives;
import io.slotwise.resp.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The commands that a client has queued since {@code MULTI}. */
public final class Transaction {
  private static final int BYTES_PER_STEP = 160;
  private static final int BYTES_PER_ARGUMENT = 48;

  private final List<Step> steps = new ArrayList<>();
  private long queuedBytes;
  private boolean doomed;

  public int size() {
    return steps.size();
  }

  public long queuedBytes() {
    return queuedBytes;
  }

  /** The commands to run, of which a doomed transaction has none. */
  List<Step> steps() {
    return doomed ? List.of() : steps;
  }

  boolean isLengthy() {
    return steps.stream().anyMatch(step -> step.has(CommandFlag.LENGTHY));
  }

  boolean isDoomed() {
    return doomed;
  }

  void queue(Call call) {
    if (!doomed) {
      queuedBytes += BYTES_PER_STEP;
      call.request().argsFrom(0).forEach(arg -> queuedBytes += BYTES_PER_ARGUMENT + arg.length());
      if (!call.client().isReplaying()) {
        checkSize(call.engine());
      }
      steps.add(new Step(call.request().copy()).prepare(call.engine()));
    }
    call.reply().status("QUEUED");
  }

  private void checkSize(Engine engine) {
    if (queuedBytes > engine.config().get(ServerDirectives.CLIENT_QUERY_BUFFER_LIMIT)) {
      throw CommandException.error("the transaction is larger than client-query-buffer-limit");
    }
    if (queuedBytes > HeapShares.TRANSACTION_BYTES) {
      throw new CommandException("OOM the transaction is larger than a sixteenth of the Java heap");
    }
  }

  /** Runs the commands. If some answer later, so does the transaction, once they all have. */
  void run(Call exec) {
    if (isLengthy() && !exec.mayWait()) {
      exec.continueOnThread(this::run);
      return;
    }
    Reply reply = exec.reply();
    int mark = reply.mark();
    List<CompletableFuture<Answer>> parts = new ArrayList<>();
    reply.array(steps.size());
    for (Step step : steps) {
      Call call = exec.nested(exec.client(), step, reply);
      try {
        call.check(exec.engine().admission());
        call.run();
      } catch (CommandException refusal) {
        reply.error(refusal.text());
      }
      CompletableFuture<Answer> later = call.takeAnswer();
      if (later != null) {
        parts.add(takeWritten(reply, mark));
        parts.add(later.exceptionally(Answer::failure));
      }
    }
    if (!parts.isEmpty()) {
      parts.add(takeWritten(reply, mark));
      exec.answerLater(
          CompletableFuture.allOf(parts.toArray(CompletableFuture<?>[]::new))
              .thenApply(done -> out -> parts.forEach(part -> part.join().writeTo(out))));
    }
  }

  static boolean isExec(Step step) {
    return step.command != null && step.command.name().equals("exec");
  }

  /** Applies a refusal to the client's transaction, and returns the error to reply with. */
  static CommandException refused(Client client, Step step, CommandException cause) {
    if (!isExec(step)) {
      if (client.transaction != null) {
        client.transaction.doomed = true;
        client.transaction.steps.clear();
        client.transaction.queuedBytes = 0;
      }
      return cause;
    }
    discard(client);
    return cause instanceof Router.Redirect
        ? cause
        : new CommandException(
            "EXECABORT Transaction discarded because of: "
                + cause.text().replaceFirst("^ERR ", ""));
  }

  static void discard(Client client) {
    client.transaction = null;
    Watches.clear(client);
  }

  private static CompletableFuture<Answer> takeWritten(Reply reply, int mark) {
    Slice written = reply.takeSince(mark);
    return CompletableFuture.completedFuture(out -> out.raw(written));
  }
}
