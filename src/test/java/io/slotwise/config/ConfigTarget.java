package io.slotwise.config;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.fuzz.Target;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** A configuration file, which must mean the same after {@code CONFIG REWRITE}. */
public final class ConfigTarget implements Target {
  /** A rewrite waits for the disk, which would leave the parser little of the time. */
  private static final int REWRITE_ONE_IN = 32;

  private final Path file;

  public ConfigTarget(Path scratch) {
    file = scratch.resolve("slotwise.conf");
  }

  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    seeds.add(Files.readAllBytes(Path.of("conf/slotwise.conf")));
    seeds.add("Port\t7000\r\nrequirepass \"a\\x41 b\"\r\nmaxmemory 1gb\r\n".getBytes(UTF_16));
    seeds.add("\uFEFFreplicaof ::1 7000\nsave 60 1\nrdbchecksum 'yes'\n".getBytes(UTF_8));
    Config.defaults()
        .matching("*")
        .forEach(
            (name, value) -> {
              if (!value.isEmpty()) {
                // Other values are lists of words, but a path is one word whatever it holds.
                String words = name.equals("dir") ? Words.quote(value) : value;
                seeds.add((name + " " + words + "\n").getBytes(UTF_8));
              }
            });
    return seeds;
  }

  @Override
  public boolean accepts(byte[] input) throws IOException {
    Files.write(file, input);
    Config config;
    try {
      if (namesOtherFiles()) {
        return false;
      }
      config = load();
    } catch (ConfigException e) {
      return false;
    }
    if (Arrays.hashCode(input) % REWRITE_ONE_IN == 0) {
      Map<String, String> before = config.matching("*");
      config.rewrite();
      assertThat(load().matching("*")).isEqualTo(before);
    }
    return true;
  }

  private Config load() {
    return new Config(Catalog.STANDARD, new Arguments(file, List.of()), Map.of());
  }

  /** The loader would open those, wherever they are. */
  private boolean namesOtherFiles() {
    TextFile text = TextFile.read(file);
    return IntStream.range(0, text.lines().size())
        .mapToObj(text::words)
        .filter(words -> !words.isEmpty())
        .map(words -> Setting.ofLine("", words).name())
        .anyMatch(
            name -> name.equals(Loader.INCLUDE) || Catalog.STANDARD.findSecretByFile(name) != null);
  }
}
