package io.slotwise.config;

import static java.util.stream.Collectors.joining;

import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The declaration of one setting, and the key to its value in a {@link Config}. Immutable.
 *
 * <p>Directives are constants of the classes that {@link Catalog} lists. Declare one only when it
 * does its job. Values must be immutable and have {@code equals}. A parser refuses by throwing
 * {@link ConfigException}, and {@link Values} has the usual ones.
 */
public final class Directive<T> {
  private enum Trait {
    CHANGEABLE,
    REPEATABLE,
    SECRET,
    HIDDEN
  }

  private final List<String> names;
  private final T defaultValue;
  private final String description;
  private final Syntax<T> syntax;
  private final Set<Trait> traits;

  private Directive(
      List<String> names, T defaultValue, String description, Syntax<T> syntax, Set<Trait> traits) {
    this.names = names;
    this.defaultValue = defaultValue;
    this.description = description;
    this.syntax = syntax;
    this.traits = traits;
  }

  private Directive(String name, T defaultValue, String description, Syntax<T> syntax) {
    this(List.of(name), defaultValue, description, syntax, Set.of());
  }

  static Directive<Boolean> yesNo(String name, boolean initial, String description) {
    return custom(name, initial, description, Values::yesNo, value -> value ? "yes" : "no");
  }

  static Directive<Integer> integer(
      String name, int initial, int min, int max, String description) {
    return custom(
        name, initial, description, word -> (int) Values.integer(word, min, max), String::valueOf);
  }

  static Directive<Long> longInteger(
      String name, long initial, long min, long max, String description) {
    return custom(
        name, initial, description, word -> Values.integer(word, min, max), String::valueOf);
  }

  /** A number of bytes, which may have a unit. */
  static Directive<Long> memory(String name, long initial, long min, long max, String description) {
    return custom(
        name, initial, description, word -> Values.memory(word, min, max), String::valueOf);
  }

  /** As {@link #memory}, for sizes that fit an int. */
  static Directive<Integer> smallMemory(
      String name, int initial, int min, int max, String description) {
    return custom(
        name, initial, description, word -> (int) Values.memory(word, min, max), String::valueOf);
  }

  static Directive<String> text(String name, String initial, String description) {
    return custom(name, initial, description, word -> word, value -> value);
  }

  /** Text of a certain form, and empty by default. */
  static Directive<String> restricted(
      String name, String description, Pattern form, String complaint) {
    return custom(
        name, "", description, word -> Values.restricted(word, form, complaint), value -> value);
  }

  /** The name of a file or directory as it was given, and empty by default. */
  static Directive<String> path(String name, String description) {
    return custom(name, "", description, word -> Values.path(word).toString(), value -> value);
  }

  /** A TCP port, and 0 by default. */
  static Directive<Integer> port(String name, String description) {
    return integer(name, 0, 0, HostAndPort.MAX_PORT, description);
  }

  /** One of an enum's constants, spelt in lower case with hyphens. */
  static <E extends Enum<E>> Directive<E> choice(String name, E initial, String description) {
    Class<E> type = initial.getDeclaringClass();
    return custom(name, initial, description, word -> Values.choice(word, type), Values::spelling);
  }

  /** A value of one word. */
  static <T> Directive<T> custom(
      String name,
      T initial,
      String description,
      Function<String, T> parser,
      Function<T, String> printer) {
    return new Directive<>(name, initial, description, Syntax.oneWord(parser, printer));
  }

  /** Any number of words on one line; {@code ""} stands for none. */
  static Directive<List<String>> words(String name, List<String> initial, String description) {
    return customWords(name, initial, description, List::copyOf, value -> value);
  }

  /** A value of any number of words on one line. */
  static <T> Directive<T> customWords(
      String name,
      T initial,
      String description,
      Function<List<String>, T> parser,
      Function<T, List<String>> printer) {
    return merging(
        name,
        initial,
        description,
        (current, words) -> parser.apply(words),
        value -> List.of(printer.apply(value)));
  }

  /**
   * A list to which each line adds, as with {@code save} and {@code user}. The first line replaces
   * the default, as CONFIG SET does, and a line without entries empties the list.
   *
   * @param printer gives the line for one entry
   */
  static <E> Directive<List<E>> repeatable(
      String name,
      List<E> initial,
      String description,
      Function<List<String>, List<E>> parser,
      Function<E, List<String>> printer) {
    Syntax<List<E>> syntax =
        new Syntax<>(
            true,
            (words, current, repeated) -> {
              List<E> added = parser.apply(words);
              List<E> kept = repeated && !added.isEmpty() ? current : List.of();
              return Stream.concat(kept.stream(), added.stream()).toList();
            },
            entries -> entries.stream().map(printer).toList());
    return new Directive<>(name, initial, description, syntax).with(Trait.REPEATABLE);
  }

  /**
   * A value of which each line, and CONFIG SET, changes a part, as with {@code
   * client-output-buffer-limit}.
   *
   * @param printer gives the lines for the whole value
   */
  static <T> Directive<T> merging(
      String name,
      T initial,
      String description,
      BiFunction<T, List<String>, T> parser,
      Function<T, List<List<String>>> printer) {
    Syntax<T> syntax =
        new Syntax<>(true, (words, current, repeated) -> parser.apply(current, words), printer);
    return new Directive<>(name, initial, description, syntax);
  }

  Directive<T> alias(String alias) {
    List<String> more = Stream.concat(names.stream(), Stream.of(alias)).toList();
    return new Directive<>(more, defaultValue, description, syntax, traits);
  }

  /** Lets CONFIG SET change it. Its users must then read it at each use, or watch it. */
  Directive<T> changeable() {
    return with(Trait.CHANGEABLE);
  }

  /** Marks a password, which can then also be read from the file that {@code NAME-file} names. */
  Directive<T> secret() {
    return with(Trait.SECRET);
  }

  /** Keeps it out of CONFIG GET, as Redis does with {@code user}. */
  Directive<T> hidden() {
    return with(Trait.HIDDEN);
  }

  private Directive<T> with(Trait trait) {
    Set<Trait> more = EnumSet.of(trait);
    more.addAll(traits);
    return new Directive<>(names, defaultValue, description, syntax, more);
  }

  public String name() {
    return names.get(0);
  }

  /** The name, then the aliases. */
  public List<String> names() {
    return names;
  }

  public T defaultValue() {
    return defaultValue;
  }

  public String description() {
    return description;
  }

  boolean isChangeable() {
    return traits.contains(Trait.CHANGEABLE);
  }

  public boolean isSecret() {
    return traits.contains(Trait.SECRET);
  }

  boolean isRepeatable() {
    return traits.contains(Trait.REPEATABLE);
  }

  boolean isHidden() {
    return traits.contains(Trait.HIDDEN);
  }

  /** The value as CONFIG GET shows it. */
  public String print(T value) {
    return lines(value).stream().flatMap(List::stream).collect(joining(" "));
  }

  List<List<String>> lines(T value) {
    return syntax.printer().apply(value);
  }

  T parse(List<String> words, T current, boolean repeated) {
    // Java puts this character in place of the bytes that it cannot decode.
    if (words.stream().anyMatch(word -> word.contains("\uFFFD"))) {
      throw new ConfigException("the value was garbled; give it as UTF-8, in a UTF-8 locale");
    }
    boolean packed = syntax.multiWord() && words.size() == 1;
    return syntax.parser().parse(packed ? Words.split(words.get(0)) : words, current, repeated);
  }

  @Override
  public String toString() {
    return name();
  }
}
