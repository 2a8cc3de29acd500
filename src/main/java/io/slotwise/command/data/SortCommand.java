package io.slotwise.command.data;

import static io.slotwise.command.CommandFlag.DENYOOM;
import static io.slotwise.command.CommandFlag.READONLY;
import static io.slotwise.command.CommandFlag.WRITE;
import static io.slotwise.command.KeyAccess.OVERWRITE;
import static io.slotwise.command.KeyAccess.READ;

import io.slotwise.bytes.Slice;
import io.slotwise.command.Call;
import io.slotwise.command.Category;
import io.slotwise.command.CommandException;
import io.slotwise.command.CommandFamily;
import io.slotwise.command.Engine;
import io.slotwise.command.EventClass;
import io.slotwise.command.Key;
import io.slotwise.command.KeyPositions;
import io.slotwise.command.KeySpec;
import io.slotwise.resp.Request;
import io.slotwise.store.End;
import io.slotwise.store.ListValue;
import io.slotwise.store.SetValue;
import io.slotwise.store.SortedSetValue;
import io.slotwise.store.Value;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One {@code SORT} or {@code SORT_RO}. Patterns name keys that cannot be known beforehand, so they
 * lock every slot, and a cluster node refuses them.
 */
public final class SortCommand {
  /** An element with what it is sorted by: a number, or a text that may be missing. */
  private record Item(Slice element, double number, @Nullable Slice text) {}

  private static final int NO_TARGET = -1;

  /** No argument is such a key, but {@code COMMAND} must show that the first is not all. */
  private static final KeySpec PATTERN_KEYS = (request, keys) -> {};

  private final Call call;
  private final List<SortPattern> gets = new ArrayList<>();
  private @Nullable SortPattern by;
  private boolean unsorted;
  private boolean descending;
  private boolean alphabetic;
  private long offset;
  private long count = -1;
  private int targetIndex = NO_TARGET;

  private SortCommand(Call call) {
    this.call = call;
    for (int i = 2; i < call.argc(); i += 1 + operands(call.arg(i))) {
      call.requiredArg(i + operands(call.arg(i)));
      readOption(i);
    }
  }

  public static void register(Engine engine) {
    CommandFamily family =
        engine
            .commands()
            .family("generic", Category.SET, Category.SORTEDSET, Category.LIST, Category.DANGEROUS);
    Predicate<Request> roams = request -> !engine.isClusterEnabled() && readsOtherKeys(request);
    family
        .command("sort", -2, WRITE, DENYOOM)
        .key(READ)
        .keys(PATTERN_KEYS)
        .keys(SortCommand::findTarget)
        .exclusiveWhen(roams)
        .runs(call -> new SortCommand(call).run(), "Sorts a list, set or sorted set.");
    family
        .command("sort_ro", -2, READONLY)
        .key(READ)
        .keys(PATTERN_KEYS)
        .exclusiveWhen(roams)
        .runs(call -> new SortCommand(call).run(), "As SORT, without storing.");
  }

  private static int operands(Slice option) {
    return option.is("limit")
        ? 2
        : option.is("by") || option.is("get") || option.is("store") ? 1 : 0;
  }

  /** The indexes of the values that the request gives for an option. */
  private static IntStream valuesOf(Request request, String option) {
    return IntStream.iterate(2, i -> i < request.size() - 1, i -> i + 1 + operands(request.arg(i)))
        .filter(i -> request.arg(i).is(option))
        .map(i -> i + 1);
  }

  private static boolean readsOtherKeys(Request request) {
    return IntStream.concat(valuesOf(request, "by"), valuesOf(request, "get"))
        .anyMatch(i -> new SortPattern(request.arg(i)).namesKeys());
  }

  private static void findTarget(Request request, KeyPositions keys) {
    valuesOf(request, "store").max().ifPresent(index -> keys.add(index, OVERWRITE));
  }

  private void readOption(int at) {
    switch (call.arg(at).keyword()) {
      case "asc" -> descending = false;
      case "desc" -> descending = true;
      case "alpha" -> alphabetic = true;
      case "limit" -> {
        offset = call.longArg(at + 1);
        count = call.longArg(at + 2);
      }
      case "by" -> {
        by = new SortPattern(call.arg(at + 1));
        unsorted |= !by.namesKeys();
        checkReach("BY", by.namesKeys());
      }
      case "get" -> {
        gets.add(new SortPattern(call.arg(at + 1)));
        checkReach("GET", true);
      }
      case "store" -> {
        if (!call.command().has(WRITE)) {
          throw CommandException.syntax();
        }
        targetIndex = at + 1;
      }
      default -> throw CommandException.syntax();
    }
  }

  /** An option that reads keys beyond the arguments needs them all here, and all allowed. */
  private void checkReach(String option, boolean applies) {
    if (applies && call.engine().isClusterEnabled()) {
      throw CommandException.error(option + " option of SORT denied in Cluster mode.");
    }
    if (applies && !call.engine().clients().authenticator().mayReadEveryKey(call)) {
      throw CommandException.error(
          option + " option of SORT denied due to insufficient ACL permissions.");
    }
  }

  private void run() {
    Key key = call.key(1);
    List<Slice> elements = select(key.exists() ? key.read(Value.class) : new ListValue());
    if (targetIndex == NO_TARGET) {
      call.reply().array((long) elements.size() * Math.max(1, gets.size()));
      project(elements, call.reply()::bulk);
      return;
    }
    ListValue result = new ListValue();
    ListValue.Limits limits = ListCommands.limits(call);
    project(elements, item -> result.push(End.TAIL, item != null ? item : new Slice(), limits));
    Key target = call.key(targetIndex);
    Results.replicate(call, target, result);
    Results.store(call, target, result, result.size(), EventClass.LIST, "sortstore");
  }

  private List<Slice> select(@Nullable Value source) {
    if (source instanceof SetValue set) {
      List<Slice> members = new ArrayList<>();
      set.forEach(member -> members.add(member.copy()));
      return limited(unsorted && !needsStableOrder() ? members : sorted(members));
    }
    return unsorted ? inOrder(source, true) : limited(sorted(inOrder(source, false)));
  }

  /** A set has no order, but what is stored or seen by a script should be repeatable. */
  private boolean needsStableOrder() {
    return targetIndex != NO_TARGET || call.isInScript();
  }

  /** The elements of a list or sorted set: all, or those that direction and limit ask for. */
  private List<Slice> inOrder(@Nullable Value source, boolean asAsked) {
    List<Slice> elements = new ArrayList<>();
    if (source instanceof ListValue list) {
      Span span = span(list.size(), asAsked);
      if (!span.isEmpty()) {
        list.walk(
            span.from(), End.TAIL, (i, each) -> elements.add(each.copy()) && i + 1 < span.to());
      }
    } else if (source instanceof SortedSetValue set) {
      Span span = span(set.size(), asAsked);
      set.visit(span.from(), span.to(), End.TAIL, (member, score) -> elements.add(member.copy()));
    } else {
      throw CommandException.wrongType();
    }
    if (asAsked && descending) {
      Collections.reverse(elements);
    }
    return elements;
  }

  private Span span(int size, boolean asAsked) {
    Span all = new Span(0, size);
    return asAsked ? all.part(Span.ofLimit(offset, count, size), descending) : all;
  }

  private List<Slice> limited(List<Slice> elements) {
    Span span = Span.ofLimit(offset, count, elements.size());
    return elements.subList(span.from(), span.to());
  }

  private List<Slice> sorted(List<Slice> elements) {
    Comparator<Item> order =
        Comparator.comparingDouble(Item::number)
            .thenComparing(Item::text, Comparator.nullsFirst(Comparator.naturalOrder()));
    return elements.stream()
        .map(this::item)
        .sorted(descending ? order.reversed() : order)
        .map(Item::element)
        .toList();
  }

  private Item item(Slice element) {
    if (unsorted) {
      return new Item(element, 0, element);
    }
    Slice weight = by == null ? element : by.lookUp(call, element);
    if (alphabetic) {
      return new Item(element, 0, weight);
    }
    double number = weight == null ? 0 : RangeKind.lenientDouble(weight);
    if (Double.isNaN(number)) {
      throw CommandException.error("One or more scores can't be converted into double");
    }
    // Adding zero turns -0 into 0, which the comparator would tell apart.
    return new Item(element, number + 0.0, element);
  }

  private void project(List<Slice> elements, Consumer<@Nullable Slice> output) {
    for (Slice element : elements) {
      if (gets.isEmpty()) {
        output.accept(element);
      }
      gets.forEach(pattern -> output.accept(pattern.lookUp(call, element)));
    }
  }
}
