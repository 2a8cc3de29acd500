package io.slotwise.script;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.CommandException;
import io.slotwise.command.Engine;
import io.slotwise.command.SavedState;
import io.slotwise.rdb.RdbExtras;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The node's function libraries. A change replaces them all at once, and is made under every slot's
 * lock, so it has one place in the change log and falls between function calls.
 */
final class Libraries implements SavedState {
  static final long MAX_BYTES = Math.min(256L << 20, Runtime.getRuntime().maxMemory() / 16);

  private record Loaded(Map<String, Library> libraries, Map<String, Library.Entry> functions) {}

  private final Engine engine;
  private volatile Loaded loaded = new Loaded(Map.of(), Map.of());

  Libraries(Engine engine) {
    this.engine = engine;
  }

  static CommandException tooLarge() {
    return new CommandException("OOM Libraries may take no more than " + MAX_BYTES + " bytes");
  }

  Collection<Library> all() {
    return loaded.libraries().values();
  }

  boolean contains(String name) {
    return loaded.libraries().containsKey(name);
  }

  Library.@Nullable Entry function(String name) {
    return loaded.functions().get(Library.fold(name));
  }

  int functionCount() {
    return loaded.functions().size();
  }

  long bytes() {
    return all().stream().map(Library::source).mapToLong(ScriptCache::weight).sum();
  }

  /** Loads sources without adding them. */
  List<Library> compile(List<Slice> sources, boolean accepted) {
    if (!accepted && bytes() + sources.stream().mapToLong(ScriptCache::weight).sum() > MAX_BYTES) {
      throw tooLarge();
    }
    return sources.stream().map(source -> new Library(engine, source, accepted)).toList();
  }

  /** Adds libraries, in place of those with the same names. */
  void put(List<Library> added) {
    replaceAll(Stream.concat(all().stream(), added.stream()).toList());
  }

  void remove(String name) {
    replaceAll(all().stream().filter(library -> !library.name().equals(name)).toList());
  }

  /** Changes nothing if two of them have a function of the same name. */
  void replaceAll(List<Library> replacements) {
    Map<String, Library> libraries = new LinkedHashMap<>();
    replacements.forEach(library -> libraries.put(library.name(), library));
    Map<String, Library.Entry> functions = new HashMap<>();
    for (Library library : libraries.values()) {
      for (Library.Entry function : library.entries()) {
        if (functions.put(Library.fold(function.name()), function) != null) {
          throw CommandException.error("Function " + function.name() + " already exists");
        }
      }
    }
    loaded = new Loaded(libraries, functions);
  }

  @Override
  public void capture(RdbExtras extras) {
    all().forEach(library -> extras.addLibrary(library.source()));
  }

  @Override
  public void restore(Call call, RdbExtras extras) {
    replaceAll(compile(extras.libraries(), true));
  }

  @Override
  public boolean isEmpty() {
    return all().isEmpty();
  }
}
