package io.slotwise.kubernetes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import io.fabric8.kubernetes.api.model.apps.StatefulSet;
import io.fabric8.kubernetes.api.model.apps.StatefulSetBuilder;
import io.fabric8.kubernetes.api.model.rbac.Role;
import io.fabric8.kubernetes.client.server.mock.KubernetesCrudDispatcher;
import io.fabric8.mockwebserver.dsl.HttpMethod;
import io.fabric8.mockwebserver.http.Buffer;
import io.fabric8.mockwebserver.http.Headers;
import io.fabric8.mockwebserver.http.MockResponse;
import io.fabric8.mockwebserver.http.RecordedRequest;
import io.slotwise.testing.Programs;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;

/**
 * fabric8's mock API, holding one StatefulSet. Its own listener needs Vert.x 4 and checks nobody,
 * so this one stands in front: it has a certificate for its address, and admits only the service
 * account's token, to what the Role allows.
 */
final class MockApi implements AutoCloseable {
  static final String NAMESPACE = "default";

  private static final String STATEFULSETS =
      "/apis/apps/v1/namespaces/" + NAMESPACE + "/statefulsets";
  private static final Pattern OBJECT =
      Pattern.compile("/apis/(\\w+)/v1/namespaces/" + NAMESPACE + "/(\\w+)/([\\w-]+)");
  private static final String KEY_PASSWORD = "for-tests";

  private final KubernetesCrudDispatcher objects = new KubernetesCrudDispatcher();
  private final String token = UUID.randomUUID().toString();
  private final AtomicInteger reads = new AtomicInteger();
  private final StatefulSet template;
  private final Role role;
  private final String ip;
  private final Path accountDirectory;
  private final HttpsServer server;

  MockApi(Manifests manifests, String ip, Path scratch)
      throws IOException, GeneralSecurityException {
    this.ip = ip;
    template = manifests.the(StatefulSet.class);
    role = manifests.the(Role.class);
    KeyStore keys = newKeys(ip, scratch.resolve("api.p12"));
    accountDirectory = Files.createDirectory(scratch.resolve("serviceaccount"));
    Files.writeString(accountDirectory.resolve("token"), token);
    Files.writeString(accountDirectory.resolve("namespace"), NAMESPACE);
    Files.writeString(
        accountDirectory.resolve("ca.crt"),
        "-----BEGIN CERTIFICATE-----\n%s\n-----END CERTIFICATE-----\n"
            .formatted(
                Base64.getMimeEncoder().encodeToString(keys.getCertificate("api").getEncoded())));
    server = HttpsServer.create(new InetSocketAddress(ip, 0), 0);
    server.setHttpsConfigurator(new HttpsConfigurator(tlsWith(keys)));
    server.createContext("/", this::serve);
    server.start();
  }

  Path accountDirectory() {
    return accountDirectory;
  }

  Map<String, String> environment() {
    String port = Integer.toString(server.getAddress().getPort());
    return Map.of("KUBERNETES_SERVICE_HOST", ip, "KUBERNETES_SERVICE_PORT", port);
  }

  /** How often a pod has been answered. */
  int reads() {
    return reads.get();
  }

  void scale(int replicas) {
    store(new StatefulSetBuilder(template).editSpec().withReplicas(replicas).endSpec().build());
  }

  synchronized void store(StatefulSet statefulSet) {
    delete();
    Buffer body = new Buffer(Manifests.FORMAT.asJson(statefulSet).getBytes(UTF_8));
    MockResponse created =
        objects.handleCreate(
            new RecordedRequest(
                "HTTP/1.1", HttpMethod.POST, STATEFULSETS, Headers.builder().build(), body));
    assertThat(created.code()).isEqualTo(201);
  }

  synchronized void delete() {
    objects.reset();
  }

  @Override
  public void close() {
    server.stop(0);
  }

  private synchronized void serve(HttpExchange exchange) throws IOException {
    try (exchange) {
      if (!("Bearer " + token).equals(exchange.getRequestHeaders().getFirst("Authorization"))) {
        exchange.sendResponseHeaders(401, -1);
      } else if (!isAllowed(exchange)) {
        exchange.sendResponseHeaders(403, -1);
      } else {
        MockResponse response = objects.handleGet(exchange.getRequestURI().getPath());
        exchange.sendResponseHeaders(response.code(), 0);
        if (response.getBody() != null) {
          exchange.getResponseBody().write(response.getBody().getBytes());
        }
        reads.incrementAndGet();
      }
    }
  }

  private boolean isAllowed(HttpExchange exchange) {
    Matcher object = OBJECT.matcher(exchange.getRequestURI().getPath());
    return exchange.getRequestMethod().equals("GET")
        && object.matches()
        && role.getRules().stream()
            .anyMatch(
                rule ->
                    rule.getVerbs().contains("get")
                        && rule.getApiGroups().contains(object.group(1))
                        && rule.getResources().contains(object.group(2))
                        && rule.getResourceNames().contains(object.group(3)));
  }

  private static KeyStore newKeys(String ip, Path file)
      throws IOException, GeneralSecurityException {
    Programs.run(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
                "-J-XX:TieredStopAtLevel=1",
                "-genkeypair",
                "-alias",
                "api",
                "-keyalg",
                "EC",
                "-dname",
                "CN=kubernetes",
                "-ext",
                "san=ip:" + ip,
                "-keystore",
                file.toString(),
                "-storepass",
                KEY_PASSWORD))
        .assertSuccess();
    return KeyStore.getInstance(file.toFile(), KEY_PASSWORD.toCharArray());
  }

  private static SSLContext tlsWith(KeyStore keys) throws GeneralSecurityException {
    KeyManagerFactory own = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    own.init(keys, KEY_PASSWORD.toCharArray());
    SSLContext tls = SSLContext.getInstance("TLS");
    tls.init(own.getKeyManagers(), null, null);
    return tls;
  }
}
