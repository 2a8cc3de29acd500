package io.slotwise.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;

/** Relays loopback connections to one port, and can fail the way that a network does. */
public final class TcpProxy implements AutoCloseable {
  private final ServerSocket listener;
  private final int targetPort;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private Predicate<String> frozen = opening -> false;
  private volatile boolean refusing;
  private volatile Predicate<String> delayed = bytes -> false;
  private final AtomicInteger delays = new AtomicInteger();

  public TcpProxy(int targetPort) {
    this.targetPort = targetPort;
    try {
      listener = new ServerSocket(Ports.next(), 128, InetAddress.getLoopbackAddress());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    inBackground(this::accept);
  }

  public int port() {
    return listener.getLocalPort();
  }

  /** Lets nothing through in either direction, while connections seem to stay open. */
  public void freeze() {
    freeze(opening -> true);
  }

  /** Freezes the connections whose caller's first bytes match. */
  public synchronized void freeze(Predicate<String> opening) {
    frozen = opening;
  }

  /** Holds a connection up from the first bytes that match, and delivers them even if it ends. */
  public void delay(Predicate<String> bytes) {
    delayed = bytes;
  }

  /** How many connections have been held up by {@link #delay}. */
  public int delays() {
    return delays.get();
  }

  /** Closes every connection with whatever it held, and each new one at once. */
  public void cut() {
    refusing = true;
    sockets.forEach(this::discard);
  }

  public synchronized void heal() {
    refusing = false;
    frozen = opening -> false;
    delayed = bytes -> false;
    notifyAll();
  }

  @Override
  public void close() {
    try {
      listener.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    cut();
    heal();
  }

  private void accept() {
    try {
      while (true) {
        Socket caller = listener.accept();
        sockets.add(caller);
        inBackground(() -> serve(caller));
      }
    } catch (IOException closed) {
      sockets.forEach(this::discard);
    }
  }

  private void serve(Socket caller) {
    try (Socket target = new Socket(InetAddress.getLoopbackAddress(), targetPort)) {
      sockets.add(target);
      if (!refusing) {
        AtomicReference<String> opening = new AtomicReference<>();
        inBackground(() -> relay(target, caller, opening));
        relay(caller, target, opening);
      }
      discard(target);
    } catch (IOException unreachable) {
      // The caller learns of it below.
    }
    discard(caller);
  }

  /** In both of the protocols that this carries, the caller speaks first. */
  private void relay(Socket from, Socket to, AtomicReference<String> opening) {
    byte[] bytes = new byte[64 * 1024];
    try {
      to.setTcpNoDelay(true);
      while (true) {
        int count = from.getInputStream().read(bytes);
        if (opening.get() == null) {
          opening.set(new String(bytes, 0, Math.max(0, count), ISO_8859_1));
        }
        awaitThaw(opening.get());
        if (count < 0) {
          break;
        }
        awaitDelay(new String(bytes, 0, count, ISO_8859_1));
        to.getOutputStream().write(bytes, 0, count);
      }
    } catch (IOException | InterruptedException ended) {
      // Both sides learn of it below.
    }
    discard(from);
    discard(to);
  }

  private synchronized void awaitThaw(String opening) throws InterruptedException {
    while (frozen.test(opening)) {
      wait();
    }
  }

  private synchronized void awaitDelay(String bytes) throws InterruptedException {
    if (delayed.test(bytes)) {
      delays.incrementAndGet();
    }
    while (delayed.test(bytes)) {
      wait();
    }
  }

  private void discard(Socket socket) {
    sockets.remove(socket);
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void inBackground(Runnable task) {
    Thread thread = new Thread(task, "tcp-proxy");
    thread.setDaemon(true);
    thread.start();
  }
}
