package io.slotwise.admin;

import static io.slotwise.admin.Fixtures.objects;
import static io.slotwise.testing.Conditions.eventually;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Http;
import io.slotwise.testing.TestCluster;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Holds docs/admin.md against a running cluster. */
class ReferenceTest {
  private static String page;
  @AutoClose private static TestCluster cluster;
  private static Http http;

  @BeforeAll
  static void start() throws IOException {
    page = Files.readString(Path.of("docs/admin.md"));
    cluster = TestCluster.started(2, 1);
    http = Http.of(cluster.server(0));
    eventually().until(() -> http.read("status").getString("state").equals("ok"));
  }

  @Test
  void theCommandsAreThoseOfTheTable() {
    assertThat(table("| Command | Effect"))
        .containsExactlyElementsOf(
            Fixtures.tableOf(cluster.node(0)).all().stream().map(ReferenceTest::row).toList());
  }

  @Test
  void repliesHaveTheDocumentedFields() {
    JsonObject started =
        http.change("move", JsonObject.of("slots", "1", "to", cluster.server(1).address()));
    Fixtures.awaitEnd(http, started);
    assertFields("| Reply to", "move", started);
    for (String command : List.of("status", "nodes", "slots", "migrations", "check")) {
      assertFields("| Reply to", command, http.read(command));
    }
    for (String command : List.of("cancel", "pause", "resume")) {
      assertFields("| Reply to", command, http.change(command, JsonObject.of()));
    }
    JsonObject status = http.read("status");
    assertFields("| Element of", "autopilot", status.getJsonObject("autopilot"));
    assertFields("| Element of", "nodes", objects(status, "nodes").get(1));
    for (String list : List.of("shards", "migrations", "operations")) {
      assertFields("| Element of", list, objects(status, list).get(0));
    }
    assertFields("| Element of", "ranges", objects(http.read("slots"), "ranges").get(0));
    assertFields("| Element of", "steps", objects(started, "steps").get(0));
  }

  @Test
  void theSeriesAreThoseOfAScrape() {
    cluster.server(0).call("NO-SUCH-COMMAND");
    String scrape = http.get("/metrics").body();
    assertThat(matches("# TYPE (slotwise_\\w+)", scrape))
        .containsExactlyInAnyOrderElementsOf(matches("`(slotwise_\\w+)`", page));
    assertThat(matches("`((?!slotwise)\\w+_)\\*`", page))
        .isNotEmpty()
        .allMatch(prefix -> scrape.contains("# TYPE " + prefix));
  }

  @Test
  void theRoutesAnswer() {
    assertThat(matches("`GET (/[a-z]*)`", page))
        .hasSize(4)
        .allMatch(path -> http.get(path).status() == 200);
  }

  @Test
  void theExampleIsTheProgramThatIsTested() throws IOException {
    String program =
        Files.readString(Path.of("src/test/java/io/slotwise/admin/example/MoveSlots.java"));
    assertThat(matches("(?s)```java\n(.*?)```", page))
        .isNotEmpty()
        .allSatisfy(excerpt -> assertThat(program).containsIgnoringWhitespaces(excerpt));
  }

  private static String row(AdminCommand command) {
    String fields =
        command.parameters().stream()
            .map(parameter -> "`" + parameter.name() + (parameter.required() ? "` " : "?` "))
            .collect(joining());
    String effect = command.effect().name().toLowerCase(Locale.ROOT);
    return "| `%s` | %s | %s| %s |".formatted(command.name(), effect, fields, command.summary());
  }

  private static void assertFields(String header, String name, JsonObject actual) {
    String[] cells =
        table(header).stream()
            .map(row -> row.split("\\|", -1))
            .filter(row -> row[1].contains("`" + name + "`"))
            .findFirst()
            .orElseThrow();
    assertThat(actual.fieldNames())
        .as(name)
        .containsExactlyInAnyOrderElementsOf(matches("`(\\w+)`", cells[2]));
  }

  private static List<String> table(String header) {
    return page.substring(page.indexOf(header))
        .lines()
        .skip(2)
        .takeWhile(line -> line.startsWith("|"))
        .toList();
  }

  private static List<String> matches(String pattern, String text) {
    return Pattern.compile(pattern).matcher(text).results().map(match -> match.group(1)).toList();
  }
}
