package io.slotwise.config;

import static java.util.stream.Collectors.toUnmodifiableMap;

import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The directives that exist, by name. Immutable. */
final class Catalog {
  /** Every public {@link Directive} constant of these classes is a directive of the product. */
  static final Catalog STANDARD =
      new Catalog(
          List.of(
              AccessDirectives.class,
              PubSubDirectives.class,
              AdminDirectives.class,
              CollectionDirectives.class,
              StreamDirectives.class,
              HyperLogLogDirectives.class,
              ClusterDirectives.class,
              AutopilotDirectives.class,
              KubernetesDirectives.class,
              MigrationDirectives.class,
              ReplicationDirectives.class,
              OperationsDirectives.class,
              MemoryDirectives.class,
              PersistenceDirectives.class,
              ScriptDirectives.class,
              TlsDirectives.class,
              ServerDirectives.class));

  private static final String SECRET_FILE_SUFFIX = "-file";

  private final List<Directive<?>> directives;
  private final Map<String, Directive<?>> byName;

  Catalog(List<Class<?>> groups) {
    directives = groups.stream().flatMap(group -> constantsOf(group).stream()).toList();
    byName =
        directives.stream()
            .flatMap(directive -> directive.names().stream().map(n -> Map.entry(n, directive)))
            .collect(toUnmodifiableMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  private static List<Directive<?>> constantsOf(Class<?> group) {
    List<Directive<?>> constants = new ArrayList<>();
    for (Field field : group.getFields()) {
      try {
        if (field.get(null) instanceof Directive<?> directive) {
          constants.add(directive);
        }
      } catch (IllegalAccessException e) {
        throw new LinkageError("cannot read " + field, e);
      }
    }
    return constants;
  }

  List<Directive<?>> directives() {
    return directives;
  }

  @Nullable Directive<?> find(String name) {
    return byName.get(name.toLowerCase(Locale.ROOT));
  }

  /** The secret that a name such as {@code requirepass-file} supplies. */
  @Nullable Directive<?> findSecretByFile(String name) {
    if (!name.endsWith(SECRET_FILE_SUFFIX)) {
      return null;
    }
    Directive<?> directive = find(name.substring(0, name.length() - SECRET_FILE_SUFFIX.length()));
    return directive != null && directive.isSecret() ? directive : null;
  }

  /** Every name that a file may use, ours and Redis's. */
  List<String> acceptedNames() {
    Stream<String> secretFiles =
        directives.stream().filter(Directive::isSecret).map(d -> d.name() + SECRET_FILE_SUFFIX);
    return Stream.of(
            byName.keySet().stream(),
            secretFiles,
            RedisDirectives.NAMES.stream(),
            Stream.of(Loader.INCLUDE))
        .flatMap(names -> names)
        .sorted()
        .toList();
  }
}
