package io.slotwise.bus;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.Command;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.Engine;
import io.slotwise.gossip.RefusedException;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** What the subcommands of {@code CLUSTER} have in common. */
public final class Subcommands {
  private final ClusterBus bus;
  private final CommandFamily family;

  public Subcommands(Engine engine, ClusterBus bus) {
    this.bus = bus;
    this.family = engine.commands().family("cluster");
  }

  /** Declares a subcommand that is refused outside a cluster, and whose refusals become errors. */
  public void add(
      String name, int arity, String summary, Command.Handler handler, CommandFlag... flags) {
    family
        .command("cluster|" + name, arity, flags)
        .runs(
            call -> {
              // Valkey 8 replicates SETSLOT, but here slots change hands over the bus alone.
              if (call.client().isReplaying() && name.equals("setslot")) {
                call.reply().ok();
                return;
              }
              bus.running();
              try {
                handler.run(call);
              } catch (RefusedException e) {
                throw PeerVersion.errorFor(call.client(), e);
              }
            },
            summary);
  }

  /** Declares an operator's subcommand that answers OK once what it has changed is durable. */
  void change(
      String name, int arity, String summary, Command.Handler handler, CommandFlag... more) {
    changeInTime(
        name,
        arity,
        summary,
        call -> {
          handler.run(call);
          return bus.settled();
        },
        more);
  }

  /** As {@link #change}, for a handler that says when its change is durable. */
  void changeInTime(
      String name,
      int arity,
      String summary,
      Function<Call, CompletableFuture<?>> handler,
      CommandFlag... more) {
    Set<CommandFlag> flags =
        EnumSet.of(CommandFlag.ADMIN, CommandFlag.STALE, CommandFlag.NO_ASYNC_LOADING);
    flags.addAll(List.of(more));
    Command.Handler acknowledging = call -> answerWhen(handler.apply(call), call, Answer.OK);
    add(name, arity, summary, acknowledging, flags.toArray(CommandFlag[]::new));
  }

  static void answerWhen(CompletableFuture<?> settled, Call call, Answer answer) {
    call.answerLater(
        settled.handle((done, failure) -> failure == null ? answer : unsaved(failure)));
  }

  private static Answer unsaved(Throwable failure) {
    Throwable cause = Objects.requireNonNullElse(failure.getCause(), failure);
    if (cause instanceof CommandException refusal) {
      return Answer.failure(refusal);
    }
    String reason = Slice.of(String.valueOf(cause.getMessage())).latin1();
    return new Answer.Refusal("ERR error saving the cluster node config: " + reason);
  }
}
