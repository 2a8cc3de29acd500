package io.slotwise.soak;

import java.util.List;

/** How a managed node is configured. None waits for replicas before it answers. */
enum Settings {
  /** The default save rules, and no append-only file. */
  DEFAULT,
  /** What the Kubernetes manifests give every pod: an append-only file, and no save rules. */
  MANIFESTS;

  List<String> arguments() {
    return switch (this) {
      case DEFAULT -> List.of("--cluster-enabled", "yes");
      case MANIFESTS -> List.of("k8s/slotwise.conf", "--cluster-announce-hostname", "localhost");
    };
  }
}
