package io.slotwise.cli;

import static io.slotwise.config.ServerDirectives.DIR;
import static io.slotwise.config.ServerDirectives.LOGFILE;
import static io.slotwise.config.ServerDirectives.LOGLEVEL;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.APPEND;
import static java.nio.file.StandardOpenOption.CREATE;

import ch.qos.logback.classic.AsyncAppender;
import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.encoder.PatternLayoutEncoder;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.Appender;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.recovery.ResilientFileOutputStream;
import io.slotwise.config.Config;
import io.slotwise.config.ConfigException;
import io.slotwise.config.ServerDirectives.LogLevel;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.slf4j.LoggerFactory;

/**
 * Sets up the log of the process. It is done in code, so that the jar imposes no logging
 * configuration on programs that embed a node.
 *
 * <p>A thread of its own does the writing, so a slow disk or terminal never holds up an event loop.
 * When {@link #MAX_WAITING_LINES} are waiting, further ones are dropped.
 */
final class Logging {
  private static final int MAX_WAITING_LINES = 8192;
  private static final int FILE_BUFFER_BYTES = 8192;

  /** Control characters are replaced, so that no client's text can forge a line. */
  private static final String PATTERN =
      "%d{yyyy-MM-dd HH:mm:ss.SSS} %-5level %logger{0}: %replace(%msg){'\\p{Cntrl}', '?'}%n";

  private Logging() {}

  /** Logs to standard output, until a node's configuration says otherwise. */
  static void toConsole(LogLevel level) {
    install(new ConsoleAppender<>());
    setLevel(level);
  }

  /** Applies {@code logfile} and {@code loglevel}, and follows later changes of the level. */
  static void follow(Config config) {
    String name = config.get(LOGFILE);
    if (!name.isEmpty()) {
      OutputStreamAppender<ILoggingEvent> appender = new OutputStreamAppender<>();
      appender.setOutputStream(open(config.get(DIR).resolve(name)));
      install(appender);
    }
    config.watch(LOGLEVEL, Logging::setLevel);
  }

  /** Writes what is still waiting. A second caller waits for that too. */
  static synchronized void close() {
    context().stop();
  }

  private static OutputStream open(Path file) {
    try {
      // This gives the reason for a failure in a form that can be shown.
      Files.newOutputStream(file, CREATE, APPEND).close();
      // This one resumes once a full disk has room again.
      ResilientFileOutputStream stream =
          new ResilientFileOutputStream(file.toFile(), true, FILE_BUFFER_BYTES);
      stream.setContext(context());
      return stream;
    } catch (IOException e) {
      throw new ConfigException("cannot open the log file " + file, e);
    }
  }

  private static void install(OutputStreamAppender<ILoggingEvent> destination) {
    Logger root = context().getLogger(Logger.ROOT_LOGGER_NAME);
    root.detachAndStopAllAppenders();

    PatternLayoutEncoder encoder = new PatternLayoutEncoder();
    encoder.setContext(context());
    encoder.setPattern(PATTERN);
    encoder.setCharset(UTF_8);
    encoder.start();
    destination.setContext(context());
    destination.setEncoder(encoder);
    destination.start();
    root.addAppender(queueBefore(destination));
  }

  private static AsyncAppender queueBefore(Appender<ILoggingEvent> destination) {
    AsyncAppender queue = new AsyncAppender();
    queue.setContext(context());
    queue.setName("log");
    queue.setQueueSize(MAX_WAITING_LINES);
    queue.setNeverBlock(true);
    queue.addAppender(destination);
    queue.start();
    return queue;
  }

  private static void setLevel(LogLevel level) {
    Level ours =
        switch (level) {
          case DEBUG -> Level.TRACE;
          case VERBOSE -> Level.DEBUG;
          case NOTICE -> Level.INFO;
          case WARNING -> Level.WARN;
          case NOTHING -> Level.OFF;
        };
    // Libraries never get to their debug level, at which some of them print traffic and passwords.
    Level libraries =
        switch (level) {
          case DEBUG -> Level.INFO;
          case VERBOSE, NOTICE, WARNING -> Level.WARN;
          case NOTHING -> Level.OFF;
        };
    context().getLogger("io.slotwise").setLevel(ours);
    // Hazelcast warns at length of every member that stops, which the bus reports in one line.
    for (String name : List.of("com.hazelcast", "io.vertx.spi.cluster.hazelcast")) {
      context().getLogger(name).setLevel(level == LogLevel.DEBUG ? libraries : Level.OFF);
    }
    // Micrometer warns that Vert.x asks for its gauges again, and that they count from a scrape on.
    // Netty warns, with a trace, of each connection that arrives while a port closes.
    for (String name : List.of("io.micrometer.core.instrument", "io.netty.bootstrap")) {
      context().getLogger(name).setLevel(level == LogLevel.DEBUG ? libraries : Level.OFF);
    }
    context().getLogger(Logger.ROOT_LOGGER_NAME).setLevel(libraries);
  }

  private static LoggerContext context() {
    return (LoggerContext) LoggerFactory.getILoggerFactory();
  }
}
