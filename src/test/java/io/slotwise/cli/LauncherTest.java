package io.slotwise.cli;

import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static org.assertj.core.api.Assertions.assertThat;

import io.slotwise.testing.Programs;
import io.slotwise.testing.Programs.Result;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the real script, with stand-ins for Java and Maven that tell how they were called. */
class LauncherTest {
  @TempDir Path temporary;
  private Path home;
  private Path tools;
  private Path link;

  @BeforeEach
  void install() throws IOException {
    home = Files.createDirectory(temporary.toRealPath().resolve("my home"));
    tools = Files.createDirectories(temporary.resolve("my tools/bin"));
    Files.copy(Path.of("slotwise"), home.resolve("slotwise"), COPY_ATTRIBUTES);
    link = Files.createSymbolicLink(tools.resolve("link"), Path.of("../../my home/slotwise"));
    tool("java", "printf '[%s]' \"$@\"");
    tool("mvn", "mkdir -p target && touch target/slotwise.jar");
  }

  @Test
  void anArchiveRunsThroughALinkWithItsArgumentsIntact() throws IOException {
    Path jar = Files.createFile(Files.createDirectory(home.resolve("lib")).resolve("slotwise.jar"));
    assertThat(launch().output())
        .endsWith("[-Xmx1g][-Dall=*][-jar][" + jar + "][server][two words][]");
  }

  @Test
  void classesAreArchivedOnceForEachJar() throws IOException {
    Path jar = Files.createFile(Files.createDirectory(home.resolve("lib")).resolve("slotwise.jar"));
    tool(
        "java",
        """
        for word; do case $word in -XX:ArchiveClassesAtExit=*) echo x >"${word#*=}"; esac; done
        printf '[%s]' "$@"\
        """);

    assertThat(launch().output()).contains("preparing", "[-XX:SharedArchiveFile=" + home);
    assertThat(launch().output()).doesNotContain("preparing").contains("SharedArchiveFile");
    Files.setLastModifiedTime(jar, FileTime.from(Instant.now().plusSeconds(60)));
    assertThat(launch().output()).contains("preparing", "SharedArchiveFile");
  }

  @Test
  void aJavaThatArchivesNothingIsAskedOnlyOnce() throws IOException {
    Files.createFile(Files.createDirectory(home.resolve("lib")).resolve("slotwise.jar"));

    assertThat(launch().output()).contains("preparing").doesNotContain("SharedArchiveFile");
    assertThat(launch().output()).doesNotContain("preparing", "SharedArchive").contains("[server]");
  }

  @Test
  void aCheckoutIsBuiltOnlyWhenItsJarIsMissingOrStale() throws IOException {
    checkOut();
    assertThat(launch().output()).contains("building", "[server]");
    assertThat(launch().output()).doesNotContain("building").contains("[server]");
    Files.setLastModifiedTime(home.resolve("target/slotwise.jar"), FileTime.from(Instant.EPOCH));
    assertThat(launch().output()).contains("building", "[server]");
  }

  @Test
  void aFailedBuildLeavesNoJarAndRunsNothing() throws IOException {
    checkOut();
    tool("mvn", "mkdir -p target && touch target/slotwise.jar; exit 1");
    Result result = launch();
    assertThat(result.exitStatus()).isOne();
    assertThat(result.output()).endsWith("slotwise: the build failed\n");
    assertThat(home.resolve("target/slotwise.jar")).doesNotExist();
  }

  @Test
  void aMissingJavaIsExplained() throws IOException {
    Files.delete(tools.resolve("java"));
    assertThat(launch().output()).contains("install Java 17 or later").hasLineCount(1);
  }

  private void checkOut() throws IOException {
    Files.createFile(home.resolve("pom.xml"));
    Files.createDirectories(home.resolve("src/main"));
  }

  private void tool(String name, String script) throws IOException {
    Path file = Files.writeString(tools.resolve(name), "#!/bin/sh\n" + script + "\n");
    assertThat(file.toFile().setExecutable(true)).isTrue();
  }

  private Result launch() {
    return Programs.run(
        "env",
        "PATH=" + tools + ":" + System.getenv("PATH"),
        "JAVA_HOME=" + tools.getParent(),
        "SLOTWISE_JAVA_OPTS=-Xmx1g -Dall=*",
        link.toString(),
        "server",
        "two words",
        "");
  }
}
