package io.slotwise.script;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Answer;
import io.slotwise.command.Call;
import io.slotwise.command.Command;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFlag;
import io.slotwise.command.Guard;
import io.slotwise.command.InnerCommands;
import io.slotwise.command.Router;
import io.slotwise.log.Effects;
import io.slotwise.resp.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Takes the commands of one script through admission, locks, guards and routing, as Redis does. */
final class RedisCalls {
  private static final int WORK_PER_COMMAND = 100;

  /** A script that has begun to write may finish, since stopping it would leave half its work. */
  private static final List<String> WAIVED_AFTER_A_WRITE =
      List.of("OOM ", "READONLY ", "NOREPLICAS ", "MISCONF ");

  private final Session session;
  private final Call outer;
  private final Traits traits;
  private final InnerCommands commands;
  private final LockWaits locks;
  private final boolean hasPermit;
  private int slot;
  private boolean logged = true;
  private boolean strayed;

  /** The reply of a command that has run already, kept across a pause. */
  private @Nullable CompletableFuture<Answer> awaited;

  RedisCalls(Session session, LockWaits locks, boolean hasPermit) {
    this.session = session;
    this.locks = locks;
    this.hasPermit = hasPermit;
    outer = session.call();
    traits = session.program().traits();
    commands = new InnerCommands(outer);
    slot = outer.slot();
  }

  boolean usesResp3() {
    return commands.reply().isResp3();
  }

  void useResp3(boolean enabled) {
    commands.reply().useResp3(enabled);
  }

  void setLogged(boolean logged) {
    this.logged = logged;
  }

  boolean hasRoamed() {
    return strayed || commands.hasRoamed();
  }

  void forgetEffects() {
    commands.forgetEffects();
  }

  /** Runs a command, and returns its reply in RESP, valid until the next one. */
  Slice execute(Request request) {
    if (awaited == null) {
      session.budget().spend(WORK_PER_COMMAND);
      try {
        awaited = run(prepare(request));
      } catch (CommandException refusal) {
        countRefusal(request, refusal);
        commands.reply().rewind(0).error(refusal.text());
      }
    }
    if (awaited != null) {
      while (!awaited.isDone()) {
        LockWaits.pause(session.budget());
      }
      awaited.exceptionally(Answer::failure).join().writeTo(commands.reply());
      awaited = null;
    }
    return commands.reply().buffer().slice();
  }

  /** Whether the caller has the right to run a command. */
  boolean isAdmitted(Request request) {
    Call inner = commands.prepare(request);
    return outer
        .engine()
        .clients()
        .authenticator()
        .permits(outer.client(), inner.command(), request);
  }

  private Call prepare(Request request) {
    try {
      return commands.prepare(request);
    } catch (CommandException e) {
      throw CommandException.error(
          outer.engine().commands().find(request) == null
              ? "Unknown Redis command called from script"
              : "Wrong number of args calling Redis command from script");
    }
  }

  private @Nullable CompletableFuture<Answer> run(Call inner) {
    admit(inner);
    do {
      lock(inner);
      guard(inner);
      route(inner);
      if (inner.command().has(CommandFlag.WRITE)) {
        session.beginWrite();
      }
    } while (!commands.run(inner, logged));
    return inner.takeAnswer();
  }

  private void admit(Call inner) {
    Command command = inner.command();
    if (command.has(CommandFlag.NOSCRIPT)) {
      throw CommandException.error("This Redis command is not allowed from script");
    }
    inner.check(outer.engine().admission());
    boolean readOnly =
        outer.command().has(CommandFlag.READONLY) || traits.has(ScriptFlag.NO_WRITES);
    if (readOnly && command.mayWrite()) {
      throw CommandException.error("Write commands are not allowed from read-only scripts.");
    }
  }

  private void lock(Call inner) {
    if (inner.slot() != Effects.NO_SLOT && outer.engine().isClusterEnabled()) {
      slot = slot == Effects.NO_SLOT ? inner.slot() : slot;
      if (inner.slot() != slot && !traits.mayCrossSlots() && !outer.client().isReplaying()) {
        route(inner);
        throw CommandException.error(
            "Script attempted to access keys that do not hash to the same slot");
      }
    }
    try {
      locks.lock(commands, inner, hasPermit, session.budget());
    } catch (CommandException e) {
      strayed = true;
      throw e;
    }
  }

  private void guard(Call inner) {
    List<Guard> guards = outer.engine().guards().current();
    for (int i = 0; i < guards.size() && !outer.client().isReplaying(); i++) {
      try {
        guards.get(i).check(inner);
      } catch (CommandException refusal) {
        if (refusal.text().startsWith("MASTERDOWN ")) {
          throw CommandException.error("Can not execute the command on a stale replica");
        } else if (!isWaived(refusal.text())) {
          throw refusal;
        }
      }
    }
  }

  private boolean isWaived(String refusal) {
    return (traits.has(ScriptFlag.ALLOW_OOM) && refusal.startsWith("OOM "))
        || (session.hasWritten() && WAIVED_AFTER_A_WRITE.stream().anyMatch(refusal::startsWith));
  }

  private static void route(Call inner) {
    try {
      Router.check(inner);
    } catch (Router.Redirect redirect) {
      throw CommandException.error(
          switch (redirect.text()) {
            case "CLUSTERDOWN The cluster is down" ->
                "Script attempted to execute a command while the cluster is down";
            case "CLUSTERDOWN The cluster is down and only accepts read commands" ->
                "Script attempted to execute a write command while the cluster is down and readonly";
            default -> "Script attempted to access a non local key in a cluster node";
          });
    }
  }

  private void countRefusal(Request request, CommandException refusal) {
    Command command = outer.engine().commands().find(request);
    if (command != null) {
      outer.counters().rejected(command);
    }
    outer.counters().error(refusal);
  }
}
