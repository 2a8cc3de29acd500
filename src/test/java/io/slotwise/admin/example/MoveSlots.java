package io.slotwise.admin.example;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.hazelcast.core.Hazelcast;
import com.hazelcast.core.HazelcastInstance;
import io.slotwise.config.HostAndPort;
import io.slotwise.membership.HazelcastSettings;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.eventbus.DeliveryOptions;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.eventbus.ReplyException;
import io.vertx.core.json.JsonObject;
import io.vertx.spi.cluster.hazelcast.HazelcastClusterManager;
import java.security.GeneralSecurityException;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** Arguments: an address for this program, a node's Hazelcast address, the slots, the target. */
public final class MoveSlots {
  private MoveSlots() {}

  public static void main(String[] args) throws Exception {
    HostAndPort own = HostAndPort.parse(args[0]);
    List<HostAndPort> seeds = List.of(HostAndPort.parse(args[1]));
    HazelcastInstance member =
        Hazelcast.newHazelcastInstance(HazelcastSettings.of(own, own, () -> seeds));
    VertxOptions options = new VertxOptions();
    options.getEventBusOptions().setHost(own.host());
    Vertx vertx =
        Vertx.builder()
            .with(options)
            .withClusterManager(new HazelcastClusterManager(member))
            .buildClustered()
            .await();
    try {
      move(vertx.eventBus(), JsonObject.of("slots", args[2], "to", args[3]));
    } catch (ReplyException refusal) {
      // It has no stack trace, on which Java 17's launcher of source files would fail.
      throw new IllegalStateException(refusal.failureCode() + ": " + refusal.getMessage(), refusal);
    } finally {
      vertx.close().await();
      member.shutdown();
    }
  }

  private static void move(EventBus bus, JsonObject move) throws Exception {
    BlockingQueue<JsonObject> events = new LinkedBlockingQueue<>();
    bus.<JsonObject>consumer("slotwise.events", event -> events.add(event.body()))
        .completion()
        .await();
    String node = request(bus, "slotwise.admin.recipient", JsonObject.of()).getString("recipient");
    String id = request(bus, "slotwise.admin.move." + node, move).getString("operation", "");
    String state = id.isEmpty() ? "nothing to move" : "running";
    while (state.equals("running")) {
      JsonObject event = events.poll(1, TimeUnit.SECONDS);
      if (event == null || event.getString("type").equals("operation")) {
        // An event can be lost, so the outcome is asked for.
        state = stateOf(id, request(bus, "slotwise.admin.migrations." + node, JsonObject.of()));
      } else if (event.getString("type").equals("move")) {
        System.out.println(event.getString("state") + ": " + event.getLong("keysDone") + " keys");
      }
    }
    System.out.println("Outcome: " + state);
  }

  private static String stateOf(String id, JsonObject migrations) {
    return migrations.getJsonArray("operations").stream()
        .map(JsonObject.class::cast)
        .filter(operation -> operation.getString("id").equals(id))
        .findFirst()
        .orElseThrow()
        .getString("state");
  }

  private static JsonObject request(EventBus bus, String address, JsonObject body)
      throws GeneralSecurityException {
    DeliveryOptions options = new DeliveryOptions();
    String password = System.getenv("REDISCLI_AUTH");
    if (password != null) {
      String time = Long.toString(System.currentTimeMillis());
      String nonce = UUID.randomUUID().toString();
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(password.getBytes(UTF_8), "HmacSHA256"));
      String signed = String.join("\n", address, time, nonce, body.encode());
      String signature = HexFormat.of().formatHex(mac.doFinal(signed.getBytes(UTF_8)));
      options.addHeader("time", time).addHeader("nonce", nonce).addHeader("signature", signature);
    }
    return bus.<JsonObject>request(address, body, options).await().body();
  }
}
