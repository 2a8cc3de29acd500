package io.slotwise.autopilot;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.slotwise.command.Engine;
import io.slotwise.command.Loops;
import io.slotwise.config.ClusterDirectives;
import io.slotwise.config.Config;
import io.slotwise.config.ConfigException;
import io.slotwise.config.ServerDirectives;
import io.slotwise.config.TextFile;
import io.slotwise.disk.DurableFile;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.UnaryOperator;

/**
 * This node's copy of the {@link Orders}, in a file beside nodes.conf and under that one's lock. A
 * change is in force only once it is on disk. Thread-safe.
 */
final class OrderBook {
  private final Loops loops;
  private final Path file;
  private volatile Orders orders = Orders.NONE;

  OrderBook(Engine engine) {
    loops = engine.loops();
    file = fileOf(engine.config());
  }

  static Path nodesFileOf(Config config) {
    return config.get(ServerDirectives.DIR).resolve(config.get(ClusterDirectives.CONFIG_FILE));
  }

  static Path fileOf(Config config) {
    return Path.of(nodesFileOf(config) + ".orders");
  }

  /** Blocks on the disk. */
  static Orders read(Path file) {
    if (Files.notExists(file)) {
      return Orders.NONE;
    }
    String text = TextFile.contentOf(file);
    try {
      return Orders.fromJson(new JsonObject(text));
    } catch (RuntimeException e) {
      throw new ConfigException(file + " is damaged; remove it, and the other nodes restore it");
    }
  }

  Future<Orders> load() {
    return loops.offload(
        () -> {
          orders = read(file);
          return orders;
        });
  }

  Orders current() {
    return orders;
  }

  /** The change is a pure function, since it is tried before it is made. */
  Future<Orders> update(UnaryOperator<Orders> change) {
    Orders before = orders;
    return change.apply(before).equals(before)
        ? Future.succeededFuture(before)
        : loops.offload(() -> save(change));
  }

  private synchronized Orders save(UnaryOperator<Orders> change) {
    Orders changed = change.apply(orders);
    try {
      if (!changed.equals(orders)) {
        DurableFile.replace(file, out -> out.write(changed.toJson().encode().getBytes(UTF_8)));
      }
    } catch (IOException e) {
      throw new ConfigException("cannot write " + file, e);
    }
    orders = changed;
    return changed;
  }
}
