package io.slotwise.migration;

import static org.assertj.core.api.Assertions.assertThat;

import io.lettuce.core.RedisClient;
import io.lettuce.core.RedisCommandExecutionException;
import io.lettuce.core.RedisURI;
import io.lettuce.core.SetArgs;
import io.lettuce.core.api.sync.RedisCommands;
import io.lettuce.core.cluster.RedisClusterClient;
import io.lettuce.core.cluster.api.StatefulRedisClusterConnection;
import io.slotwise.testing.TestCluster;
import io.vertx.core.Vertx;
import io.vertx.redis.client.Command;
import io.vertx.redis.client.Redis;
import io.vertx.redis.client.RedisClientType;
import io.vertx.redis.client.RedisClusterTransactions;
import io.vertx.redis.client.RedisOptions;
import io.vertx.redis.client.Request;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import redis.clients.jedis.Connection;
import redis.clients.jedis.HostAndPort;
import redis.clients.jedis.JedisCluster;
import redis.clients.jedis.Transaction;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.params.SetParams;

/** What a {@link Workload} needs from a client library in cluster mode. */
interface ClientLibrary extends AutoCloseable {
  long increment(String key);

  long delete(String key);

  void set(String key, String value, long expiresAtMs);

  /** Increments both keys in a transaction; false if that was redirected and did nothing. */
  boolean incrementBoth(String key, String other);

  @Override
  void close();

  @SuppressWarnings("deprecation") // JedisCluster is what applications have.
  final class OfJedis implements ClientLibrary {
    private final JedisCluster jedis;

    OfJedis(int port) {
      jedis = new JedisCluster(new HostAndPort("127.0.0.1", port), 60_000, 20);
    }

    @Override
    public long increment(String key) {
      return jedis.incr(key);
    }

    @Override
    public long delete(String key) {
      return jedis.del(key);
    }

    @Override
    public void set(String key, String value, long expiresAtMs) {
      jedis.set(key, value, SetParams.setParams().pxAt(expiresAtMs));
    }

    @Override
    public boolean incrementBoth(String key, String other) {
      try (Connection connection = jedis.getConnectionFromSlot(TestCluster.slotOf(key));
          Transaction transaction = new Transaction(connection)) {
        transaction.incr(key);
        transaction.incr(other);
        return transaction.exec() != null;
      } catch (JedisDataException e) {
        // The library routes no transaction, but a plain command refreshes its map.
        jedis.exists(key);
        return redirected(e);
      }
    }

    @Override
    public void close() {
      jedis.close();
    }
  }

  final class OfLettuce implements ClientLibrary {
    private final RedisClusterClient client;
    private final StatefulRedisClusterConnection<String, String> connection;
    private final RedisClient plain;
    private final Map<Integer, RedisCommands<String, String>> nodes = new HashMap<>();

    OfLettuce(int port) {
      client = RedisClusterClient.create(RedisURI.create("127.0.0.1", port));
      connection = client.connect();
      plain = RedisClient.create(client.getResources());
    }

    @Override
    public long increment(String key) {
      return connection.sync().incr(key);
    }

    @Override
    public long delete(String key) {
      return connection.sync().del(key);
    }

    @Override
    public void set(String key, String value, long expiresAtMs) {
      connection.sync().set(key, value, SetArgs.Builder.pxAt(expiresAtMs));
    }

    /**
     * Its cluster connections would follow redirects command by command, out of the transaction.
     */
    @Override
    public boolean incrementBoth(String key, String other) {
      int port = client.getPartitions().getMasterBySlot(TestCluster.slotOf(key)).getUri().getPort();
      RedisCommands<String, String> node =
          nodes.computeIfAbsent(
              port, unused -> plain.connect(RedisURI.create("127.0.0.1", port)).sync());
      try {
        node.multi();
        node.incr(key);
        node.incr(other);
        if (!node.exec().wasDiscarded()) {
          return true;
        }
      } catch (RedisCommandExecutionException e) {
        redirected(e);
      }
      client.refreshPartitions();
      return false;
    }

    @Override
    public void close() {
      plain.shutdown();
      client.shutdown();
    }
  }

  final class OfVertx implements ClientLibrary {
    private final Vertx vertx = Vertx.vertx();
    private final Redis redis;

    OfVertx(int port) {
      redis =
          Redis.createClient(
              vertx,
              new RedisOptions()
                  .setType(RedisClientType.CLUSTER)
                  .setClusterTransactions(RedisClusterTransactions.SINGLE_NODE)
                  .addConnectionString("redis://127.0.0.1:" + port));
    }

    @Override
    public long increment(String key) {
      return redis.send(Request.cmd(Command.INCR, key)).await().toLong();
    }

    @Override
    public long delete(String key) {
      return redis.send(Request.cmd(Command.DEL, key)).await().toLong();
    }

    @Override
    public void set(String key, String value, long expiresAtMs) {
      redis.send(Request.cmd(Command.SET, key, value, "PXAT", expiresAtMs)).await();
    }

    @Override
    public boolean incrementBoth(String key, String other) {
      List<Request> transaction =
          List.of(
              Request.cmd(Command.MULTI),
              Request.cmd(Command.INCR, key),
              Request.cmd(Command.INCR, other),
              Request.cmd(Command.EXEC));
      return redis.batch(transaction).map(true).otherwise(ClientLibrary::redirected).await();
    }

    @Override
    public void close() {
      vertx.close().await();
    }
  }

  private static boolean redirected(Throwable failure) {
    assertThat(failure.getMessage()).containsAnyOf("MOVED", "ASK", "TRYAGAIN", "EXECABORT");
    return false;
  }
}
