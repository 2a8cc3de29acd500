package io.slotwise.autopilot;

import io.slotwise.command.Engine;
import io.slotwise.command.Feature;
import io.slotwise.config.ClusterDirectives;
import io.slotwise.config.Config;
import io.slotwise.config.ConfigException;
import io.slotwise.config.TextFile;
import io.slotwise.disk.FileClaim;
import io.slotwise.gossip.NodeInfo;
import io.slotwise.gossip.NodesParser;
import io.slotwise.persistence.Persistence;
import io.vertx.core.Future;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.Executors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lets a node whose drain is complete start as a new one, by removing its files before anything
 * loads them. An old snapshot would otherwise bring back keys that have moved on.
 *
 * <p>The data goes first and the mark last, so the next start finishes what a crash cuts short.
 */
public final class Rebirth implements Feature {
  private static final Logger LOG = LoggerFactory.getLogger(Rebirth.class);

  private final Engine engine;
  private final Persistence persistence;

  public Rebirth(Engine engine, Persistence persistence) {
    this.engine = engine;
    this.persistence = persistence;
  }

  @Override
  public Future<?> start() {
    return engine.isClusterEnabled()
        ? engine.loops().offload(Executors.callable(this::removeFilesIfDrained))
        : Future.succeededFuture();
  }

  private void removeFilesIfDrained() {
    Config config = engine.config();
    Path nodesFile = OrderBook.nodesFileOf(config);
    Path ordersFile = OrderBook.fileOf(config);
    if (Files.notExists(ordersFile) || Files.notExists(nodesFile)) {
      return;
    }
    try (FileClaim claim = new FileClaim(nodesFile, ClusterDirectives.CONFIG_FILE.name())) {
      claim.take();
      if (isDrained(nodesFile, OrderBook.read(ordersFile))) {
        LOG.info("This node was drained: removing its files, to start as a new one");
        persistence.removeFiles();
        Files.delete(nodesFile);
        Files.delete(ordersFile);
      }
    } catch (IOException e) {
      throw new ConfigException("cannot remove the files of this drained node", e);
    }
  }

  private static boolean isDrained(Path nodesFile, Orders orders) {
    try {
      NodeInfo myself = NodesParser.parse(TextFile.contentOf(nodesFile)).myself();
      return orders.markOf(myself.id()) == Mark.DRAINED && !myself.isVoter();
    } catch (IllegalArgumentException damaged) {
      // The bus says what is wrong with the file.
      return false;
    }
  }
}
