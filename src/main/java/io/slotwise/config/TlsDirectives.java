package io.slotwise.config;

import java.util.List;
import java.util.Set;

/** The settings of TLS. None can be changed while the node runs. */
public final class TlsDirectives {
  private static final List<String> KNOWN_PROTOCOLS = List.of("TLSv1.2", "TLSv1.3");

  /** Whether a client needs a certificate. */
  public enum ClientCertificates {
    YES,
    NO,
    OPTIONAL
  }

  public static final Directive<Integer> PORT =
      Directive.port("tls-port", "The port for clients with TLS, or 0 for none.");

  public static final Directive<String> CERT_FILE =
      Directive.path(
          "tls-cert-file", "The node's certificate, then any intermediate ones, as PEM.");

  public static final Directive<String> KEY_FILE =
      Directive.path("tls-key-file", "The RSA or EC key of `tls-cert-file`, as PEM.");

  public static final Directive<String> KEY_FILE_PASS =
      Directive.text("tls-key-file-pass", "", "The passphrase of `tls-key-file`.").secret();

  public static final Directive<String> CLIENT_CERT_FILE =
      Directive.path(
          "tls-client-cert-file", "Another certificate, for the node's outgoing connections.");

  public static final Directive<String> CLIENT_KEY_FILE =
      Directive.path("tls-client-key-file", "The key of `tls-client-cert-file`.");

  public static final Directive<String> CLIENT_KEY_FILE_PASS =
      Directive.text("tls-client-key-file-pass", "", "The passphrase of `tls-client-key-file`.")
          .secret();

  public static final Directive<String> CA_CERT_FILE =
      Directive.path(
          "tls-ca-cert-file", "The authorities whose certificates clients and nodes may show.");

  public static final Directive<String> CA_CERT_DIR =
      Directive.path("tls-ca-cert-dir", "A directory of such authorities, as PEM files.");

  public static final Directive<ClientCertificates> AUTH_CLIENTS =
      Directive.choice(
          "tls-auth-clients",
          ClientCertificates.YES,
          "Whether clients need a certificate: `yes`, `no` or `optional`. Nodes always do.");

  public static final Directive<Boolean> REPLICATION =
      Directive.yesNo("tls-replication", false, "Whether a replica reaches its primary by TLS.");

  public static final Directive<Boolean> CLUSTER =
      Directive.yesNo(
          "tls-cluster",
          false,
          "Whether the bus, the event bus, moves and the autopilot's connections use TLS.");

  public static final Directive<List<String>> PROTOCOLS =
      Directive.customWords(
          "tls-protocols",
          List.of(),
          "`TLSv1.2`, `TLSv1.3`, or by default both.",
          words -> words.stream().map(TlsDirectives::protocol).toList(),
          protocols -> protocols);

  public static final Directive<String> CIPHERS =
      Directive.text("tls-ciphers", "", "The ciphers of TLS 1.2, by OpenSSL's names, with colons.");

  public static final Directive<String> CIPHERSUITES =
      Directive.text("tls-ciphersuites", "", "The cipher suites of TLS 1.3, with colons.");

  private TlsDirectives() {}

  /** The client port that other nodes use, and from which the node's other ports are counted. */
  public static int basePort(Config config) {
    int plain = config.get(ServerDirectives.PORT);
    int secure = config.get(PORT);
    return plain == 0 || (secure != 0 && config.get(CLUSTER)) ? secure : plain;
  }

  public static Set<String> protocols(Config config) {
    return Set.copyOf(config.get(PROTOCOLS).isEmpty() ? KNOWN_PROTOCOLS : config.get(PROTOCOLS));
  }

  private static String protocol(String word) {
    return KNOWN_PROTOCOLS.stream()
        .filter(word::equalsIgnoreCase)
        .findFirst()
        .orElseThrow(() -> new ConfigException("only TLSv1.2 and TLSv1.3 are supported"));
  }
}
