package io.slotwise.script;

import static io.slotwise.command.CommandFlag.ALLOW_BUSY;
import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.EXCLUSIVE;
import static io.slotwise.command.CommandFlag.LENGTHY;
import static io.slotwise.command.CommandFlag.NOSCRIPT;
import static io.slotwise.command.CommandFlag.WRITE;

import io.slotwise.bytes.Glob;
import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.Command;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.resp.Reply;
import java.util.List;

/** {@code FUNCTION}. */
final class FunctionCommands {
  private final Libraries libraries;
  private final Supervisor supervisor;

  FunctionCommands(Libraries libraries, Supervisor supervisor) {
    this.libraries = libraries;
    this.supervisor = supervisor;
  }

  void register(Engine engine) {
    CommandFamily family = engine.commands().family("scripting", Category.SCRIPTING);
    family
        .command("function|load", -3, WRITE, DENYOOM, NOSCRIPT, EXCLUSIVE, LENGTHY)
        .runs(onThread(this::load), "Adds a library, or with REPLACE replaces one.");
    family
        .command("function|restore", -3, WRITE, DENYOOM, NOSCRIPT, EXCLUSIVE, LENGTHY)
        .runs(onThread(this::restore), "Adds the libraries of a dump: APPEND, REPLACE or FLUSH.");
    family
        .command("function|delete", 3, WRITE, NOSCRIPT, EXCLUSIVE)
        .runs(this::delete, "Removes a library.");
    family
        .command("function|flush", -2, WRITE, NOSCRIPT, EXCLUSIVE)
        .runs(this::flush, "Removes all libraries.");
    family
        .command("function|list", -2, NOSCRIPT)
        .runs(this::list, "Describes the libraries and their functions.");
    family
        .command("function|dump", 2, NOSCRIPT)
        .runs(this::dump, "Returns all libraries as a payload for FUNCTION RESTORE.");
    family
        .command("function|stats", 2, NOSCRIPT, ALLOW_BUSY)
        .runs(this::stats, "Shows the running function, and counts the libraries.");
    family
        .command("function|kill", 2, NOSCRIPT, ALLOW_BUSY)
        .runs(
            call -> supervisor.kill(call, true), "Ends the busy functions that have not written.");
  }

  private static Command.Handler onThread(Command.Handler handler) {
    return call -> {
      if (call.mayWait()) {
        handler.run(call);
      } else {
        call.continueOnThread(handler);
      }
    };
  }

  private void load(Call call) {
    int last = call.argc() - 1;
    for (Slice option : call.request().argsFrom(0).subList(2, last)) {
      if (!option.is("replace")) {
        throw CommandException.error("Unknown option given: " + option.latin1());
      }
    }
    String name = Shebang.libraryName(Shebang.text(call.arg(last)));
    if (last == 2 && libraries.contains(name)) {
      throw CommandException.error("Library '" + name + "' already exists");
    }
    libraries.put(libraries.compile(List.of(call.arg(last)), call.client().isReplaying()));
    call.markChanged();
    call.reply().bulk(name);
  }

  private void restore(Call call) {
    requireAtMost(call, 4);
    String policy = call.argc() == 4 ? call.arg(3).keyword() : "append";
    if (!List.of("append", "replace", "flush").contains(policy)) {
      throw CommandException.error(
          "Wrong restore policy given, value should be either FLUSH, APPEND or REPLACE.");
    }
    boolean accepted = call.client().isReplaying();
    List<Slice> sources =
        FunctionPayload.decode(call.arg(2), accepted ? Long.MAX_VALUE : Libraries.MAX_BYTES);
    List<Library> restored = libraries.compile(sources, accepted);
    for (Library library : restored) {
      if (policy.equals("append") && libraries.contains(library.name())) {
        throw CommandException.error("Library " + library.name() + " already exists");
      }
    }
    if (policy.equals("flush")) {
      libraries.replaceAll(restored);
    } else {
      libraries.put(restored);
    }
    changed(call);
  }

  private void delete(Call call) {
    String name = call.arg(2).latin1();
    if (!libraries.contains(name)) {
      throw CommandException.error("Library not found");
    }
    libraries.remove(name);
    changed(call);
  }

  private void flush(Call call) {
    requireAtMost(call, 3);
    if (!ScriptCommands.hasFlushMode(call)) {
      throw CommandException.error("FUNCTION FLUSH only supports SYNC|ASYNC option");
    }
    libraries.replaceAll(List.of());
    changed(call);
  }

  private void dump(Call call) {
    call.reply()
        .bulk(FunctionPayload.encode(libraries.all().stream().map(Library::source).toList()));
  }

  private void list(Call call) {
    boolean withCode = false;
    Slice pattern = null;
    int at = 2;
    while (at < call.argc()) {
      Slice option = call.arg(at++);
      if (!withCode && option.is("withcode")) {
        withCode = true;
      } else if (pattern != null || !option.is("libraryname")) {
        throw CommandException.error("Unknown argument " + option.latin1());
      } else if (at == call.argc()) {
        throw CommandException.error("library name argument was not given");
      } else {
        pattern = call.arg(at++);
      }
    }
    int mark = call.reply().mark();
    int count = 0;
    for (Library library : libraries.all()) {
      if (pattern == null || Glob.matches(pattern, Slice.of(library.name()), true)) {
        describe(library, withCode, call.reply());
        count++;
      }
    }
    call.reply().arrayAt(mark, count);
  }

  private static void describe(Library library, boolean withCode, Reply reply) {
    reply.map(withCode ? 4 : 3).bulk("library_name").bulk(library.name());
    reply.bulk("engine").bulk(Library.ENGINE).bulk("functions").array(library.entries().size());
    for (Library.Entry function : library.entries()) {
      String description = function.description();
      reply.map(3).bulk("name").bulk(function.name());
      reply.bulk("description").bulk(description == null ? null : Slice.ofLatin1(description));
      reply.bulk("flags").set(function.traits().flags().size());
      function.traits().flags().forEach(flag -> reply.status(flag.word()));
    }
    if (withCode) {
      reply.bulk("library_code").bulk(library.source());
    }
  }

  private void stats(Call call) {
    Session running = supervisor.runningFunction();
    Reply reply = call.reply().map(2).bulk("running_script");
    if (running == null) {
      reply.nil();
    } else {
      reply.map(3).bulk("name").bulk(running.program().name());
      reply.bulk("command").bulks(running.command());
      reply.bulk("duration_ms").integer(running.budget().elapsedMs());
    }
    reply.bulk("engines").map(1).bulk(Library.ENGINE).map(2);
    reply.bulk("libraries_count").integer(libraries.all().size());
    reply.bulk("functions_count").integer(libraries.functionCount());
  }

  private static void changed(Call call) {
    call.markChanged();
    call.reply().ok();
  }

  private static void requireAtMost(Call call, int argumentCount) {
    if (call.argc() > argumentCount) {
      throw CommandException.misusedSubcommand(call);
    }
  }
}
