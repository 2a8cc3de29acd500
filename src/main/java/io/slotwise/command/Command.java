package io.slotwise.command;

import io.slotwise.resp.Request;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One row of the command table. Dispatch, routing, access control and {@code COMMAND} all read it,
 * so a handler never repeats their checks.
 */
public final class Command {
  /** Runs under the locks of the command's keys, and writes exactly one reply. */
  @FunctionalInterface
  public interface Handler {
    void run(Call call);
  }

  private final int id;
  private final String name;
  private final String group;
  private final String summary;
  private final int arity;
  private final long flagBits;
  private final Set<Category> categories;
  private final KeySpec[] keySpecs;
  private final @Nullable Predicate<Request> exclusiveWhen;
  private final @Nullable Function<Request, KeyAccess> accessVariation;
  private final Handler handler;
  private final CommandIndex subcommands = new CommandIndex();

  private final @Nullable Function<Request, Command> variants;

  Command(int id, CommandBuilder declared, Handler handler) {
    this(id, declared, handler, declared.flags, variants(id, declared, handler));
  }

  private Command(
      int id,
      CommandBuilder declared,
      Handler handler,
      EnumSet<CommandFlag> flags,
      @Nullable Function<Request, Command> variants) {
    this.variants = variants;
    this.id = id;
    this.name = declared.name;
    this.group = declared.family.group;
    this.summary = declared.summary;
    this.arity = declared.arity;
    this.flagBits = flags.stream().mapToLong(flag -> flag.bit).sum();
    this.categories = Collections.unmodifiableSet(declared.allCategories());
    this.keySpecs = declared.keySpecs.toArray(KeySpec[]::new);
    this.exclusiveWhen = declared.exclusiveWhen;
    this.accessVariation = declared.accessVariation;
    this.handler = handler;
  }

  /** A small number, for tables of figures and permissions. */
  public int id() {
    return id;
  }

  /** In lower case; a subcommand's is as in {@code config|get}. */
  public String name() {
    return name;
  }

  public String group() {
    return group;
  }

  public String summary() {
    return summary;
  }

  /** The number of arguments with the name; a negative one is a minimum. */
  public int arity() {
    return arity;
  }

  public boolean has(CommandFlag flag) {
    return (flagBits & flag.bit) != 0;
  }

  /** Whether it can add to the change log, as a script or a publication can too. */
  public boolean mayWrite() {
    return has(CommandFlag.WRITE) || has(CommandFlag.MAY_REPLICATE);
  }

  public Set<Category> categories() {
    return categories;
  }

  public List<KeySpec> keySpecs() {
    return List.of(keySpecs);
  }

  public List<Command> subcommands() {
    return subcommands.all();
  }

  public boolean accepts(int argumentCount) {
    return arity < 0 ? argumentCount >= -arity : argumentCount == arity;
  }

  /** Adds the keys of a request that has the right arity. */
  public void findKeys(Request request, KeyPositions keys) {
    for (KeySpec spec : keySpecs) {
      spec.find(request, keys);
    }
  }

  /** What one request does with a key that is declared with the given access. */
  public KeyAccess accessOf(Request request, KeyAccess declared) {
    return accessVariation == null ? declared : accessVariation.apply(request);
  }

  /** The same command with the flags of one request, see {@link CommandBuilder#flagsVary}. */
  Command variantFor(Request request) {
    return variants == null ? this : variants.apply(request);
  }

  private static @Nullable Function<Request, Command> variants(
      int id, CommandBuilder declared, Handler handler) {
    BiConsumer<Request, Set<CommandFlag>> variation = declared.variation;
    if (variation == null) {
      return null;
    }
    Map<EnumSet<CommandFlag>, Command> known = new ConcurrentHashMap<>();
    return request -> {
      EnumSet<CommandFlag> flags = declared.flags.clone();
      variation.accept(request, flags);
      return known.computeIfAbsent(flags, own -> new Command(id, declared, handler, own, null));
    };
  }

  boolean isExclusive(Request request) {
    return has(CommandFlag.EXCLUSIVE) || (exclusiveWhen != null && exclusiveWhen.test(request));
  }

  Handler handler() {
    return handler;
  }

  CommandIndex subcommandIndex() {
    return subcommands;
  }

  @Override
  public String toString() {
    return name;
  }
}
