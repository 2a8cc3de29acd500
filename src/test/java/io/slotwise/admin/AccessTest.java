package io.slotwise.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.slotwise.command.Engine;
import io.slotwise.testing.Http;
import io.slotwise.testing.RespClient;
import io.slotwise.testing.TestCluster;
import io.slotwise.testing.TestNode;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.DeliveryOptions;
import io.vertx.core.eventbus.ReplyException;
import io.vertx.core.json.JsonObject;
import java.security.GeneralSecurityException;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** A node with a password, from every side. */
class AccessTest {
  private static final String PASSWORD = "pä:ss";
  private static final JsonObject NOTHING = JsonObject.of();

  @AutoClose private static TestNode node;
  private static Http anonymous;
  private static Http operator;

  @BeforeAll
  static void start() {
    node = TestCluster.newNode("requirepass " + PASSWORD, "http-allowed-hosts ops.test *.svc.test");
    anonymous = Http.of(node);
    operator = anonymous.as("default", PASSWORD);
  }

  @Test
  void noCommandIsOpenOnAnyFront() {
    try (RespClient client = node.connect()) {
      for (AdminCommand command : Fixtures.tableOf(node).all()) {
        String name = command.name();
        for (Http caller : List.of(anonymous, anonymous.as("default", "wrong"))) {
          assertThat(caller.get("/api/" + name).status()).isEqualTo(401);
          assertThat(caller.post("/api/" + name, "{}").status()).isEqualTo(401);
        }
        assertThat(client.text("SLOTWISE", name)).contains("NOAUTH");
        for (String address : List.of("slotwise.admin." + name, addressOf(name))) {
          assertThat(send(address, NOTHING, new DeliveryOptions())).startsWith("401");
        }
      }
    }
  }

  @Test
  void aUserWithoutAdminRightsReadsButChangesNothing() {
    try (RespClient client = node.connect()) {
      client.call("AUTH", PASSWORD.getBytes(UTF_8));
      client.line("ACL SETUSER viewer on >look +@all -@admin");
      client.line("ACL SETUSER app on >use +@read");
      client.line("AUTH viewer look");
      Http viewer = anonymous.as("viewer", "look");
      for (AdminCommand command : Fixtures.tableOf(node).all()) {
        String path = "/api/" + command.name();
        if (command.changes()) {
          assertThat(viewer.post(path, "{}").status()).isEqualTo(403);
          assertThat(client.text("SLOTWISE", command.name())).contains("NOPERM");
        } else {
          assertThat(viewer.get(path).status()).isEqualTo(200);
        }
      }
      assertThat(viewer.get("/metrics").status()).isEqualTo(200);
      for (String path : List.of("/", "/metrics", "/api/slots")) {
        assertThat(anonymous.as("app", "use").get(path).status()).isEqualTo(403);
      }
    }
  }

  @Test
  void protectedModeRefusesAnEventBusThatOtherMachinesReach() {
    Vertx elsewhere = Vertx.vertx();
    try (TestNode open = TestCluster.newNode()) {
      Engine engine = open.node().engine();
      Access access = new Access(engine);
      new EventBusFront(
              engine.config(),
              Fixtures.tableOf(open),
              access,
              new Requests(engine, access, () -> true))
          .serve(elsewhere.eventBus(), "192.0.2.1")
          .await();
      assertThatThrownBy(() -> elsewhere.eventBus().request("slotwise.admin.slots", null).await())
          .hasMessageContaining("protected mode");
    } finally {
      elsewhere.close().await();
    }
  }

  @Test
  void onlyTheProbesAreOpen() {
    assertThat(anonymous.get("/healthz").status()).isEqualTo(200);
    assertThat(anonymous.get("/readyz").body()).isEqualTo("not in a cluster\n");
    for (String path : List.of("/", "/dashboard.js", "/metrics", "/healthz/../metrics", "/nope")) {
      assertThat(anonymous.get(path).head()).as(path).contains(" 401 ", "Basic realm");
    }
    assertThat(operator.get("/metrics").body()).contains("slotwise_keys").doesNotContain(PASSWORD);
  }

  @Test
  void httpTakesThePasswordWithOrWithoutTheDefaultUser() {
    assertThat(operator.read("nodes").getJsonArray("nodes").getJsonObject(0).getLong("keys"))
        .isZero();
    assertThat(anonymous.as("", PASSWORD).get("/").status()).isEqualTo(200);
    assertThat(anonymous.as("someone", PASSWORD).get("/").status()).isEqualTo(401);
    for (String garbled : List.of("Basic !!!", "Basic ", "Bearer x", "Basic bm9jb2xvbg==")) {
      assertThat(anonymous.with("Authorization", garbled).get("/").status()).isEqualTo(401);
    }
  }

  @Test
  void aSignedRequestWorksOnce() throws GeneralSecurityException {
    String address = addressOf("slots");
    DeliveryOptions signed = sign(PASSWORD, address, NOTHING, 0);
    assertThat(send(address, NOTHING, signed)).contains("ranges");
    assertThat(send(address, NOTHING, signed)).isEqualTo("401 the nonce has been used before");
  }

  @Test
  void aSignatureHoldsOnlyForItsPasswordCommandBodyAndTime() throws GeneralSecurityException {
    String address = addressOf("slots");
    JsonObject other = JsonObject.of("dryRun", true);
    assertThat(
            List.of(
                send(address, NOTHING, sign("wrong", address, NOTHING, 0)),
                send(addressOf("cancel"), NOTHING, sign(PASSWORD, address, NOTHING, 0)),
                send(address, NOTHING, sign(PASSWORD, address, other, 0))))
        .containsOnly("401 wrong signature");
    for (long skewMs : new long[] {-600_000, 600_000}) {
      assertThat(send(address, NOTHING, sign(PASSWORD, address, NOTHING, skewMs)))
          .startsWith("401 the request's time");
    }
  }

  @Test
  void aSignedRequestCannotBeTakenToAnotherNode() throws GeneralSecurityException {
    String shared = "slotwise.admin.slots";
    assertThat(send(shared, NOTHING, sign(PASSWORD, shared, NOTHING, 0))).contains("one recipient");
    assertThat(new Signatures().recipient()).isNotEqualTo(new Signatures().recipient());
  }

  @Test
  void otherWebsitesAreRefusedEvenWithThePassword() {
    for (Http elsewhere :
        List.of(
            operator.with("Origin", "http://other.test"),
            operator.with("Origin", "http://127.0.0.1:1"),
            operator.with("Origin", "null"),
            operator.with("Sec-Fetch-Site", "cross-site"),
            operator.with("Host", "rebound.test").with("Origin", "http://rebound.test"),
            operator.with("Host", "127.0.0.1.rebound.test"),
            operator.with("Host", "notsvc.test"))) {
      assertThat(elsewhere.get("/api/status").status()).isEqualTo(403);
      assertThat(elsewhere.post("/api/cancel", "{}").status()).isEqualTo(403);
    }
    for (String type :
        List.of("text/plain", "multipart/form-data", "text/plain;application/json")) {
      assertThat(operator.with("Content-Type", type).post("/api/cancel", "{}").status())
          .isEqualTo(415);
    }
    assertThat(operator.get("/api/cancel").status()).isEqualTo(405);
    assertThat(operator.get("/").head())
        .contains("frame-ancestors 'none'", "default-src 'none'", "nosniff")
        .doesNotContainIgnoringCase("Access-Control-Allow");
  }

  @Test
  void ownAndAllowedNamesWork() {
    for (String host : List.of("localhost:1", "[::1]:8000", "OPS.test", "node-0.svc.test:8000")) {
      Http http = operator.with("Host", host).with("Origin", "https://" + host);
      assertThat(http.post("/api/cancel", "{}").status()).as(host).isEqualTo(200);
    }
    Http link = operator.with("Sec-Fetch-Site", "cross-site").with("Sec-Fetch-Dest", "document");
    assertThat(link.get("/").status()).isEqualTo(200);
  }

  private static String addressOf(String command) {
    String reply = send(EventBusFront.RECIPIENT_ADDRESS, NOTHING, new DeliveryOptions());
    return "slotwise.admin." + command + "." + new JsonObject(reply).getString("recipient");
  }

  /** The reply, or the code and reason of a failure. */
  private static String send(String address, JsonObject body, DeliveryOptions options) {
    DeliveryOptions copy = new DeliveryOptions(options.toJson());
    try {
      return Fixtures.localBus(node).request(address, body, copy).await().body().toString();
    } catch (ReplyException e) {
      return e.failureCode() + " " + e.getMessage();
    }
  }

  private static DeliveryOptions sign(String password, String address, JsonObject body, long skewMs)
      throws GeneralSecurityException {
    String time = Long.toString(System.currentTimeMillis() + skewMs);
    String nonce = UUID.randomUUID().toString();
    Mac mac = Mac.getInstance("HmacSHA256");
    mac.init(new SecretKeySpec(password.getBytes(UTF_8), "HmacSHA256"));
    byte[] hash =
        mac.doFinal(String.join("\n", address, time, nonce, body.encode()).getBytes(UTF_8));
    return new DeliveryOptions()
        .addHeader("time", time)
        .addHeader("nonce", nonce)
        .addHeader("signature", HexFormat.of().formatHex(hash));
  }
}
