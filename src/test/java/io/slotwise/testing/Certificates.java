package io.slotwise.testing;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.vertx.core.buffer.Buffer;
import io.vertx.core.net.PemKeyCertOptions;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.stream.Stream;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManagerFactory;

/**
 * Certificates that OpenSSL makes once for each test run: the authority {@code ca}, which signed
 * {@code node}, {@code server} and {@code client} (each of the last two for that use alone), and a
 * self-signed {@code stranger}.
 */
public final class Certificates {
  private static Path directory;

  private Certificates() {}

  public static synchronized Path file(String name) {
    if (directory == null) {
      directory = generate();
    }
    return directory.resolve(name);
  }

  /** For a server that speaks only TLS, on its usual port; later directives override these. */
  public static String[] tlsOnly(String... more) {
    return Stream.concat(
            Stream.of(
                "port 0",
                "tls-port " + TestServer.OWN_PORT,
                "tls-cert-file " + file("node.crt"),
                "tls-key-file " + file("node.key"),
                "tls-ca-cert-file " + file("ca.crt"),
                "tls-cluster yes",
                "tls-replication yes"),
            Stream.of(more))
        .toArray(String[]::new);
  }

  /** Trusts the authority, and shows the named certificate, or none for null. */
  public static SSLContext context(String identity) {
    try {
      KeyManager[] keys = null;
      if (identity != null) {
        keys =
            new PemKeyCertOptions()
                .addCertValue(Buffer.buffer(Files.readAllBytes(file(identity + ".crt"))))
                .addKeyValue(Buffer.buffer(Files.readAllBytes(file(identity + ".key"))))
                .getKeyManagerFactory(null)
                .getKeyManagers();
      }
      KeyStore authorities = KeyStore.getInstance(KeyStore.getDefaultType());
      authorities.load(null, null);
      try (InputStream in = Files.newInputStream(file("ca.crt"))) {
        authorities.setCertificateEntry(
            "ca", CertificateFactory.getInstance("X.509").generateCertificate(in));
      }
      TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
      trust.init(authorities);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(keys, trust.getTrustManagers(), null);
      return context;
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  /** The port must speak TLS, and turn away whoever has no certificate. */
  public static void assertRefusesStrangers(int port) throws IOException {
    try (SSLSocket socket =
        (SSLSocket) context(null).getSocketFactory().createSocket("127.0.0.1", port)) {
      socket.setSoTimeout(60_000);
      assertThatThrownBy(() -> socket.getInputStream().read())
          .isInstanceOfAny(SSLException.class, SocketException.class);
    }
    try (Socket socket = context("client").getSocketFactory().createSocket("127.0.0.1", port)) {
      ((SSLSocket) socket).startHandshake();
    }
  }

  /** Runs OpenSSL with arguments that are separated by spaces. */
  public static void openssl(String arguments) {
    Programs.run("openssl", arguments.split(" +")).assertSuccess();
  }

  private static Path generate() {
    Path made;
    try {
      made = Files.createTempDirectory("slotwise-certificates");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    made.toFile().deleteOnExit();
    String signed =
        "-CA %s/ca.crt -CAkey %1$s/ca.key -addext basicConstraints=CA:FALSE".formatted(made)
            + " -addext subjectAltName=IP:127.0.0.1";
    issue(made, "ca", "");
    issue(made, "stranger", "");
    issue(made, "node", signed);
    issue(made, "server", signed + " -addext extendedKeyUsage=serverAuth");
    issue(made, "client", signed + " -addext extendedKeyUsage=clientAuth");
    return made;
  }

  private static void issue(Path into, String name, String options) {
    Path stem = into.resolve(name);
    openssl(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2"
            + " -subj /CN=%s -keyout %s.key -out %2$s.crt %s".formatted(name, stem, options));
    Stream.of(".key", ".crt").forEach(ending -> Path.of(stem + ending).toFile().deleteOnExit());
  }
}
