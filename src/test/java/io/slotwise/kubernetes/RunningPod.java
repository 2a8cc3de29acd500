package io.slotwise.kubernetes;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.fabric8.kubernetes.api.model.Container;
import io.fabric8.kubernetes.api.model.Probe;
import io.slotwise.testing.Programs;
import java.io.IOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;

/** One life of a pod, with the kubelet's probes and its way of ending it. Thread-safe. */
final class RunningPod {
  final String name;
  final String ip;

  private final Manifests manifests;
  private final Map<String, String> environment;
  private final Process process;
  private final Queue<String> faults = new ConcurrentLinkedQueue<>();
  private final AtomicBoolean terminating = new AtomicBoolean();
  private volatile boolean killed;
  private volatile Long readySinceNanos;

  RunningPod(
      Manifests manifests,
      String name,
      String ip,
      Map<String, String> environment,
      Process process) {
    this.manifests = manifests;
    this.name = name;
    this.ip = ip;
    this.environment = environment;
    this.process = process;
    inBackground(this::watch);
  }

  boolean isAlive() {
    return process.isAlive();
  }

  boolean isTerminating() {
    return terminating.get();
  }

  boolean hasBeenReadyFor(Duration time) {
    Long since = readySinceNanos;
    return !isTerminating() && since != null && System.nanoTime() - since >= time.toNanos();
  }

  /** What Kubernetes would have held against a pod that has ended. */
  List<String> faults() {
    List<String> all = new ArrayList<>(faults);
    if (!killed && (!isTerminating() || process.exitValue() != 0)) {
      all.add(name + " exited with status " + process.exitValue());
    }
    return all;
  }

  /** Begins with preStop, then SIGTERM, and SIGKILL once the grace period is over. */
  void terminate() {
    if (terminating.compareAndSet(false, true)) {
      long graceSeconds = manifests.pod().getTerminationGracePeriodSeconds();
      CompletableFuture.delayedExecutor(graceSeconds, SECONDS).execute(process::destroyForcibly);
      inBackground(
          () -> {
            Programs.Result hook =
                exec(manifests.container().getLifecycle().getPreStop().getExec().getCommand());
            if (hook.exitStatus() != 0) {
              faults.add(name + ": preStop failed: " + hook);
            }
            process.destroy();
          });
    }
  }

  void kill() {
    killed = true;
    terminating.set(true);
    process.destroyForcibly();
  }

  /** As {@code kubectl exec}. */
  Programs.Result exec(List<String> command) {
    ProcessBuilder builder =
        new ProcessBuilder(
            "nsenter",
            "--target=" + process.pid(),
            "--net",
            "--mount",
            "--uts",
            "--root",
            "--wd",
            "--setuid=" + manifests.pod().getSecurityContext().getRunAsUser(),
            "--setgid=" + manifests.pod().getSecurityContext().getRunAsGroup());
    builder.command().addAll(command);
    builder.environment().clear();
    builder.environment().putAll(environment);
    return Programs.run(builder, "");
  }

  private void watch() {
    Container container = manifests.container();
    if (passesBeforeThreshold(container.getStartupProbe())) {
      inBackground(() -> watchReadiness(container.getReadinessProbe()));
      while (passesBeforeThreshold(container.getLivenessProbe())) {
        awaitTurn(container.getLivenessProbe());
      }
    }
    if (isAlive() && !isTerminating()) {
      faults.add(name + " failed its startup or liveness probe");
      terminate();
    }
  }

  private void watchReadiness(Probe probe) {
    while (isAlive() && !isTerminating()) {
      if (!passesBeforeThreshold(probe)) {
        readySinceNanos = null;
      } else if (readySinceNanos == null) {
        readySinceNanos = System.nanoTime();
      }
      awaitTurn(probe);
    }
  }

  private boolean passesBeforeThreshold(Probe probe) {
    for (int failures = 0; failures < probe.getFailureThreshold() && isAlive(); failures++) {
      if (passes(probe)) {
        return true;
      }
      awaitTurn(probe);
    }
    return false;
  }

  private boolean passes(Probe probe) {
    int port = manifests.port(probe.getHttpGet().getPort());
    URI address = URI.create("http://" + ip + ":" + port + probe.getHttpGet().getPath());
    try {
      HttpURLConnection request =
          (HttpURLConnection) address.toURL().openConnection(Proxy.NO_PROXY);
      request.setConnectTimeout(1000 * probe.getTimeoutSeconds());
      request.setReadTimeout(1000 * probe.getTimeoutSeconds());
      int status = request.getResponseCode();
      request.disconnect();
      return status >= 200 && status < 400;
    } catch (IOException e) {
      return false;
    }
  }

  private static void awaitTurn(Probe probe) {
    Attempts.pause(Duration.ofSeconds(probe.getPeriodSeconds()));
  }

  private void inBackground(Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
  }
}
